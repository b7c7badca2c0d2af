// The one message that an empty report carries: why it is empty, where spendlog looked, and what to do next.
import type { Period } from "../core/period.js";
import { counted, listed } from "../core/words.js";
import type { Found } from "../ledger/scan/plan.js";
import { SOURCES } from "../parsers/registry.js";
import type { Books } from "./books.js";

function lookedFor(): string {
  const names = SOURCES.filter(({ isAssistant = true }) => isAssistant).map(({ name }) => name);
  return `spendlog looked for the logs of ${listed(names, names.length)}.`;
}

/** For a ledger that holds no request at all. */
export function emptyLedgerMessage(found: readonly Found[]): string {
  const logs = found.flatMap(({ discovery }) => discovery.folders).reduce((sum, { logs }) => sum + logs.length, 0);
  return [
    logs === 0 ? "No spend was found." : `No spend was found in ${counted(logs, "log")}.`,
    lookedFor(),
    ...SOURCES.flatMap(({ name, livesInProjects }) =>
      livesInProjects ? `To find ${name}'s, run spendlog in a repository where you used it.` : [],
    ),
    "`spendlog doctor` says how to name other places, and `spendlog --demo` shows made-up data.",
  ].join(" ");
}

/** The warnings so far, for a report of no spend. What was said of single filters becomes part of one message. */
export function emptyReportWarnings(books: Books, period: Period): string[] {
  const { server, usage, isFiltered, filterWarnings } = books;
  const others = [...books.warnings].filter((warning) => !filterWarnings.has(warning));
  // The scan has said so already, and no filter is to blame.
  if (!server && usage.isEmpty()) return others;
  const older = olderSpendHint(books, period);
  if (!isFiltered) return [...books.warnings, ...older];
  // `today` takes no period, and nothing is longer than all time.
  const longer = period.label === "today" || period.label === "all" ? "" : ", or add `--period all`";
  const next = older[0] ?? `Leave a filter out${longer}.`;
  const why = filterWarnings.size > 0 ? [...filterWarnings] : ["No spend in this period matches the filters.", next];
  return [...others, [...why, ...(server ? [] : [lookedFor()])].join(" ")];
}

/** A day with no spend yet is ordinary, and needs no hint. */
function olderSpendHint({ usage, server, calendar }: Books, { label, from }: Period): string[] {
  const latest = label === "today" ? null : (server ?? usage).latest();
  if (latest === null || latest >= from) return [];
  return [
    `The newest request is from ${calendar.dayOf(latest)}, before this period. \`--period all\` shows everything.`,
  ];
}
