import { isCount } from "../../jsonl/fields.js";
import { NOTHING, printedCount, printedDollars } from "../figures.js";
import type { Printed } from "../observed.js";

const COUNT = String.raw`((?:\d{1,3}(?:,\d{3})+|\d+)(?:(?:\.\d)?k)?)`;
const DOLLARS = String.raw`\$([\d,]{1,12}\.\d{1,30})`;
const TOKENS = new RegExp(
  `^Tokens: ${COUNT} sent(?:, ${COUNT} cache write)?(?:, ${COUNT} (?:cache hit|cached))?, ${COUNT} received(?:[^$]* (Cost: .*))?`,
);
const COST = new RegExp(`^Cost: ${DOLLARS} (?:message|request), ${DOLLARS} session`);
/** Up to 0.45, and only with --no-stream. */
const EARLY = new RegExp(String.raw`^(\d+) prompt tokens, (\d+) completion tokens(?:, ${DOLLARS} cost)?`);

/** Takes a line of Aider's output without its "> ". */
export function usageIn(output: string): Printed | "unreadable" | null {
  const printed = currentForm(output) ?? earlyForm(output);
  if (!printed) return /^Tokens: \d.* sent/.test(output) ? "unreadable" : null;
  const { sent, received, cacheWrite, cacheHit } = printed;
  const isCostLost = printed.cost === null && output.includes(" session");
  return !isCostLost && [sent, received, cacheWrite, cacheHit].every(({ value }) => isCount(value))
    ? printed
    : "unreadable";
}

/** The cost follows the counts, or stands on the next line. */
export function costIn(text: string): Pick<Printed, "cost" | "total"> {
  const [, cost, total] = COST.exec(text) ?? [];
  return cost && total ? { cost: printedDollars(cost), total: printedDollars(total) } : { cost: null, total: null };
}

function currentForm(output: string): Printed | null {
  const [, sent, write, hit, received, cost = ""] = TOKENS.exec(output) ?? [];
  if (!sent || !received) return null;
  return {
    sent: printedCount(sent),
    received: printedCount(received),
    cacheWrite: write ? printedCount(write) : NOTHING,
    cacheHit: hit ? printedCount(hit) : NOTHING,
    ...costIn(cost),
    isExact: false,
  };
}

function earlyForm(output: string): Printed | null {
  const [, sent, received, cost] = EARLY.exec(output) ?? [];
  if (!sent || !received) return null;
  return {
    sent: printedCount(sent),
    received: printedCount(received),
    cacheWrite: NOTHING,
    cacheHit: NOTHING,
    cost: cost ? printedDollars(cost) : null,
    total: null,
    isExact: true,
  };
}
