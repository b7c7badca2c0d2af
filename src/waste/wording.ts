import { counted, listed, withCommas } from "../core/words.js";

export function fileName(path: string): string {
  return path.split(/[\\/]/).findLast(Boolean) ?? path;
}

export function fileNames(paths: readonly string[]): string {
  return listed([...new Set(paths.map(fileName))], 3) || "files";
}

export function kilobytes(bytes: number): string {
  return `${withCommas(Math.max(1, Math.round(bytes / 1000)))} kB`;
}

export function timeSpan(minutes: number): string {
  if (minutes < 120) return counted(Math.round(minutes), "minute");
  return minutes < 48 * 60 ? `${Math.round(minutes / 60)} hours` : `${Math.round(minutes / 1440)} days`;
}
