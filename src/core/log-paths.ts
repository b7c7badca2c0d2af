// A path in a log follows the rules of the machine that wrote it, which may not be this one.

/** One spelling for comparison: forward slashes, none at the end, and no letter case on Windows. */
export function comparablePath(path: string): string {
  const windows = /^(?:[A-Za-z]:(?:[\\/]|$)|\\\\)/.test(path);
  return (windows ? path.replaceAll("\\", "/").toLowerCase() : path).replace(/(?<!\/)\/+$/, "");
}

/** The path below the folder, with forward slashes: "" for the folder itself, null outside it. */
export function pathWithin(folder: string, path: string): string | null {
  const [outer, inner] = [comparablePath(folder), comparablePath(path)];
  if (inner === outer) return "";
  if (!inner.startsWith(`${outer}/`)) return null;
  const rest = path.slice(outer.length + 1, inner.length);
  return inner === path ? rest : rest.replaceAll("\\", "/");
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
