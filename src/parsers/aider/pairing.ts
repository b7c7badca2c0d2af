import { groupBy } from "../../core/collections.js";
import { addsUpTo, type Figure, roundedCount } from "./figures.js";
import type { LineObservation, MessageObservation } from "./observed.js";

const HOUR_MS = 3_600_000;
/** The history may have been written in any time zone. */
const EARLIEST_MS = -26 * HOUR_MS;
/** A line may be dated only by its launch, which can run for weeks. */
const LATEST_MS = 30 * 24 * HOUR_MS;

/** Finds the analytics message, if any, that reports the same request as each usage line. Both are in order of time. */
export function pairUp(
  lines: readonly LineObservation[],
  messages: readonly MessageObservation[],
): Map<LineObservation, MessageObservation> {
  const byCounts = groupBy(messages, ({ detail }) => `${roundedCount(detail.sent)} ${roundedCount(detail.received)}`);
  const countsOf = ({ detail }: LineObservation) => `${detail.sent.value} ${detail.received.value}`;
  // Only their order tells apart the lines of one session that print the same.
  const runs = groupBy(lines, (line) => `${line.scope.session} ${figuresOf(line)}`);
  const twins = new Map<LineObservation, MessageObservation>();
  const taken = new Set<MessageObservation>();
  // A message belongs to the latest launch before it, so the latest choose first.
  for (const run of [...runs.values()].reverse()) {
    const line = run[0] as LineObservation;
    const nearest = (byCounts.get(countsOf(line)) ?? [])
      .filter((message) => !taken.has(message) && couldBeTwins(line, message))
      .sort((a, b) => distance(line, a) - distance(line, b))
      .slice(0, run.length)
      .sort((a, b) => (a.time ?? 0) - (b.time ?? 0));
    for (const [index, message] of nearest.entries()) {
      twins.set(run[index] as LineObservation, message);
      taken.add(message);
    }
  }
  return twins;
}

export function figuresOf({ detail: { sent, received, cost, total } }: LineObservation): string {
  return `${sent.value} ${received.value} ${cost?.value} ${total?.value}`;
}

function couldBeTwins(line: LineObservation, message: MessageObservation): boolean {
  const wait = waitFor(line, message);
  const agrees = (printed: Figure | null, value: number) => printed === null || addsUpTo(printed, { value, slack: 0 });
  const { cost, total } = message.detail;
  return wait >= EARLIEST_MS && wait <= LATEST_MS && agrees(line.detail.cost, cost) && agrees(line.detail.total, total);
}

function waitFor(line: LineObservation, message: MessageObservation): number {
  return line.time === null || message.time === null ? 0 : message.time - line.time;
}

/** A message from before the line is its twin only if the time zone is wrong. Messages keep whole seconds. */
function distance(line: LineObservation, message: MessageObservation): number {
  const wait = waitFor(line, message);
  return wait > -2000 ? wait : LATEST_MS - wait;
}
