// A claim is a file that says which process is refreshing a snapshot. It lapses when that process dies or stalls.
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { errorCode } from "../../core/user-error.js";

const EXTENSION = ".claim";
const LONG = "long";
/** How long a refresh is waited for, counted from its start. */
const SHORT_MS = 2000;
const SILENCE_MS = 60_000;
/** Over all sessions and folders. */
const MOST_REFRESHERS = 4;

/** "short" is worth waiting for. */
export function claimOn(stem: string): "short" | "long" | null {
  try {
    const [pid, pace] = readFileSync(stem + EXTENSION, "latin1").split(" ");
    // File times follow the system's clock, whatever Date has been told.
    const age = Math.abs(performance.timeOrigin + performance.now() - statSync(stem + EXTENSION).mtimeMs);
    // With no number yet, it is being written.
    const isHeld = Number(pid) > 0 ? age < SILENCE_MS && isRunning(Number(pid)) : age < SHORT_MS;
    return !isHeld ? null : pace === LONG || age >= SHORT_MS ? "long" : "short";
  } catch {
    return null;
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** False when it is taken, or enough refreshers are at work. Throws if the folder cannot be written. */
export function takeClaim(stem: string): boolean {
  const folder = dirname(stem);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const claimed = () =>
    readdirSync(folder).flatMap((name) =>
      name.endsWith(EXTENSION) ? join(folder, name.slice(0, -EXTENSION.length)) : [],
    );
  if (claimed().includes(stem) && !claimOn(stem)) rmSync(stem + EXTENSION, { force: true });
  try {
    writeFileSync(stem + EXTENSION, String(process.pid), { flag: "wx", mode: 0o600 });
  } catch (error) {
    if (errorCode(error) === "EEXIST") return false;
    throw error;
  }
  // Counted afterwards, so that lines that come at once see each other.
  if (claimed().filter((each) => each !== stem && claimOn(each)).length < MOST_REFRESHERS) return true;
  releaseClaim(stem);
  return false;
}

/** False when the claim has been removed, and is not made again. */
export function passClaim(stem: string, pid: number, isLong = false): boolean {
  try {
    // Written over in one piece, so that a reader never finds it empty.
    writeFileSync(stem + EXTENSION, `${pid} ${isLong ? LONG : ""}`.padEnd(20), { flag: "r+" });
    return true;
  } catch {
    return false;
  }
}

export function releaseClaim(stem: string): void {
  rmSync(stem + EXTENSION, { force: true });
}
