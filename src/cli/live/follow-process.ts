// The entry of dist/live-follow.js: follows the logs, and tells the workspace of today's spend and of Home.
import { percent } from "../../render/figures.js";
import { glance, spendToday } from "../../reports/glance.js";
import { totalsOf } from "../../reports/totals.js";
import { Bookkeeper, type Visit } from "./bookkeeper.js";
import { joinParent } from "./child.js";
import { Follower } from "./follower.js";
import { failureOf, type HomeWish, type News } from "./protocol.js";

const MINUTE_MS = 60_000;
/** With no burn rate to age, only projections and the ends of blocks move with the clock. */
const IDLE_REFRESH_MS = 5 * MINUTE_MS;
/** A short scan needs no word. */
const QUIET_BYTES = 16e6;

const { setup, tell } = joinParent<News>();
let wish: HomeWish = { home: null };
let status = "";
let edition = 0;
let refreshMs = MINUTE_MS;
let told: { readonly content: string; readonly wish: HomeWish; readonly at: number } | null = null;

function setStatus(text: string): void {
  if (text !== status) tell({ kind: "status", text });
  status = text;
}

async function visit({ books, stamp, query }: Visit): Promise<void> {
  setStatus("");
  const [asked, now] = [wish, books.host.now()];
  const content = `${stamp} ${books.calendar.dayOf(now)}`;
  const hasAged = (since: number) => Math.floor(since / refreshMs) !== Math.floor(now / refreshMs);
  if (told?.content === content && told.wish === asked && !(asked.home && hasAged(told.at))) return;
  if (told?.content !== content) edition++;
  told = { content, wish: asked, at: now };
  const home = asked.home && { ...asked.home, glance: await glance(books, query(asked.home.period)) };
  refreshMs = home?.glance.lastHour.requests === 0 ? IDLE_REFRESH_MS : MINUTE_MS;
  const today = home?.glance.today ?? totalsOf(await spendToday(books, query(null).filter));
  tell({ kind: "figures", edition, today, home });
}

const keeper = new Bookkeeper(setup, {
  progress: (read, inAll) => setStatus(inAll > QUIET_BYTES ? `reading logs ${percent(read / inAll)}` : ""),
  waiting: () => setStatus("waiting for another spendlog"),
});
const follower = new Follower(keeper, {
  visit,
  failed(error) {
    told = null;
    tell(failureOf(error));
  },
});
process.on("message", (message) => {
  wish = message as HomeWish;
  follower.wake();
});
