// The entry of dist/live-follow.js: follows the logs, and tells the workspace of today's spend and of Home.
import { percent } from "../../render/figures.js";
import { type Outlook, outlook, pulse, spendToday } from "../../reports/glance.js";
import { totalsOf } from "../../reports/totals.js";
import { Bookkeeper, type Visit } from "./bookkeeper.js";
import { joinParent } from "./child.js";
import { Follower } from "./follower.js";
import { failureOf, type HomeWish, type News } from "./protocol.js";

const MINUTE_MS = 60_000;
/** With nothing spent, only projections and the ends of blocks move with the clock. */
const OUTLOOK_AGE_MS = 5 * MINUTE_MS;
/** An outlook that takes longer than this must not hold up a new request. It follows after a rest. */
const QUICK_MS = 100;
const REST_RATIO = 10;
const LONGEST_REST_MS = 5000;
/** A short scan needs no word. */
const QUIET_BYTES = 16e6;

const { setup, tell } = joinParent<News>();
let wish: HomeWish = { home: null };
let status = "";
let edition = 0;
let content = "";
/** What the last news was of. */
let told = "";
let kept: {
  readonly outlook: Outlook;
  /** Its period and its day. */
  readonly subject: string;
  readonly version: string;
  /** By `performance.now`. Null if it was quick. */
  readonly restedAt: number | null;
} | null = null;

function setStatus(text: string): void {
  if (text !== status) tell({ kind: "status", text });
  status = text;
}

async function visit({ books, stamp, query }: Visit): Promise<void> {
  setStatus("");
  const [{ home }, now] = [wish, books.host.now()];
  const day = books.calendar.dayOf(now);
  if (content !== `${day} ${stamp}`) edition++;
  content = `${day} ${stamp}`;
  // Only a burn rate moves by the minute.
  const isBurning = (books.usage.latest() ?? 0) > now - 62 * MINUTE_MS;
  const topic = JSON.stringify([edition, home, home && Math.floor(now / (isBurning ? MINUTE_MS : OUTLOOK_AGE_MS))]);
  if (topic === told) return;
  const { filter } = query(null);
  if (!home) {
    tell({ kind: "figures", edition, today: totalsOf(await spendToday(books, filter)), home });
    told = topic;
    return;
  }
  const beat = await pulse(books, filter);
  const show = (shown: Outlook, isWhole: boolean) =>
    tell({ kind: "figures", edition, today: beat.today, home: { ...home, glance: { ...shown, ...beat }, isWhole } });
  const [subject, version] = [`${home.period} ${day}`, `${edition} ${Math.floor(now / OUTLOOK_AGE_MS)}`];
  if (kept?.subject === subject && kept.version !== version && kept.restedAt !== null) {
    show(kept.outlook, false);
    const rest = kept.restedAt - performance.now();
    if (rest > 0) return follower.wake(rest);
  }
  if (kept?.subject !== subject || kept.version !== version) {
    const start = performance.now();
    const made = await outlook(books, query(home.period));
    const took = performance.now() - start;
    const restedAt = took < QUICK_MS ? null : start + took + Math.min(LONGEST_REST_MS, REST_RATIO * took);
    kept = { outlook: made, subject, version, restedAt };
  }
  show(kept.outlook, true);
  told = topic;
}

const keeper = new Bookkeeper(setup, {
  progress: (read, inAll) => setStatus(inAll > QUIET_BYTES ? `reading logs ${percent(read / inAll)}` : ""),
  waiting: () => setStatus("waiting for another spendlog"),
});
const follower: Follower = new Follower(keeper, {
  visit,
  failed(error) {
    told = "";
    tell(failureOf(error));
  },
});
process.on("message", (message) => {
  wish = message as HomeWish;
  told = "";
  follower.wake();
});
