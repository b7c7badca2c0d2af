import { basename } from "node:path";
import { distinct, groupBy, memoized } from "../../core/collections.js";
import { comparablePath, pathAndAncestors, pathWithin, windowsSpeller } from "../../core/log-paths.js";
import type { Checkout } from "../../ledger/places/checkout.js";
import { managedWorktreeOf } from "../../ledger/places/projects.js";
import type { Place, Scopes, StoredScope } from "../../ledger/read/scopes.js";
import { withClones } from "../clones.js";
import { unlessGitFails } from "../local/runner.js";
import type { Disk, Repository } from "../repository.js";
import type { CommitSighting } from "./claims.js";
import { orphansOf } from "./orphans.js";

/** One repository, however many clones it has and wherever it used to be. */
export interface Codebase {
  /** The main folder of its first clone, which is the one that the command was run in if any is. */
  readonly project: string;
  /** Null when no clone is left on this machine. */
  readonly checkout: Checkout | null;
  readonly remotes: readonly string[];
}

export interface FileLocation {
  readonly project: string;
  /** From the top of its work tree. */
  readonly path: string;
}

export const USUAL_DEFAULT = /^(?:main|master|trunk|develop)$/;

/** Says which codebase a folder or a file in the logs belongs to. */
export class Codebases {
  /** The one that the command was run in. */
  readonly current: Codebase | null;
  private readonly byProject = new Map<string, Codebase | null>();
  private readonly byRemote = new Map<string, Codebase>();
  private readonly otherClones = new Map<Codebase, Checkout[]>();
  private readonly searched = new Set<Codebase>();
  private readonly places: Map<string, Place[]>;
  private readonly tops: Map<string, Place>;
  private readonly committedIn: Map<string | undefined, CommitSighting[]>;
  private readonly locateFolder = memoized((folder: string) => this.workTreeOf(folder));
  private readonly spelled: (path: string) => string;

  constructor(
    private readonly disk: Disk,
    private readonly scopes: Scopes,
    commits: readonly CommitSighting[],
    private readonly home: string,
    cwd: string,
  ) {
    const places = [...scopes.places.values()];
    this.places = groupBy(places, ({ project }) => project);
    this.tops = new Map(
      places.filter(({ basis }) => basis !== "folder").map((place) => [comparablePath(place.top), place]),
    );
    const logged = places.map(({ cwd }) => cwd);
    this.spelled = windowsSpeller(home, logged, (folder) => disk.exists(folder));
    this.committedIn = groupBy(commits, ({ scope }) => scope.place?.project);
    const here = disk.checkoutAround(cwd);
    this.current = here && this.ofCheckout(here);
    // Clones on disk come first, so that a folder that is gone finds one by its remote.
    for (const project of [...this.places.keys()].sort()) if (disk.exists(project)) this.ofProject(project);
  }

  ofProject(project: string | undefined): Codebase | null {
    if (project === undefined) return null;
    const known = this.byProject.get(project);
    if (known !== undefined) return known;
    const codebase = this.identify(project);
    this.byProject.set(project, codebase);
    return codebase;
  }

  ofScope({ place }: StoredScope): Codebase | null {
    return this.ofProject(place?.project);
  }

  projectsOf(codebase: Codebase): string[] {
    return [...this.places.keys()].filter((project) => this.ofProject(project) === codebase);
  }

  locate(logged: string): FileLocation | null {
    const file = this.spelled(logged);
    const tree = this.locateFolder(file.replace(/[\\/][^\\/]*$/, ""));
    const path = tree && pathWithin(tree.top, file);
    return tree && path && !path.startsWith(".git/") ? { project: tree.project, path } : null;
  }

  /** Null when no clone is left. */
  repositoryOf(codebase: Codebase): Repository | null {
    const others = (this.otherClones.get(codebase) ?? []).map((checkout) => this.disk.open(checkout));
    return codebase.checkout && withClones(this.disk.open(codebase.checkout), others);
  }

  onDisk(): Codebase[] {
    return distinct([this.current, ...this.byProject.values()]).filter(({ checkout }) => checkout);
  }

  /** Its folder is gone, and no clone on this machine is known to be the same repository. */
  isOrphan(project: string): boolean {
    return !this.ofProject(project)?.checkout && !this.disk.exists(project);
  }

  /** Joins to a codebase the folders that are gone and were it: its old place, or a worktree beside it. */
  async adoptInto(codebase: Codebase): Promise<void> {
    if (!codebase.checkout || this.searched.has(codebase)) return;
    this.searched.add(codebase);
    const orphans = [...this.places.keys()]
      .filter(
        (project) => this.isOrphan(project) && !(this.ofProject(project)?.remotes.length && codebase.remotes.length),
      )
      .map((project) => ({ project, commits: this.committedIn.get(project) ?? [] }));
    const committers = orphans.filter(({ commits }) => commits.length > 0);
    const repository = committers.length > 0 ? this.repositoryOf(codebase) : null;
    const proven = new Set(
      repository && (await orphansOf(repository, codebase.project, committers).catch(unlessGitFails)),
    );
    for (const orphan of orphans) {
      const { project, commits } = orphan;
      const wasMoved =
        !commits.some(({ sha }) => sha) &&
        basename(project) === basename(codebase.project) &&
        this.ofProject(project) !== null;
      if (proven.has(orphan) || wasMoved || this.wasWorktreeBeside(project, codebase))
        this.byProject.set(project, codebase);
    }
  }

  /** Named after the repository, next to it, and never on the branch that the main work tree keeps. */
  private wasWorktreeBeside(project: string, { project: main }: Codebase): boolean {
    if (!project.startsWith(main) || !/^[-_.+]/.test(project.slice(main.length))) return false;
    const branches = this.scopes.branchesIn([project]);
    return branches.length > 0 && !branches.some((branch) => USUAL_DEFAULT.test(branch));
  }

  private identify(project: string): Codebase | null {
    const places = this.places.get(project) ?? [];
    const wasRepository =
      places.some(({ basis }) => basis !== "folder") || this.committedIn.get(project)?.some(({ sha }) => sha);
    const checkout = [project, ...places.map(({ top }) => top)]
      .map((folder) => this.disk.checkoutAround(folder))
      .find((found) => found && (found.project === project || !places.some(({ basis }) => basis === "seen")));
    if (checkout) return this.ofCheckout(checkout);
    if (!wasRepository) return null;
    return this.register({ project, checkout: null, remotes: distinct(places.map(({ remote }) => remote)) });
  }

  private ofCheckout(checkout: Checkout): Codebase {
    const { project } = checkout;
    const known = this.byProject.get(project);
    if (known) return known;
    const codebase = this.register({ project, checkout, remotes: this.disk.remotes(checkout) });
    if (codebase.checkout !== checkout)
      this.otherClones.set(codebase, [...(this.otherClones.get(codebase) ?? []), checkout]);
    this.byProject.set(project, codebase);
    return codebase;
  }

  private register(codebase: Codebase): Codebase {
    const origin = codebase.remotes[0]?.toLowerCase();
    if (origin === undefined) return codebase;
    if (!this.byRemote.has(origin)) this.byRemote.set(origin, codebase);
    return this.byRemote.get(origin) ?? codebase;
  }

  /** The innermost work tree around a folder, by the disk or, where it is gone, by the logs. */
  private workTreeOf(folder: string): { project: string; top: string } | null {
    const managed = managedWorktreeOf(folder);
    if (managed && !this.disk.exists(managed.top)) {
      const project = this.locateFolder(managed.origin)?.project;
      return project === undefined ? null : { project, top: managed.top };
    }
    for (const above of pathAndAncestors(folder)) {
      if (above !== folder && comparablePath(above) === comparablePath(this.home)) return null;
      const known =
        this.tops.get(comparablePath(above)) ?? (this.ofGoneFolder(above) && { project: above, top: above });
      if (known) return { project: known.project, top: above };
      const checkout = this.disk.checkoutAround(above);
      if (!checkout) continue;
      if (comparablePath(checkout.top) === comparablePath(this.home) && !this.tops.has(comparablePath(this.home)))
        return null;
      // The log may spell the folder through a symbolic link.
      const top = pathAndAncestors(above).findLast((each) => this.disk.checkoutAround(each)?.top === checkout.top);
      return { project: checkout.project, top: top ?? checkout.top };
    }
    return null;
  }

  private ofGoneFolder(folder: string): Codebase | null {
    return this.places.has(folder) && !this.disk.exists(folder) ? this.ofProject(folder) : null;
  }
}
