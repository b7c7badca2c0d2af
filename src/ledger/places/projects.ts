import { distinct, groupBy, leastBy, memoized } from "../../core/collections.js";
import type { Host } from "../../core/host.js";
import { comparablePath, pathAndAncestors, pathWithin, windowsSpeller } from "../../core/log-paths.js";
import type { Ledger } from "../ledger.js";
import { type Checkout, checkoutAround, realFolder, remotesOf, worktreesOf } from "./checkout.js";

export type ProjectBasis = "seen" | "inferred" | "folder";

interface Assignment {
  readonly project: string;
  readonly top: string;
  readonly basis: ProjectBasis;
}

interface Place extends Assignment {
  readonly id: number;
  readonly cwd: string;
  readonly checkout: number;
  readonly worktreeOf: string | null;
  readonly remote: string | null;
}

const MANAGED_WORKTREE = /^(.+?)[\\/]\.(?:claude[\\/])?worktrees[\\/][^\\/]+/;
const HOME_FOLDER = /^(?:[a-z]:)?\/(?:root|(?:users|home)(?:\/[^/]+)?)$/i;
const MAX_HOPS = 8;

/**
 * Finds the project of each folder that was just used or has none yet. What was once seen on disk is
 * kept when the folder goes; a folder that was gone from the start is placed by what logs say.
 */
export function assignProjects(ledger: Ledger, host: Host, used: ReadonlySet<number>): void {
  const save = ledger.sql("UPDATE places SET project = @project, top = @top, basis = @basis WHERE id = @id");
  const saw = (id: number, checkout: Checkout | null) => {
    if (!checkout) return;
    save.run({ id, project: checkout.project, top: checkout.top, basis: "seen" });
    ledger.sql("UPDATE places SET remote = coalesce(?, remote) WHERE id = ?").run(remotesOf(checkout)[0] ?? null, id);
  };
  for (const { id, cwd, basis } of readPlaces(ledger, host))
    if (basis !== "seen" || used.has(id)) saw(id, checkoutAround(cwd));
  const onDisk = readPlaces(ledger, host);
  const listedAt = deletedWorktreeFinder(onDisk, host);
  for (const { id, cwd, basis } of onDisk) if (basis !== "seen" && realFolder(cwd) === null) saw(id, listedAt(cwd));
  const places = readPlaces(ledger, host);
  const inference = new Inference(places, host.home);
  for (const place of places) {
    if (place.basis === "seen") continue;
    const found = inference.assignmentOf(place.cwd, 0);
    const changed = found.project !== place.project || found.top !== place.top || found.basis !== place.basis;
    if (changed) save.run({ ...found, id: place.id });
  }
}

/** The ledger keeps each folder as it was logged, and a Windows folder is logged in several ways. */
function readPlaces(ledger: Ledger, { home }: Host): Place[] {
  const places = ledger.sql<Place>("SELECT *, worktree_of AS worktreeOf FROM places ORDER BY cwd").all();
  const logged = places.map(({ cwd }) => cwd);
  const spelled = windowsSpeller(home, logged, (folder) => realFolder(folder) !== null);
  return places.map((place) => ({
    ...place,
    cwd: spelled(place.cwd),
    worktreeOf: place.worktreeOf && spelled(place.worktreeOf),
  }));
}

/** What is known of one folder under all its spellings. */
function joinSpellings(spellings: readonly Place[]): Place {
  return spellings.reduce((joined, place) => ({
    ...(joined.basis === "seen" ? joined : place),
    checkout: Math.max(joined.checkout, place.checkout),
    worktreeOf: place.worktreeOf ?? joined.worktreeOf,
    remote: place.remote ?? joined.remote,
  }));
}

/** Asks the repositories that are known, and those that a folder is named after, as app-fix is after app. */
function deletedWorktreeFinder(places: readonly Place[], host: Host): (cwd: string) => Checkout | null {
  const known = distinct([host.cwd, ...places.map(({ basis, project }) => (basis === "seen" ? project : null))]);
  const listedBy = memoized((folder: string) => {
    const checkout = checkoutAround(folder);
    return checkout ? worktreesOf(checkout) : [];
  });
  return (cwd) => {
    const namesakes = [...cwd.matchAll(/[-_.+]/g)].map(({ index }) => cwd.slice(0, index));
    const around = [...known, ...namesakes].flatMap(listedBy).filter(({ top }) => pathWithin(top, cwd) !== null);
    return leastBy(around, ({ top }) => -top.length) ?? null;
  };
}

/** Worktrees kept inside their repository say where it is by their path. */
export function managedWorktreeOf(folder: string): { top: string; origin: string } | null {
  const [top, origin] = MANAGED_WORKTREE.exec(folder) ?? [];
  return top && origin ? { top, origin } : null;
}

class Inference {
  private readonly byPath: Map<string, Place>;
  private readonly byRemote = new Map<string, Place>();
  private readonly home: string;

  constructor(spellings: readonly Place[], home: string) {
    this.home = comparablePath(home);
    const places = [...groupBy(spellings, ({ cwd }) => comparablePath(cwd)).values()].map(joinSpellings);
    this.byPath = new Map(places.map((place) => [comparablePath(place.cwd), place]));
    // A clone on disk stands for its remote, else the shortest path, since worktrees lie deeper.
    const rank = (place: Place) => (place.basis === "seen" ? 0 : 10_000) + place.cwd.length;
    for (const place of places.toSorted((a, b) => rank(b) - rank(a))) {
      if (place.basis === "seen") this.byPath.set(comparablePath(place.top), place);
      if (place.remote) this.byRemote.set(place.remote.toLowerCase(), place);
    }
  }

  assignmentOf(cwd: string, hops: number): Assignment {
    const managed = managedWorktreeOf(cwd);
    if (managed && hops < MAX_HOPS) return this.worktree(managed.top, managed.origin, hops);
    const exists = realFolder(cwd) !== null;
    let anchor: Place | undefined;
    // A home folder may be a repository of dotfiles, which does not own what was once below it.
    for (const folder of pathAndAncestors(cwd)) {
      const path = comparablePath(folder);
      if (folder !== cwd && (path === this.home || HOME_FOLDER.test(path))) break;
      const place = this.byPath.get(path);
      if (place?.basis === "seen") return { project: place.project, top: place.top, basis: "inferred" };
      if (place?.worktreeOf && hops < MAX_HOPS) return this.worktree(place.cwd, place.worktreeOf, hops);
      const clone = place?.remote && !exists ? this.byRemote.get(place.remote.toLowerCase()) : undefined;
      if (place && clone && clone !== place && hops < MAX_HOPS) return this.worktree(place.cwd, clone.cwd, hops);
      const checkout = exists ? null : checkoutAround(folder);
      if (checkout && comparablePath(checkout.top) !== this.home) {
        return { project: checkout.project, top: checkout.top, basis: "inferred" };
      }
      if (place?.checkout && !exists) anchor = place;
    }
    const project = anchor?.cwd ?? this.byPath.get(comparablePath(cwd))?.cwd ?? cwd;
    return { project, top: project, basis: anchor ? "inferred" : "folder" };
  }

  private worktree(top: string, origin: string, hops: number): Assignment {
    const { project } = checkoutAround(origin) ?? this.assignmentOf(origin, hops + 1);
    return { project, top, basis: "inferred" };
  }
}
