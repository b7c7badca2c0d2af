import { join } from "node:path";
import { PROJECT_FILE } from "../../config/settings.js";
import type { Bookkeeper, Visit } from "./bookkeeper.js";
import { FolderWatcher } from "./folder-watcher.js";
import { watchPlan } from "./watch-plan.js";

const MINUTE_MS = 60_000;
/** One response is several writes. */
const GATHER_MS = 40;
/** Busy logs must not keep a core busy, nor may a rest make a request late. */
const LONGEST_REST_MS = 300;
const POLL_MS = 1000;

export interface Follow {
  /** At the start, after each change, and as each minute begins, which a day also does. */
  visit(visit: Visit): Promise<void>;
  failed(error: unknown): void;
}

/** Visits the books whenever the logs, the ledger or the config may have changed. */
export class Follower {
  private readonly watcher = new FolderWatcher((isOnlyContent) => {
    this.mustPlan ||= !isOnlyContent;
    this.wake(GATHER_MS);
  });
  private mustPlan = true;
  private timer: NodeJS.Timeout | undefined;
  /** By `performance.now`, like `restedAt`. */
  private dueAt = Number.POSITIVE_INFINITY;
  private restedAt = 0;
  private state: "waiting" | "visiting" | "stopped" = "waiting";

  constructor(
    private readonly keeper: Bookkeeper,
    private readonly follow: Follow,
  ) {}

  /** Asks for a visit within this time. */
  wake(inMs = 0): void {
    const at = Math.max(performance.now() + inMs, inMs === 0 ? 0 : this.restedAt);
    if (at >= this.dueAt) return;
    this.dueAt = at;
    this.arm();
  }

  stop(): void {
    this.state = "stopped";
    clearTimeout(this.timer);
    this.watcher.close();
  }

  private arm(): void {
    if (this.state !== "waiting") return;
    clearTimeout(this.timer);
    const untilMinute = MINUTE_MS - (Date.now() % MINUTE_MS);
    const untilDue = Math.min(this.dueAt - performance.now(), this.watcher.failure ? POLL_MS : MINUTE_MS);
    this.timer = setTimeout(
      () => {
        this.mustPlan ||= untilMinute <= untilDue;
        void this.round();
      },
      Math.max(0, Math.min(untilMinute, untilDue)),
    );
  }

  private async round(): Promise<void> {
    const start = performance.now();
    this.state = "visiting";
    this.dueAt = Number.POSITIVE_INFINITY;
    await this.keeper
      .visit(async (visit) => {
        const { failure } = this.watcher;
        if (failure) visit.books.warnings.add(`Cannot watch the logs: ${failure}. They are checked every second.`);
        await this.follow.visit({ ...visit, stamp: `${visit.stamp} ${failure}` });
        if (this.mustPlan && this.state === "visiting") this.plan(visit);
      })
      .catch((error) => this.follow.failed(error));
    if (this.state !== "visiting") return;
    const end = performance.now();
    this.restedAt = end + Math.min(LONGEST_REST_MS, 2 * (end - start));
    this.state = "waiting";
    this.arm();
  }

  private plan({ scan, books: { ledger, settings, host } }: Visit): void {
    this.mustPlan = false;
    if (!scan) return;
    // Another spendlog's import, pull or purge shows in the ledger's write-ahead log.
    const files = [`${ledger.path}-wal`, settings.userFile, ...settings.files, join(host.cwd, PROJECT_FILE)];
    this.watcher.follow(watchPlan(scan.found, files));
  }
}
