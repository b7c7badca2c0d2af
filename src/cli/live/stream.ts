import { ALL_TIME } from "../../core/period.js";
import { requestJson, requestLine } from "../../render/live/request-lines.js";
import { RequestFeed } from "../../reports/requests.js";
import { scanProgress } from "../messages.js";
import { Bookkeeper, type Setup, type Visit } from "./bookkeeper.js";
import { Follower } from "./follower.js";

/** Prints the period's requests so far, then each new one. It ends only when no more can come. */
export function streamRequests(
  setup: Setup,
  asJson: boolean,
  warn: (warnings: readonly string[]) => void,
): Promise<void> {
  const { flags } = setup;
  const warned = new Set<string>();
  let feed: RequestFeed | undefined;
  return new Promise((resolve, reject) => {
    async function visit({ books, query }: Visit): Promise<void> {
      const { period, filter } = query(null, "today");
      // Only --until closes the period: "today" says where to start.
      const to = flags.until === undefined ? ALL_TIME.to : period.to;
      feed ??= new RequestFeed({ period: { ...period, to }, filter });
      const { rows, warnings } = await feed.next(books);
      const lines = rows.map((row) => (asJson ? requestJson(row) : requestLine(row, books.calendar)));
      if (lines.length > 0) process.stdout.write(lines.join(""));
      const fresh = warnings.filter((warning) => !warned.has(warning));
      for (const warning of fresh) warned.add(warning);
      warn(fresh);
      if (feed.dueAt !== null) follower.wake(Math.max(1, feed.dueAt - books.host.now()));
      if (flags.demo || (books.host.now() >= to && feed.dueAt === null)) {
        follower.stop();
        resolve();
      }
    }
    const follower = new Follower(new Bookkeeper(setup, { waiting: scanProgress().waiting }), {
      visit,
      failed(error) {
        follower.stop();
        reject(error);
      },
    });
    follower.wake();
  });
}
