import type { EventTime, Fingerprint } from "../../../core/events.js";
import { addsUpTo, type Figure } from "../figures.js";
import type { Action, Printed, UsageLine } from "../observed.js";
import type { Prompt } from "./prompts.js";

export interface Banner {
  readonly model: string | null;
  readonly editor: string | null;
  readonly isArchitect: boolean;
}

export interface Observed {
  readonly type: "observed";
  readonly id: Fingerprint;
  /** The launch that printed it. */
  readonly owner: Launch;
  detail: UsageLine | Action;
}

export type Step = Observed | { readonly type: "prompt"; readonly prompt: Prompt };

/** One run of Aider, from its header to the next. */
export interface Launch {
  /** The same in every copy of the history. */
  readonly id: Fingerprint;
  readonly time: EventTime;
  /** What stands under its header was written before this. */
  end: number;
  readonly offset: number;
  /** What stands under its header, some of which another launch that was still running may own. */
  readonly steps: Step[];
  release: number | null;
  banner: Banner;
  /** Its latest running totals. A lint fix runs on a copy of the total, so the next may follow either. */
  totals: Figure[];
  /** The top of its work tree, where it printed that. */
  root: string | null;
  /** Files that it printed in full. */
  readonly absolutePaths: string[];
  isOutsideGit: boolean;
  hasReplies: boolean;
}

const NO_BANNER: Banner = { model: null, editor: null, isArchitect: false };

/** How many earlier launches may be taken to be running still. */
const RIVALS = 20;

export function newLaunch(id: Fingerprint, time: EventTime, offset: number): Launch {
  const unknown = { release: null, banner: NO_BANNER, root: null, isOutsideGit: false, hasReplies: false };
  return { id, time, end: Number.POSITIVE_INFINITY, offset, steps: [], totals: [], absolutePaths: [], ...unknown };
}

/** Two Aiders in one repository share a file. The running total shows which of them printed a line. */
export function launchThatPrinted({ cost, total }: Printed, current: Launch, spenders: readonly Launch[]): Launch {
  if (!cost || !total) return current;
  const continues = ({ totals }: Launch) => totals.some((before) => addsUpTo(total, before, cost));
  if (continues(current) || addsUpTo(total, cost)) return current;
  return spenders.slice(-RIVALS).findLast(continues) ?? current;
}

/** Local time with no zone, so taken to be this machine's. */
export function localTime(text: string): EventTime {
  const [, day, clock] = /^(20\d\d-\d\d-\d\d)[ T](\d\d:\d\d:\d\d(?:\.\d{1,3})?)/.exec(text) ?? [];
  const time = Date.parse(`${day}T${clock}`);
  return Number.isNaN(time) ? null : time;
}
