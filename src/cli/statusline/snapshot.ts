// A snapshot is what one status line needs of the ledger, in a small file. Any of them can be deleted at any time.
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { RateOverrides } from "../../config/rate-overrides.js";
import { leastBy } from "../../core/collections.js";
import type { UsageEvent } from "../../core/events.js";
import { quickFingerprint } from "../../parsers/quick-fingerprint.js";
import type { Checkpoint } from "../../parsers/source.js";
import type { Standing, Subject } from "../../reports/status.js";
import { type Stamps, statsOf } from "./stamps.js";
import type { SavedTariffs } from "./tariffs.js";

/** What a snapshot was worked out from, besides logs. A change to any of it makes the snapshot void. */
export interface Grounds {
  readonly env: Readonly<Record<string, string | null>>;
  readonly files: Stamps;
  /** Tells a ledger from one that has replaced it. */
  readonly ledger: { readonly path: string; readonly identity: string };
}

/** A transcript whose new bytes the line reads by itself. */
export interface Followed {
  readonly stamp: string;
  readonly checkpoint: Checkpoint | null;
}

/** A request as the ledger had it. A later line may raise its counts. */
export type OpenRequest = Omit<UsageEvent, "statedCost"> & { readonly fallbackCost: string | null };

export interface Coverage {
  readonly followed: Readonly<Record<string, Followed>>;
  /** The keys of the requests of the followed transcripts' sessions, with spaces between. */
  readonly counted: string;
  readonly open: readonly OpenRequest[];
  /** A request from before this time may have been purged. */
  readonly purgedUntil: number;
  /** A request from before this time, at the top of a transcript, may be a copy of one that is counted. */
  readonly copiedUntil: number;
  /** The session's other transcripts. */
  readonly settled: Stamps;
  /** Other logs, of which the line only notices a change. */
  readonly logs: Stamps;
  readonly folders: Readonly<Record<string, readonly [stamp: string, listing: string]>>;
  /** There are more logs or folders than these. */
  readonly isSample: boolean;
}

export interface Snapshot {
  readonly takenFor: Subject & { readonly project: string | null };
  readonly takenAt: number;
  readonly grounds: Grounds;
  readonly standing: Standing;
  readonly coverage: Coverage;
  readonly tariffs: SavedTariffs;
  readonly rates: readonly RateOverrides[];
  /** It was taken while logs were waiting to be read. */
  readonly isEarly: boolean;
  /** To take it again is too slow to wait for. */
  readonly isLarge: boolean;
}

/** Stands in a snapshot's place. */
export interface Failure {
  readonly failure: string;
}

const EXTENSION = ".json";

function snapshotFolder(dataDir: string): string {
  return join(dataDir, "statusline");
}

/** Snapshots made under the same `settings` price alike, and their names start alike. */
export function stemOf(dataDir: string, settings: readonly unknown[], subject: readonly unknown[]): string {
  const hash = (parts: readonly unknown[]) => quickFingerprint(Buffer.from(JSON.stringify(parts)).toString("latin1"));
  return join(snapshotFolder(dataDir), `${hash(settings)}-${hash(subject)}`);
}

export function snapshotFile(stem: string): string {
  return stem + EXTENSION;
}

/** The stem of the newest snapshot made under the same settings. */
export function newestLike(stem: string): string | undefined {
  const [folder, start] = [dirname(stem), basename(stem).replace(/-.*/, "")];
  const names = statsOf(folder) ? readdirSync(folder) : [];
  const paths = names
    .filter((name) => name.startsWith(start) && name.endsWith(EXTENSION))
    .map((name) => join(folder, name));
  return leastBy(paths, (path) => -(statsOf(path)?.mtimeMs ?? 0))?.slice(0, -EXTENSION.length);
}

/** Null when it is missing or is not JSON. */
export function readSnapshot(stem: string): Snapshot | Failure | null {
  try {
    return JSON.parse(readFileSync(snapshotFile(stem), "utf8"));
  } catch {
    return null;
  }
}

/** For a command that has changed the ledger other than by reading logs. A refresher at work loses its draft too. */
export function dropSnapshots(dataDir: string): void {
  rmSync(snapshotFolder(dataDir), { recursive: true, force: true, maxRetries: 3 });
}
