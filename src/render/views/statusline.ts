import { leastBy } from "../../core/collections.js";
import type { Status, StatusBudget, StatusLimit } from "../../reports/status.js";
import type { Totals } from "../../reports/totals.js";
import { cost, duration, markOf, percent } from "../figures.js";
import { plainText } from "../plain-text.js";
import { cut, widthOf } from "../text-width.js";

const SEPARATOR = " · ";
const UNKNOWN = "…";
const NAME_WIDTH = 24;
const SHORT_NAME_WIDTH = 12;
const LEAST_ERROR_WIDTH = 60;
/** Yellow and red. To load chalk for them would take a tenth of the run. */
const COLORS = { warning: 33, bad: 31 };
const WARNING_PERCENT = 80;

export interface Segment {
  readonly text: string;
  readonly tone?: "warning" | "bad" | undefined;
}

interface Candidate extends Segment {
  /** Takes the place of `text` before anything is left out. */
  readonly short?: string;
  /** The lowest is the first to be left out. */
  readonly rank: number;
}

/** The parts of the line that fit. No amount is ever cut short. */
export function statusSegments(status: Status, width: number, now: number, label?: string): Segment[] {
  const fits = (segments: readonly Segment[]) => widthOf(lineOf(segments)) <= width;
  const whole = candidatesOf(status, width, now, label);
  if (fits(whole)) return whole;
  let kept = whole.map((each) => ({ ...each, text: each.short ?? each.text }));
  while (kept.length > 1 && !fits(kept)) {
    const least = leastBy(kept.toReversed(), ({ rank, tone }) => rank + (tone ? 10 : 0));
    kept = kept.filter((each) => each !== least);
  }
  return fits(kept) ? kept : [{ text: status.error === null ? UNKNOWN : cut(lineOf(kept), width) }];
}

export function lineOf(segments: readonly Segment[], isColored = false): string {
  return segments
    .map(({ text, tone }) => (isColored && tone ? `\x1b[${COLORS[tone]}m${text}\x1b[39m` : text))
    .join(SEPARATOR);
}

function candidatesOf(status: Status, width: number, now: number, label?: string): Candidate[] {
  const { session, branch, context, error } = status;
  const figure = (totals: Totals | null) => (totals ? cost(totals) : UNKNOWN);
  const named = (name: string, value: string) => ({
    text: `${cut(plainText(name), NAME_WIDTH)} ${value}`,
    short: `${cut(plainText(name), SHORT_NAME_WIDTH)} ${value}`,
  });
  const budget = tightest(status.budgets);
  const showsSpend = error === null || status.period !== null;
  const problem = plainText(`spendlog: ${error}`);
  const candidates: (Candidate | false | null)[] = [
    label !== undefined && { text: label, rank: 30 },
    showsSpend && session && { text: `session ${figure(session.totals)}`, rank: 6 },
    showsSpend && { text: `today ${figure(status.totals)}`, rank: 5 },
    showsSpend && branch && { ...named(branch.name, figure(branch.totals)), rank: 1 },
    budget && {
      ...named(budget.name, `budget ${usedOf(budget)}`),
      tone: ({ ok: undefined, warning: "warning", breach: "bad" } as const)[budget.status],
      rank: 4,
    },
    context && { text: `context ${percent(context.usedPercent / 100)}`, tone: toneAt(context.usedPercent), rank: 3 },
    ...status.limits.map((limit) => limitCandidate(limit, session !== null, now)),
    error !== null && {
      text: cut(problem, Math.max(LEAST_ERROR_WIDTH, Math.min(width, 200))),
      short: cut(problem, Math.max(LEAST_ERROR_WIDTH, width - 40)),
      tone: "warning",
      rank: showsSpend ? -10 : 20,
    },
  ];
  return candidates.filter((each) => each !== false && each !== null);
}

function tightest(budgets: readonly StatusBudget[]): StatusBudget | null {
  const worst = ["breach", "warning", "ok"].map((verdict) => budgets.filter(({ status }) => status === verdict));
  return leastBy(worst.find((group) => group.length > 0) ?? [], ({ spent, limit }) => -(spent / limit) || 0) ?? null;
}

function usedOf({ spent, limit, status, evidence }: StatusBudget): string {
  if (limit === 0) return status === "breach" ? "over" : "0%";
  if (evidence === "unsupported") return "unpriced";
  if (evidence === "partial" && spent === 0) return UNKNOWN;
  const mark = markOf(evidence);
  const share = percent(spent / limit);
  // "≥<1%" would say two things at once.
  const shown = mark ? mark + share.replace("<1", "0").replace(">", "") : share;
  return status === "breach" ? `${shown} over` : shown;
}

function limitCandidate(limit: StatusLimit, isOwn: boolean, now: number): Candidate {
  const { source, windowMinutes, usedPercent, resetsAt } = limit;
  const window = windowMinutes === null ? "limit" : duration(windowMinutes * 60_000).replace(/h00m$/, "h");
  const short = `${isOwn ? "" : `${source} `}${window} ${percent(usedPercent / 100)}`;
  const text = resetsAt === null ? short : `${short} (${duration(Date.parse(resetsAt) - now)} left)`;
  return { text, short, tone: toneAt(usedPercent), rank: 2 + usedPercent / 1000 };
}

function toneAt(usedPercent: number): Segment["tone"] {
  return usedPercent >= 100 ? "bad" : usedPercent >= WARNING_PERCENT ? "warning" : undefined;
}
