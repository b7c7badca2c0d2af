import {
  accessSync,
  chmodSync,
  closeSync,
  constants,
  existsSync,
  lstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readlinkSync,
  statSync,
} from "node:fs";
import { basename, dirname, join, resolve } from "node:path";

// The ledger's file and those beside it, each named by a suffix.

export const LEDGER_FILE = "ledger.db";
/** Beside a damaged copy, until a new ledger stands in its place. */
export const DRAFT = ".rebuilding";
/** What repairs could not save. Every report repeats it while it is there. */
export const LOSSES = ".lost.txt";

/** SQLite puts its side files beside a link's target, and so do we. */
export function ledgerPath(dataDir: string): string {
  const path = join(dataDir, LEDGER_FILE);
  return lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink() ? resolve(dataDir, readlinkSync(path)) : path;
}

/** Tells a file from one that has taken its name. */
export function identityOf(path: string): bigint | undefined {
  return statSync(path, { bigint: true, throwIfNoEntry: false })?.ino;
}

export function sizeOf(path: string): number {
  return statSync(path, { throwIfNoEntry: false })?.size ?? 0;
}

/** SQLite gives its side files the mode of the main one. */
export function createPrivately(path: string): void {
  if (existsSync(path)) return;
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  closeSync(openSync(path, "a", 0o600));
}

/** Throws unless the file can be written. One that was copied from a backup may have lost its mode. */
export function keepPrivate(path: string): void {
  accessSync(path, constants.R_OK | constants.W_OK);
  const stats = statSync(path);
  if ((stats.mode & 0o077) === 0 || stats.uid !== process.getuid?.() || !stats.isFile()) return;
  for (const each of [path, `${path}-wal`, `${path}-shm`]) {
    try {
      chmodSync(each, 0o600);
    } catch {
      // It is not there, or its file system has no modes.
    }
  }
}

/** In order of name. */
export function sideFiles(path: string, suffix: RegExp): string[] {
  const [folder, name] = [dirname(path), basename(path)];
  const names = existsSync(folder) ? readdirSync(folder).sort() : [];
  return names
    .filter((each) => each.startsWith(name) && suffix.test(each.slice(name.length)))
    .map((each) => join(folder, each));
}

export function damagedCopies(path: string): string[] {
  return sideFiles(path, /^\.damaged-[\dTZ-]+$/);
}

/** The damaged copy from which a ledger is being rebuilt, or was when that run was stopped. */
export function unfinishedRepair(path: string): string | undefined {
  return existsSync(path) ? undefined : damagedCopies(path).findLast((copy) => existsSync(copy + DRAFT));
}
