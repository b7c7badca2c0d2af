import type { Books, Query } from "../reports/books.js";
import { isFiltered } from "../reports/filter.js";
import { calendarFor } from "../reports/open-books.js";
import { queryOf, type ReportChoice, Sitting } from "../reports/sitting.js";
import { type HostOptions, hostOf, settingsAt } from "./host-options.js";

/** Waiting for the ledger's lock blocks the thread, so two scans in one process would wait for each other. */
let lastScan: Promise<unknown> = Promise.resolve();

export function runReport<Data>(
  options: ReportChoice & HostOptions,
  defaultPeriod: string,
  make: (books: Books, query: Query) => Promise<Data>,
): Promise<Data> {
  const host = hostOf(options);
  const sitting = new Sitting(host);
  return sitting.hold(async () => {
    const settings = settingsAt(host, options);
    const calendar = calendarFor(settings, host);
    const query = queryOf(options, defaultPeriod, calendar, host);
    const opening = lastScan.then(() => sitting.open(settings, calendar));
    lastScan = opening.then(forget, forget);
    const books = { ...(await opening).books, isFiltered: isFiltered(query.filter) };
    // What --json would print, with nothing that only JavaScript can hold.
    return JSON.parse(JSON.stringify(await make(books, query))) as Data;
  });
}

function forget(): void {}
