import { existsSync, readlinkSync } from "node:fs";
import { resolve } from "node:path";
import type { Settings } from "../config/settings.js";
import { Calendar } from "../core/calendar.js";
import { memoized } from "../core/collections.js";
import type { Host } from "../core/host.js";
import { counted } from "../core/words.js";
import { emailFinder } from "../git/local/identity.js";
import type { Disk } from "../git/repository.js";
import type { Ledger } from "../ledger/ledger.js";
import { checkoutAround } from "../ledger/places/checkout.js";
import { UsageReader } from "../ledger/read/usage.js";
import type { Scan } from "../ledger/scan/scan.js";
import { loadPricer } from "../pricing/pricer.js";
import type { Books } from "./books.js";
import { emptyLedgerMessage } from "./no-spend.js";
import { ProjectNames } from "./project-names.js";
import { pullGaps } from "./pull-gaps.js";

/** Its name, where the zone files give it away. */
function systemZone(): string | undefined {
  try {
    const { TZ } = process.env;
    const file = TZ === undefined ? readlinkSync("/etc/localtime") : `/usr/share/zoneinfo/${TZ}`;
    return existsSync(resolve("/etc", file)) ? /zoneinfo\/([A-Z][a-z]+\/[\w/+-]+)$/.exec(file)?.[1] : undefined;
  } catch {
    return undefined;
  }
}

export function calendarFor({ timezone }: Settings, { env }: Host): Calendar {
  const system = timezone === undefined && env.TZ === process.env.TZ ? systemZone() : undefined;
  if (system) return new Calendar(system, true);
  try {
    return new Calendar(timezone ?? (env.TZ?.replace(/^:/, "") || undefined));
  } catch (error) {
    // TZ may hold a form that only the system understands.
    if (timezone === undefined) return new Calendar();
    throw error;
  }
}

/** `disk` stands in for this machine's repositories. */
export function booksOf(ledger: Ledger, host: Host, settings: Settings, calendar: Calendar, disk?: Disk): Books {
  const usage = new UsageReader(ledger);
  const pricer = loadPricer({
    dataDir: ledger.path === null ? null : settings.dataDir,
    overrides: settings.rates,
    now: host.now(),
  });
  const openDisk = memoized(
    async () => disk ?? (await import("../git/local/disk.js")).localDisk(host, settings.dataDir),
  );
  const emailIn = disk ? () => null : emailFinder(host);
  return {
    host,
    settings,
    calendar,
    ledger,
    usage,
    pricer,
    projects: new ProjectNames(
      [...usage.scopes.places.values()],
      (folder) => (disk ?? { checkoutAround }).checkoutAround(folder)?.project,
    ),
    userOf: ({ service, scope }) => service.user ?? settings.user ?? emailIn(scope.place?.project),
    disk: () => openDisk(null),
    warnings: new Set(pricer.warnings),
    filterWarnings: new Set(),
  };
}

const MOST_NAMED = 3;

/** What a scan's user must hear, whatever the report. */
export function scanWarnings(books: Books, { found, unreadable, skipped }: Scan): string[] {
  const warnings = unreadable
    .slice(0, MOST_NAMED)
    .map(({ path, cause }) => `Cannot read ${path}: ${cause}. Its spend may be missing.`);
  if (unreadable.length > MOST_NAMED)
    warnings.push(`${unreadable.length - MOST_NAMED} more cannot be read. \`spendlog doctor\` lists them.`);
  if (skipped > 0)
    warnings.push(`Skipped ${counted(skipped, "log line")} that could not be read. \`spendlog doctor\` says where.`);
  warnings.push(...pullGaps(books.ledger, null));
  if (books.usage.isEmpty()) warnings.push(emptyLedgerMessage(found));
  return warnings;
}
