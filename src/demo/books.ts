import type { Settings } from "../config/settings.js";
import type { Calendar } from "../core/calendar.js";
import type { Host } from "../core/host.js";
import { Ledger } from "../ledger/ledger.js";
import { addLog } from "../ledger/scan/follow.js";
import { enter } from "../ledger/write/entry.js";
import { rowsOf } from "../ledger/write/rows.js";
import type { Books } from "../reports/books.js";
import { booksOf } from "../reports/open-books.js";
import { withDemoBudgets } from "./budgets.js";
import { DEMO_HOME, MAIN_PROJECT } from "./cast.js";
import { demoDisk } from "./repository.js";
import { tellStory } from "./story.js";

/** Generated books, held in memory. Of the real machine they take only its clock. */
export function demoBooks(host: Host, settings: Settings, calendar: Calendar): Books {
  const now = host.now();
  const { records, repositories } = tellStory(calendar, now);
  const ledger = Ledger.inMemory();
  enter(ledger, null, (entry) => {
    for (const [source, own] of records) {
      const log = addLog(ledger, { source, path: `${DEMO_HOME}/${source}.jsonl`, born: 0, parserVersion: 0 });
      entry.add(log, source, rowsOf(own));
    }
    // What a scan would have found on disk.
    for (const { checkout, remote } of repositories) {
      ledger.sql("UPDATE places SET basis = 'seen', remote = ? WHERE cwd = ?").run(remote, checkout.top);
    }
  });
  const cwd = `${DEMO_HOME}/${MAIN_PROJECT.name}`;
  const demoHost = { home: DEMO_HOME, cwd, platform: host.platform, env: {}, now: () => now };
  return booksOf(ledger, demoHost, withDemoBudgets(settings), calendar, demoDisk(repositories));
}
