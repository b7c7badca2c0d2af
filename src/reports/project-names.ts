import { resolve } from "node:path";
import { distinct, groupBy } from "../core/collections.js";
import type { Host } from "../core/host.js";
import { comparablePath } from "../core/log-paths.js";
import type { Place } from "../ledger/read/scopes.js";

/** The row for spend that has no value in a dimension. */
export const UNATTRIBUTED = "unattributed";

/** Names each project by its folder, with as many folders above it as it takes to tell it from others. */
export class ProjectNames {
  private readonly names = new Map<string, string>();

  /** `projectAround` finds the repository of a folder that no log names. */
  constructor(
    private readonly places: readonly Place[],
    private readonly projectAround: (folder: string) => string | undefined,
  ) {
    let unnamed = distinct(places.map(({ project }) => project));
    for (let depth = 1; unnamed.length > 0; depth++) {
      const groups = groupBy(unnamed, (path) => tailOf(path, depth));
      unnamed = [];
      for (const [name, paths] of groups) {
        for (const path of paths) {
          if (paths.length === 1 && name !== UNATTRIBUTED) this.names.set(path, name);
          else if (name === tailOf(path, depth + 1)) this.names.set(path, path);
          else unnamed.push(path);
        }
      }
    }
  }

  nameOf(project: string | null | undefined): string {
    return project ? (this.names.get(project) ?? tailOf(project, 1)) : UNATTRIBUTED;
  }

  /** The projects that a name or a path means. */
  matching(wanted: string, host: Host): string[] {
    const all = [...this.names.keys()];
    const named = all.filter((path) => this.names.get(path) === wanted);
    if (named.length > 0) return named;
    const ending = `/${wanted.replaceAll("\\", "/").replace(/\/+$/, "").toLowerCase()}`;
    const alike = all.filter((path) => comparablePath(path).toLowerCase().endsWith(ending));
    if (alike.length > 0) return alike;
    const folder = resolve(
      host.cwd,
      wanted.replace(/^~(?=$|[\\/])/, () => host.home),
    );
    const spellings = [wanted, folder].map(comparablePath);
    const isMeant = (path: string) => spellings.includes(comparablePath(path));
    const known = this.places.filter((place) => isMeant(place.cwd) || isMeant(place.project));
    return distinct(known.length > 0 ? known.map(({ project }) => project) : [this.projectAround(folder)]);
  }
}

function tailOf(path: string, depth: number): string {
  return path.split(/[\\/]/).filter(Boolean).slice(-depth).join("/") || path;
}
