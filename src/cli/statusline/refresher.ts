// The detached process that reads new logs into the ledger and writes one snapshot.
import { readdirSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { loadSettings, platformFolders, type Settings } from "../../config/settings.js";
import { distinct } from "../../core/collections.js";
import type { Host } from "../../core/host.js";
import { causeOf, errorCode } from "../../core/user-error.js";
import { ledgerError } from "../../ledger/fault.js";
import { LEDGER_FILE } from "../../ledger/files.js";
import { Ledger } from "../../ledger/ledger.js";
import { type Scan, type ScanObserver, scan } from "../../ledger/scan/scan.js";
import { claudeCode } from "../../parsers/claude-code/index.js";
import { SOURCES } from "../../parsers/registry.js";
import type { Source } from "../../parsers/source.js";
import { updatesPath } from "../../pricing/refreshed-card.js";
import { booksOf, calendarFor, scanWarnings } from "../../reports/open-books.js";
import { standingOf } from "../../reports/status-standing.js";
import { refreshRatesIfDue } from "../daily-refresh.js";
import { passClaim, releaseClaim } from "./claim.js";
import { coverageOf } from "./coverage.js";
import type { Errand } from "./errand.js";
import type { Order } from "./order.js";
import { type Failure, type Snapshot, snapshotFile } from "./snapshot.js";
import { identityOf, stampsOf, statsOf, transcriptsOf } from "./stamps.js";
import { saveTariffs } from "./tariffs.js";

/** A line does not wait for more than this to be read. */
const SHORT_SCAN_BYTES = 24_000_000;
const SMALL_LEDGER_BYTES = 4_000_000;
/** Long enough for another session's refresher to store a message. */
const GRACE_MS = 100;
const HEARTBEAT_MS = 5000;
/** A scan keeps what it has stored, so the next refresher carries on. */
const LIFE_MS = 10 * 60_000;
const KEPT_MS = 2 * 86_400_000;
/** They decide where logs are, and when days begin. */
const VARIABLES = [
  "HOME",
  "USERPROFILE",
  "XDG_CONFIG_HOME",
  "TZ",
  ...SOURCES.flatMap(({ variable }) => variable ?? []),
];

class PutOff extends Error {
  constructor(readonly why: "long" | "locked") {
    super(why);
  }
}

export async function refresh(here: Host, { order, hasNothing }: Errand): Promise<void> {
  const { stem, dataDir } = order;
  if (!passClaim(stem, process.pid)) return;
  const refresher = new Refresher({ ...here, cwd: order.cwd }, order);
  // With its claim gone, so is the data folder, or a purge has run.
  setInterval(() => passClaim(stem, process.pid, true) || process.exit(), HEARTBEAT_MS).unref();
  setTimeout(() => process.exit(), LIFE_MS).unref();
  try {
    refresher.begin();
    await refresher.run(hasNothing);
  } catch (error) {
    refresher.publish({ failure: causeOf(ledgerError(join(dataDir, LEDGER_FILE), error)) });
  } finally {
    refresher.end();
  }
}

class Refresher {
  private readonly draft: string;
  /** On the disk's clock. */
  private begunAt = 0;
  private ledger: Ledger | null = null;
  private readonly files;

  constructor(
    private readonly host: Host,
    private readonly order: Order,
  ) {
    this.draft = `${order.stem}.${process.pid}.draft`;
    // Stamped before they are read, so that a change meanwhile is noticed.
    const program = fileURLToPath(import.meta.url);
    this.files = stampsOf([...order.files, updatesPath(order.dataDir), program, "/etc/localtime"]);
  }

  /** The draft is made before the ledger is read. A purge removes it, and what was read is then never written. */
  begin(): void {
    writeFileSync(this.draft, "", { mode: 0o600 });
    this.begunAt = statSync(this.draft).mtimeMs;
  }

  async run(hasNothing: boolean): Promise<void> {
    const { host, order } = this;
    const settings = await loadSettings(host, platformFolders(host), order.flags);
    calendarFor(settings, host);
    await refreshRatesIfDue(host, settings, order.flags);
    const ledger = Ledger.open(order.dataDir);
    this.ledger = ledger;
    ledger.database.pragma(`busy_timeout = ${GRACE_MS}`);
    let scanned = await this.scan(ledger, settings, SHORT_SCAN_BYTES);
    if (scanned === "long" || isLarge(ledger)) {
      if (hasNothing) {
        this.publish(await this.take(ledger, settings, scanned, true));
        this.begin();
      }
      passClaim(order.stem, process.pid, true);
      if (scanned === "long" || hasNothing) scanned = await this.scan(ledger, settings, Number.POSITIVE_INFINITY);
    }
    // While another process reads logs, the snapshot that there is says more than an early one.
    if (scanned !== "locked" || hasNothing) this.publish(await this.take(ledger, settings, scanned, false));
  }

  publish(content: Snapshot | Failure): void {
    try {
      writeFileSync(this.draft, JSON.stringify(content), { flag: "r+" });
      renameSync(this.draft, snapshotFile(this.order.stem));
    } catch {
      // The next line asks again.
    }
  }

  /** Also removes what other refreshers left long ago. The claim goes last, since a line may be waiting for that. */
  end(): void {
    this.ledger?.close();
    const folder = dirname(this.draft);
    for (const path of statsOf(folder) ? readdirSync(folder).map((name) => join(folder, name)) : []) {
      if (path === this.draft || (statsOf(path)?.mtimeMs ?? 0) < this.begunAt - KEPT_MS) rmSync(path, { force: true });
    }
    releaseClaim(this.order.stem);
  }

  private async scan(ledger: Ledger, settings: Settings, mostBytes: number): Promise<Scan | PutOff["why"]> {
    const observer: ScanObserver = {
      graceMs: GRACE_MS,
      waiting() {
        throw new PutOff("locked");
      },
      starting(bytes) {
        if (bytes > mostBytes) throw new PutOff("long");
      },
    };
    const sources = SOURCES.map((source) => (source === claudeCode ? withSession(source, this.order) : source));
    try {
      return await scan(ledger, this.host, observer, settings.paths, sources);
    } catch (error) {
      if (error instanceof PutOff) return error.why;
      if (errorCode(error)?.startsWith("SQLITE_BUSY")) return "locked";
      throw error;
    }
  }

  private async take(ledger: Ledger, settings: Settings, scanned: Scan | string, quick: boolean): Promise<Snapshot> {
    const { host, order, begunAt } = this;
    const isEarly = typeof scanned === "string";
    const takenAt = host.now();
    ledger.holdSnapshot();
    try {
      const books = booksOf(ledger, { ...host, now: () => takenAt }, settings, calendarFor(settings, host));
      for (const warning of isEarly ? [] : scanWarnings(books, scanned)) books.warnings.add(warning);
      const changedSince = (modified: number) => modified >= begunAt && modified < begunAt + LIFE_MS;
      const { coverage, requests } = coverageOf(books, order, isEarly ? [] : scanned.found, changedSince);
      const standing = await standingOf(books, order, {
        examples: requests,
        quick: quick || (isEarly && isLarge(ledger)),
      });
      const path = join(order.dataDir, LEDGER_FILE);
      const env = Object.fromEntries(VARIABLES.map((name) => [name, host.env[name] ?? null]));
      const grounds = { env, files: this.files, ledger: { path, identity: identityOf(path) } };
      const isSlow = isLarge(ledger) || scanned === "long";
      const tariffs = saveTariffs(books.pricer, distinct(requests.map(({ service }) => service)), takenAt);
      const takenFor = { session: order.session, branch: order.branch, project: order.project };
      return {
        takenFor,
        takenAt,
        grounds,
        standing,
        coverage,
        tariffs,
        rates: settings.rates,
        isEarly,
        isLarge: isSlow,
      };
    } finally {
      ledger.releaseSnapshot();
    }
  }
}

function isLarge({ database }: Ledger): boolean {
  const pragma = (name: string) => Number(database.pragma(name, { simple: true }));
  return pragma("page_count") * pragma("page_size") > SMALL_LEDGER_BYTES;
}

/** Claude Code names the session's transcript, so it is read even where no other command would look. */
function withSession(source: Source, { transcript }: Order): Source {
  return {
    ...source,
    discover(host, leads) {
      const discovery = source.discover(host, leads);
      const listed = new Set(discovery.folders.flatMap(({ logs }) => logs));
      const logs = transcriptsOf(transcript).filter((path) => !listed.has(path));
      if (transcript === null || logs.length === 0) return discovery;
      return { ...discovery, folders: [...discovery.folders, { path: dirname(transcript), exists: true, logs }] };
    },
  };
}
