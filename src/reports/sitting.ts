import type { SettingFlags, Settings } from "../config/settings.js";
import type { Calendar } from "../core/calendar.js";
import type { Host } from "../core/host.js";
import { type PeriodChoice, resolvePeriod } from "../core/period.js";
import { UserError } from "../core/user-error.js";
import { Ledger, ledgerError } from "../ledger/ledger.js";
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
  private ledger: Ledger | null = null;
  private connection: Connection | null = null;

  constructor(private readonly host: Host) {}

  /** Closes what `work` opened, and words the ledger's failures for the user. */
  async hold<Result>(work: () => Promise<Result>): Promise<Result> {
    try {
      return await work();
    } catch (error) {
      throw this.ledger?.path ? ledgerError(this.ledger.path, error) : error;
    } finally {
      this.ledger?.close();
      await this.connection?.close();
    }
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
    this.ledger = Ledger.open(settings.dataDir);
    const scanned = await scan(this.ledger, this.host, observer, settings.paths);
    this.ledger.holdSnapshot();
    const books = booksOf(this.ledger, this.host, settings, calendar);
    for (const warning of scanWarnings(books, scanned)) books.warnings.add(warning);
    return { books, scan: scanned };
  }
}
