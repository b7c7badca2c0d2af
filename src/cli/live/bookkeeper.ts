import type { Settings } from "../../config/settings.js";
import type { Calendar } from "../../core/calendar.js";
import { LedgerAccess } from "../../ledger/access.js";
import type { Ledger } from "../../ledger/ledger.js";
import { type Scan, type ScanObserver, scan } from "../../ledger/scan/scan.js";
import type { Books, Query } from "../../reports/books.js";
import { booksOf, calendarFor, scanWarnings } from "../../reports/open-books.js";
import { queryOf } from "../../reports/sitting.js";
import type { CommonFlags } from "../flags.js";
import { Invocation, type Opened } from "../invocation.js";

/** What each process of one `live` starts from. */
export interface Setup {
  readonly flags: CommonFlags;
  /** The demo's story ends here, so that every screen tells the same one. */
  readonly startedAt: number;
  /** Bad log lines that the first scan met. */
  readonly skipped: number;
}

export interface Visit extends Omit<Opened, "query"> {
  /** The same as at an earlier visit only if the ledger and the config are. */
  readonly stamp: string;
  /** With no period, the one that the flags give, or else `fallback`. */
  query(period: string | null, fallback?: string): Query;
}

/** Opens the books again and again. Between visits it holds no lock and no snapshot. */
export class Bookkeeper {
  private readonly invocation: Invocation;
  private access: LedgerAccess | null = null;
  private openings = 0;
  private demo: Books | null = null;
  /** A bad line is met once, and its warning must outlast that visit. */
  private skipped: number;

  constructor(
    private readonly setup: Setup,
    private readonly observer: ScanObserver = {},
  ) {
    this.skipped = setup.skipped;
    this.invocation = new Invocation([], setup.flags);
  }

  /** Reads the config and what is new in the logs first. */
  async visit<Result>(work: (visit: Visit) => Promise<Result>): Promise<Result> {
    const { host, flags } = this.invocation;
    const settings = await this.invocation.settings();
    const calendar = calendarFor(settings, host);
    if (flags.demo) return work(this.visitOf(await this.demoBooks(settings, calendar), null, ""));
    this.access ??= new LedgerAccess(settings.dataDir);
    const { access } = this;
    for (;;) {
      let isScanned = false;
      try {
        const { ledger, scanned } = await this.scanned(access, settings);
        isScanned = true;
        this.skipped += scanned.skipped;
        ledger.holdSnapshot();
        const books = booksOf(ledger, host, settings, calendar);
        const warnings = [...ledger.notices, ...scanWarnings(books, { ...scanned, skipped: this.skipped })];
        for (const warning of warnings) books.warnings.add(warning);
        const ownWrites = ledger.sql("SELECT total_changes()").pluck().get();
        const state = [this.openings, ledger.dataVersion(), ownWrites, settings, [...books.warnings]];
        const stamp = JSON.stringify(state, (_, value) => (typeof value === "bigint" ? String(value) : value));
        const result = await work(this.visitOf(books, scanned, stamp));
        ledger.releaseSnapshot();
        return result;
      } catch (error) {
        const fault = access.faultOf(error);
        access.close();
        if (!access.getsPast(fault, !isScanned)) throw fault;
      }
    }
  }

  private scanned(access: LedgerAccess, { paths }: Settings): Promise<{ ledger: Ledger; scanned: Scan }> {
    const rereading = { host: this.invocation.host, observer: this.observer, paths };
    const read = async (ledger: Ledger) => ({
      ledger,
      scanned: await scan(ledger, rereading.host, this.observer, paths),
    });
    const open = access.current();
    if (!open) this.openings++;
    return open ? read(open) : access.open(rereading, read);
  }

  private async demoBooks(settings: Settings, calendar: Calendar): Promise<Books> {
    const host = { ...this.invocation.host, now: () => this.setup.startedAt };
    this.demo ??= (await import("../../demo/books.js")).demoBooks(host, settings, calendar);
    return { ...this.demo, warnings: new Set(this.demo.pricer.warnings) };
  }

  private visitOf(books: Books, scanned: Visit["scan"], stamp: string): Visit {
    const { flags } = this.setup;
    const query = (period: string | null, fallback = "30d") => {
      const choice = period === null ? flags : { ...flags, period, since: undefined, until: undefined };
      return queryOf(choice, fallback, books.calendar, books.host);
    };
    return { books, scan: scanned, stamp, query };
  }
}
