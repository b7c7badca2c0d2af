import { EVENT_CSV_HEADER, eventsAsCsv, eventsAsNdjson } from "../../render/event-lines.js";
import { reportOf } from "../../reports/envelope.js";
import { exportedEvents } from "../../reports/events.js";
import { plainSpend } from "../../reports/spend.js";
import { deliver } from "../destination.js";
import type { Invocation } from "../invocation.js";

export async function run(invocation: Invocation<{ output?: string }>): Promise<void> {
  invocation.cannotStartAgain();
  const { output, format = /\.csv$/i.test(output ?? "") ? "csv" : "ndjson" } = invocation.flags;
  const { books, query } = await invocation.open("all");
  async function* pieces(): AsyncGenerator<string> {
    if (format === "csv") yield EVENT_CSV_HEADER;
    for await (const events of exportedEvents(books, query))
      yield format === "csv" ? eventsAsCsv(events) : eventsAsNdjson(events);
  }
  await deliver(output, pieces());
  const spends = plainSpend(books, query);
  const own = spends.filter(({ usage }) => !usage.scope.pulled);
  if (own.length < spends.length)
    books.warnings.add(
      "Requests pulled from other machines are left out. `spendlog pull` restores them, and `spendlog sql` lists them.",
    );
  invocation.warn(reportOf(books, query.period, own, {}).warnings);
}
