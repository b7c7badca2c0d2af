// A path in a log follows the rules of the machine that wrote it, which may not be this one.
import { memoized } from "./collections.js";

const WINDOWS = /^(?:[A-Za-z]:(?:[\\/]|$)|[\\/]{2}[^\\/])/;
/** Windows' extended-length prefix, with "UNC" after it for a network share. */
const EXTENDED = /^[\\/]{2}[?.][\\/](?:(UNC[\\/])|(?=[A-Z]:))/i;
/** A drive as Git Bash and Cygwin write it. */
const SHELL_DRIVE = /^(?:\/cygdrive)?\/([A-Za-z])(?=\/|$)/;

function withoutPrefix(path: string): string {
  return path.replace(EXTENDED, (_, share) => (share ? "\\\\" : ""));
}

/** One spelling for comparison: forward slashes, none at the end, and no prefix or letter case on Windows. */
export function comparablePath(path: string): string {
  const plain = withoutPrefix(path);
  return (WINDOWS.test(plain) ? plain.replaceAll("\\", "/").toLowerCase() : plain).replace(/(?<!\/)\/+$/, "");
}

/** The path below the folder, with forward slashes: "" for the folder itself, null outside it. */
export function pathWithin(folder: string, path: string): string | null {
  const [outer, inner] = [comparablePath(folder), comparablePath(path)];
  if (inner === outer) return "";
  if (!inner.startsWith(`${outer}/`)) return null;
  const rest = withoutPrefix(path).slice(outer.length + 1, inner.length);
  return WINDOWS.test(path) ? rest.replaceAll("\\", "/") : rest;
}

/**
 * Gives a logged path as Windows itself would write it. Git Bash's "/c/a" could also be a folder on Linux, so it is
 * taken for drive C only if this machine has no "/c", and either is Windows or has logs that name that drive.
 */
export function windowsSpeller(
  home: string,
  logged: readonly string[],
  exists: (folder: string) => boolean,
): (path: string) => string {
  const isDrive = memoized((root: string) => {
    const drive = `${root.slice(-1).toLowerCase()}:`;
    return (WINDOWS.test(home) || logged.some((path) => comparablePath(path).startsWith(drive))) && !exists(root);
  });
  return (path) => {
    const [root, letter = ""] = SHELL_DRIVE.exec(path) ?? [];
    if (!root || !isDrive(root)) return withoutPrefix(path);
    return `${letter.toUpperCase()}:\\${path.slice(root.length + 1).replaceAll("/", "\\")}`;
  };
}

/** The path, then each folder above it, short of the root. */
export function pathAndAncestors(path: string): string[] {
  const line: string[] = [];
  for (
    let at = path.replace(/(?<![\\/])[\\/]+$/, "");
    /[\\/]/.test(at);
    at = at.replace(/(?<![\\/])[\\/]+[^\\/]*$/, "")
  )
    line.push(at);
  return line.length > 0 ? line : [path];
}
