import type { SettingFlags, Settings } from "../config/settings.js";
import type { Calendar } from "../core/calendar.js";
import type { Host } from "../core/host.js";
import { type PeriodChoice, resolvePeriod } from "../core/period.js";
import { UserError } from "../core/user-error.js";
import { LedgerAccess } from "../ledger/access.js";
import { assertSound } from "../ledger/integrity.js";
import { type Scan, type ScanObserver, scan } from "../ledger/scan/scan.js";
import { SOURCES } from "../parsers/registry.js";
import type { Connection } from "../team/postgres/connection.js";
import type { Books, Filter, Query } from "./books.js";
import { booksOf, scanWarnings } from "./open-books.js";

/** The options that every report takes, from flags or from the library. */
export interface ReportChoice extends PeriodChoice, SettingFlags {
  readonly project?: readonly string[];
  readonly source?: readonly string[];
  readonly model?: readonly string[];
  readonly branch?: readonly string[];
  readonly user?: readonly string[];
  readonly tag?: Filter["tags"];
}

/** `defaultPeriod` is the report's own. */
export function queryOf(choice: ReportChoice, defaultPeriod: string, calendar: Calendar, host: Host): Query {
  const period = resolvePeriod(choice, defaultPeriod, calendar, host.now());
  const { project = [], source = [], model = [], branch = [], user = [], tag = [] } = choice;
  const sources = source.map((typed) => sourceNamed(typed, "--source"));
  return { period, filter: { projects: project, sources, models: model, branches: branch, users: user, tags: tag } };
}

/** A source's id, from it or its first word. `where` is where it was typed. */
export function sourceNamed(typed: string, where: string): string {
  const ids = SOURCES.map(({ id }) => id);
  const id = ids.find((each) => each === typed.toLowerCase() || each.startsWith(`${typed.toLowerCase()}-`));
  if (id) return id;
  throw new UserError(`${where}: "${typed}" is not a source.`, `Use ${ids.join(", ")}.`);
}

/** One use of the ledger, from its opening to its close. */
export class Sitting {
  /**
   * Set for work that cannot start again half-way, and which may print none of a report's
   * warnings. The whole ledger is then checked first, and this is given what there is to say of it.
   */
  onceOnly: ((notices: readonly string[]) => void) | null = null;
  private access: LedgerAccess | null = null;
  private connection: Connection | null = null;

  constructor(private readonly host: Host) {}

  /**
   * Closes what `work` opened, and words the ledger's failures for the user. Work that meets damage is
   * started again, and its `open` then repairs the ledger.
   */
  async hold<Result>(work: () => Promise<Result>): Promise<Result> {
    try {
      for (;;) {
        try {
          return await work();
        } catch (error) {
          const fault = this.access ? this.access.faultOf(error) : error;
          if (this.onceOnly || !this.access?.getsPast(fault, false)) throw fault;
        } finally {
          await this.leave();
        }
      }
    } finally {
      this.access = null;
    }
  }

  private async leave(): Promise<void> {
    const { access, connection } = this;
    this.onceOnly?.([...(access?.ledger?.notices ?? [])]);
    access?.close();
    this.connection = null;
    await connection?.close();
  }

  async connect(url: string): Promise<Connection> {
    const { addressOf } = await import("../team/postgres/address.js");
    const { Connection } = await import("../team/postgres/connection.js");
    this.connection = await Connection.open(addressOf(url, this.host.env));
    return this.connection;
  }

  /** The books of an organisation's ledger, as they stand. */
  async openServer(url: string, settings: Settings, calendar: Calendar): Promise<Books> {
    const { serverBooks } = await import("./server/books.js");
    return serverBooks(await this.connect(url), this.host, settings, calendar);
  }

  /** Scans for new log data, then gives the books as they stand. */
  async open(settings: Settings, calendar: Calendar, observer?: ScanObserver): Promise<{ books: Books; scan: Scan }> {
    const { host } = this;
    const { dataDir, paths } = settings;
    this.access ??= new LedgerAccess(dataDir);
    return this.access.open({ host, observer, paths }, async (ledger) => {
      if (this.onceOnly) assertSound(ledger, "quick");
      const scanned = await scan(ledger, host, observer, paths);
      ledger.holdSnapshot();
      const books = booksOf(ledger, host, settings, calendar);
      const notices = this.onceOnly ? [] : ledger.notices;
      for (const warning of [...notices, ...scanWarnings(books, scanned)]) books.warnings.add(warning);
      return { books, scan: scanned };
    });
  }
}
