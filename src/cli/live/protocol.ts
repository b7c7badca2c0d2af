// What the workspace and its two helper processes say to each other.
import { causeOf, UserError } from "../../core/user-error.js";
import type { Subject } from "../../render/live/navigation.js";
import type { Page } from "../../render/live/page.js";
import type { Glance } from "../../reports/glance.js";
import type { Totals } from "../../reports/totals.js";

export interface Failure {
  readonly kind: "failure";
  readonly message: string;
  /** Null for a fault in spendlog. */
  readonly fix: string | null;
  readonly stack: string | undefined;
}

/** To the process that follows the logs: Home's period, or null while another screen is in view. */
export interface HomeWish {
  readonly home: { readonly period: string | null } | null;
}

export type News =
  | Failure
  | { readonly kind: "status"; readonly text: string }
  | {
      readonly kind: "figures";
      /** Differs from the last when any report may. */
      readonly edition: number;
      readonly today: Totals;
      /** Unless it is whole, its outlook lags behind its pulse, and more news is coming. */
      readonly home: { readonly period: string | null; readonly glance: Glance; readonly isWhole: boolean } | null;
    };

/** To the process that makes the other screens. */
export interface PageWish {
  readonly subject: Subject;
  readonly edition: number;
  readonly width: number;
  readonly color: boolean;
}

export type PageAnswer = Failure | { readonly kind: "page"; readonly page: Page };

export function failureOf(error: unknown): Failure {
  // A process loads its code as it needs it, which can be days after the start.
  if (/Cannot find module/.test(causeOf(error))) {
    const message = "spendlog's own files have changed since it started, as in an upgrade.";
    return { kind: "failure", message, fix: "Quit, and start it again.", stack: undefined };
  }
  const fix = error instanceof UserError ? error.fix : null;
  return { kind: "failure", message: causeOf(error), fix, stack: error instanceof Error ? error.stack : undefined };
}
