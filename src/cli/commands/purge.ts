import { rmSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { trackedFile } from "../../config/settings.js";
import { UserError } from "../../core/user-error.js";
import { counted, listed } from "../../core/words.js";
import { MEMORY_FOLDER } from "../../git/local/memory.js";
import { isPurged, purge } from "../../ledger/purge.js";
import { withWriterLock } from "../../ledger/writer-lock.js";
import { eraseCalls } from "../../parsers/ndjson/erase.js";
import { cost } from "../../render/figures.js";
import { periodText, sectionSheet } from "../../render/views/parts.js";
import { projectRows } from "../../reports/breakdowns.js";
import { reportOf } from "../../reports/envelope.js";
import { projectsMeant, scopeTest } from "../../reports/filter.js";
import { purgeCounters } from "../../reports/metrics/counters.js";
import { booksOf } from "../../reports/open-books.js";
import { plainSpend } from "../../reports/spend.js";
import { forgetExaminations } from "../../waste/memory.js";
import type { Invocation } from "../invocation.js";
import { say } from "../messages.js";
import { dropSnapshots } from "../statusline/snapshot.js";

export async function run(invocation: Invocation<{ yes?: boolean }>): Promise<void> {
  invocation.cannotStartAgain();
  const { period, since, until, project = [], source, yes } = invocation.flags;
  if (!(period ?? since ?? until ?? project[0] ?? source)) {
    throw new UserError(
      "purge needs to be told what to delete.",
      "Give --period, --since, --until, --project or --source.",
    );
  }
  const { books, query } = await invocation.open("all");
  const unclear = project.find((name) => projectsMeant(books, [name]).length !== 1);
  if (unclear !== undefined) {
    throw new UserError(
      `--project "${unclear}" does not name one project.`,
      "`spendlog projects --period all` lists them.",
    );
  }
  const spends = plainSpend(books, query);
  const report = reportOf(books, query.period, spends, { byProject: projectRows(books, spends) });
  const { totals, byProject } = report;
  const what = `${counted(totals.requests, "request")} (${cost(totals)}) in ${listed(byProject.map(({ key }) => key))}, ${periodText(report.period)}`;
  if (totals.requests > 0 && !yes) await confirm(what);

  if (totals.requests > 0 || yes) {
    const { ledger, usage, settings } = books;
    const scopes = usage.scopes.all().filter(scopeTest(books, query.filter));
    ledger.releaseSnapshot();
    await withWriterLock(
      ledger,
      () => say("Waiting for another spendlog."),
      () => purge(ledger, scopes, query.period),
    );
    if (ledger.path !== null) {
      rmSync(join(settings.dataDir, MEMORY_FOLDER), { recursive: true, force: true, maxRetries: 3 });
      forgetExaminations(settings.dataDir);
      dropSnapshots(settings.dataDir);
      eraseCalls(trackedFile(settings.dataDir), (key) => isPurged(ledger, key));
      purgeCounters(booksOf(ledger, books.host, settings, books.calendar));
    }
  }
  const text = totals.requests > 0 ? `Purged ${what}.` : "No spend matches.";
  await invocation.show(report, () => ({
    blocks: () => [{ kind: "paragraph", text }],
    sheet: () => sectionSheet(totals, { project: byProject }),
  }));
}

async function confirm(what: string): Promise<void> {
  say(`This deletes ${what}.`, "It cannot be undone, and the logs will not bring it back.");
  process.stderr.write("Go on? [y/N] ");
  const lines = createInterface({ input: process.stdin });
  const { value: answer } = await lines[Symbol.asyncIterator]().next();
  lines.close();
  if (!process.stdin.isTTY || answer === undefined) say("");
  if (!/^\s*y(?:es)?\s*$/i.test(answer ?? "")) throw new UserError("Nothing was purged.", "Answer y, or give --yes.");
}
