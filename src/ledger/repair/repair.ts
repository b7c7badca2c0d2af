import {
  closeSync,
  existsSync,
  fsyncSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { connect } from "../connect.js";
import { isBlank } from "../emptied.js";
import {
  createPrivately,
  DRAFT,
  damagedCopies,
  identityOf,
  keepPrivate,
  LOSSES,
  sideFiles,
  unfinishedRepair,
} from "../files.js";
import { PAGE_BYTES, useWriteAheadLog } from "../migrate.js";
import { takeLock } from "../writer-lock.js";
import { Pages } from "./pages.js";
import { type Rereading, rebuild } from "./rebuild.js";

// A draft beside a damaged copy, with no ledger, is a repair under way. One rename ends it. So a
// process may be killed at any point, and the next starts the draft again.

/**
 * Sets the file with this identity aside and builds another, unless another process has. Also finishes a
 * repair that was stopped. Returns what to tell the user; losses go into a file, to be repeated.
 */
export async function repair(path: string, damaged: bigint | undefined, rereading: Rereading): Promise<string | null> {
  const lock = takeLock(path, () => rereading.observer?.waiting?.(), rereading.observer?.graceMs);
  try {
    const isStillThere = damaged !== undefined && identityOf(path) === damaged;
    const copy = isStillThere ? setAside(path, rereading.host.now()) : unfinishedRepair(path);
    if (copy === undefined) return null;
    if (existsSync(`${path}-wal`) && !existsSync(`${copy}-wal`)) renameSync(`${path}-wal`, `${copy}-wal`);
    const losses = await fillDraft(copy, path, rereading);
    const fate = isBlank(copy) ? "emptied" : "damaged";
    const news = `The ledger was ${fate} and has been rebuilt. The damaged file is kept as ${copy}.`;
    if (losses.length > 0) record(path + LOSSES, copy, [news, ...losses].join(" "));
    // A process that had just opened the old file may have made these again.
    for (const suffix of ["-wal", "-shm", "-journal"]) rmSync(path + suffix, { force: true });
    renameSync(copy + DRAFT, path);
    return losses.length > 0 ? null : `${news} No spend was lost.`;
  } finally {
    lock.close();
  }
}

function setAside(path: string, now: number): string {
  Pages.read(path, (pages) => pages.assertOurs());
  keepPrivate(path);
  for (const stale of sideFiles(path, /\.rebuilding/)) rmSync(stale);
  const stem = `${path}.damaged-${new Date(now).toISOString().replace(/[-:]|\.\d+/g, "")}`;
  const taken = damagedCopies(path);
  let copy = stem;
  for (let number = 2; taken.includes(copy); number++) copy = `${stem}-${number}`;
  createPrivately(copy + DRAFT);
  renameSync(path, copy);
  return copy;
}

async function fillDraft(copy: string, path: string, rereading: Rereading): Promise<readonly string[]> {
  const draft = copy + DRAFT;
  const empty = () => {
    for (const suffix of ["-wal", "-shm", "-journal"]) rmSync(draft + suffix, { force: true });
    truncateSync(draft);
  };
  empty();
  const database = connect(draft);
  try {
    database.exec(`PRAGMA page_size = ${PAGE_BYTES}; PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF`);
    const { losses } = await rebuild(copy, database, path, rereading);
    useWriteAheadLog(database);
    database.close();
    const file = openSync(draft, "r+");
    fsyncSync(file);
    closeSync(file);
    return losses;
  } catch (error) {
    database.close();
    // It may be what filled the disk.
    empty();
    throw error;
  }
}

/** One line for each damaged copy. */
function record(file: string, copy: string, line: string): void {
  const earlier = existsSync(file) ? readFileSync(file, "utf8").split("\n") : [];
  const lines = [...earlier.filter((each) => each !== "" && !each.includes(`${copy}. `)), line];
  writeFileSync(file + DRAFT, `${lines.join("\n")}\n`, { mode: 0o600, flush: true });
  renameSync(file + DRAFT, file);
}
