import { closeSync, existsSync, fstatSync, openSync, readSync } from "node:fs";
import { APPLICATION_ID, isVersion, newerError, OWN_TABLE, PAGE_BYTES, strangerError } from "../migrate.js";
import { MIGRATIONS } from "../schema.js";
import { readWriteAheadLog, type WriteAheadLog } from "./write-ahead-log.js";

// SQLite gives up at a file's first bad page, and better-sqlite3 has no recovery extension. So a damaged
// ledger is read here, by https://sqlite.org/fileformat2.html

const MAGIC = "SQLite format 3\0";

/** A ledger's pages with its write-ahead log laid over them. Nothing is written. */
export class Pages {
  readonly size: number = PAGE_BYTES;
  readonly count: number;
  /** Null when the header is destroyed. */
  readonly version: number | null = null;
  readonly log: WriteAheadLog;
  private readonly file: number;
  private readonly logFile: number | null;

  static read<Result>(path: string, use: (pages: Pages) => Result): Result {
    const pages = new Pages(path);
    try {
      return use(pages);
    } finally {
      closeSync(pages.file);
      if (pages.logFile !== null) closeSync(pages.logFile);
    }
  }

  private constructor(private readonly path: string) {
    const logPath = `${path}-wal`;
    this.file = openSync(path, "r");
    this.logFile = existsSync(logPath) ? openSync(logPath, "r") : null;
    this.log = this.logFile === null ? { pages: new Map(), damagedAt: null } : readWriteAheadLog(this.logFile);
    this.count = Math.ceil(fstatSync(this.file).size / this.size);
    for (const page of this.log.pages.keys()) this.count = Math.max(this.count, page);
    const header = this.page(1);
    const isOurs = header.toString("latin1", 0, MAGIC.length) === MAGIC && header.readUInt32BE(68) === APPLICATION_ID;
    if (isOurs && isVersion(header.readUInt32BE(60))) this.version = header.readUInt32BE(60);
  }

  /** Throws for a file whose header says that it is another program's, or a newer spendlog's. */
  assertOurs(): void {
    if (this.version !== null && this.version > MIGRATIONS.length) throw newerError(this.path);
    const header = this.page(1);
    // These bytes are reserved, and zero in any header that is whole.
    const isWhole = header.toString("latin1", 0, MAGIC.length) === MAGIC && header.subarray(72, 92).every((b) => !b);
    const isMarked = header.readUInt32BE(68) === APPLICATION_ID || header.includes(OWN_TABLE);
    if (isWhole && !isMarked && header.readUInt32BE(96) > 0) throw strangerError(this.path);
  }

  /** Zeros where the file has ended or the disk cannot be read. */
  page(number: number, into = Buffer.alloc(this.size)): Buffer {
    const inLog = this.log.pages.get(number);
    try {
      if (inLog !== undefined) readSync(this.logFile as number, into, 0, this.size, inLog);
      else if (number >= 1) readSync(this.file, into, 0, this.size, (number - 1) * this.size);
    } catch {
      into.fill(0);
    }
    return into;
  }

  /** They may still hold rows that were deleted. Null when their list is damaged. */
  freePages(): Set<number> | null {
    if (this.version === null) return null;
    const header = this.page(1);
    const free = new Set<number>();
    for (let number = header.readUInt32BE(32); number !== 0 && !free.has(number); ) {
      const trunk = this.page(number);
      const leaves = trunk.readUInt32BE(4);
      if (8 + 4 * leaves > this.size) return null;
      free.add(number);
      for (let leaf = 0; leaf < leaves; leaf++) free.add(trunk.readUInt32BE(8 + 4 * leaf));
      number = trunk.readUInt32BE(0);
    }
    return free.size === header.readUInt32BE(36) ? free : null;
  }
}
