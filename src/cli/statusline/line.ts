import type { SettingFlags } from "../../config/settings.js";
import type { Host } from "../../core/host.js";
import { causeOf } from "../../core/user-error.js";
import { renderJson } from "../../render/plain-text.js";
import { lineOf, statusSegments } from "../../render/views/statusline.js";
import { NO_NEWS, type Status, status } from "../../reports/status.js";
import { wantsColor } from "../color.js";
import { claimOn } from "./claim.js";
import { type Input, inputOf, readInput } from "./input.js";
import { orderOf } from "./order.js";
import { review } from "./review.js";

const GARBLED = "Standard input is not Claude Code's JSON.";

export interface LineFlags extends SettingFlags {
  readonly json: boolean;
  readonly color: boolean;
}

/** Whatever goes wrong, there is a line: Claude Code blanks its bar on an error. */
export async function statusLine(host: Host, flags: LineFlags): Promise<string> {
  const record = await readInput();
  const isTold = record !== null && record !== "garbled";
  const input = inputOf(isTold ? record : {}, host.now());
  const found = await currentStatus(host, input, flags).catch((error) => ({
    ...status({ session: input.session, branch: null }, input, null, NO_NEWS, host.now()),
    error: causeOf(error),
  }));
  return printed({ ...found, error: found.error ?? (record === "garbled" ? GARBLED : null) }, host, flags, { isTold });
}

async function currentStatus(host: Host, input: Input, flags: LineFlags): Promise<Status> {
  const order = await orderOf(host, input, flags);
  let seen = await review(order, host);
  let problem: string | null = null;
  if (seen.refresh !== "no" && claimOn(order.stem) !== "long") {
    const { launch, waitIfShort } = await import("./launch.js");
    problem = launch(order, seen.snapshot === null);
    if (problem === null && seen.refresh === "first") {
      await waitIfShort(order);
      seen = await review(order, host);
    }
  }
  const found = status(order, input, seen.snapshot?.standing ?? seen.borrowed ?? null, seen.news, host.now());
  return { ...found, error: found.behind ? (problem ?? seen.failure) : null };
}

/** Claude Code reads the line from a pipe, but shows its colours. */
export function printed(
  found: Status,
  { env, now }: Host,
  flags: LineFlags,
  { isTold = false, label }: { isTold?: boolean; label?: string },
): string {
  if (flags.json) return renderJson(found);
  const columns = Number.parseInt(env.COLUMNS ?? "", 10);
  const width = columns > 0 ? columns : (!isTold && process.stdout.columns) || Number.POSITIVE_INFINITY;
  const segments = statusSegments(found, width, now(), label);
  const isColored = segments.some(({ tone }) => tone) && wantsColor(flags.color, env, isTold || process.stdout.isTTY);
  return `${lineOf(segments, isColored)}\n`;
}
