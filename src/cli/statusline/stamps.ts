// Cheap ways to notice that a file or a folder has changed.
import { readdirSync, type Stats, statSync } from "node:fs";
import { basename, join } from "node:path";
import { TRANSCRIPTS } from "../../parsers/claude-code/locations.js";
import { findLogs } from "../../parsers/log-folders.js";
import { quickFingerprint } from "../../parsers/quick-fingerprint.js";

/** By path. */
export type Stamps = Readonly<Record<string, string>>;

export function statsOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

export function stampFrom(size: number | null, modified: number | null): string {
  return `${size} ${modified}`;
}

/** An empty file is like none: reading a database can leave one beside it. */
export function stampOf(stats: Stats | undefined): string {
  return stats && (stats.size > 0 || stats.isDirectory()) ? stampFrom(stats.size, stats.mtimeMs) : "";
}

export function stampsOf(paths: readonly string[]): Stamps {
  return Object.fromEntries(paths.map((path) => [path, stampOf(statsOf(path))]));
}

export function areUnchanged(stamps: Stamps): boolean {
  return Object.entries(stamps).every(([path, stamp]) => stampOf(statsOf(path)) === stamp);
}

/** Stays the same while the file is written to. */
export function identityOf(path: string): string {
  return String(statsOf(path)?.ino);
}

/** A hash of the names in a folder, without the session's own, which are looked at one by one. */
export function listingOf(folder: string, transcript: string | null): string {
  const own = transcript === null ? [] : [basename(transcript), basename(transcript, ".jsonl")];
  try {
    const names = readdirSync(folder).filter((name) => !own.includes(name));
    return names.length > 0 ? quickFingerprint(names.sort().join("/")) : "";
  } catch {
    return "";
  }
}

export function sessionFolder(transcript: string): string {
  return transcript.slice(0, -".jsonl".length);
}

/** A session's transcript, then those of its subagents. */
export function transcriptsOf(transcript: string | null): string[] {
  if (transcript === null) return [];
  const subagents = join(sessionFolder(transcript), "subagents");
  const others = statsOf(subagents) ? findLogs([subagents], TRANSCRIPTS).folders.flatMap(({ logs }) => logs) : [];
  return [...(statsOf(transcript)?.isFile() ? [transcript] : []), ...others];
}
