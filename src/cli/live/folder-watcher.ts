import { basename } from "node:path";
import { FSWatcher } from "chokidar";
import { causeOf, errorCode } from "../../core/user-error.js";
import type { Wanted } from "./watch-plan.js";

/**
 * chokidar would list the folder and stat every entry at each change, and take a watch for each. The folder's
 * raw events name the entry, which is all that is needed.
 */
class UnlistingWatcher extends FSWatcher {
  override _readdirp(): undefined {
    return undefined;
  }
}

/** Says when anything that is wanted changes in a set of folders. */
export class FolderWatcher {
  /** Why the system would not watch some folder. */
  failure: string | null = null;
  private readonly watched = new Map<string, { readonly watcher: FSWatcher; wanted: Wanted }>();

  /** `isOnlyContent` says that no entry came or went. */
  constructor(private readonly onChange: (isOnlyContent: boolean) => void) {}

  follow(plan: ReadonlyMap<string, Wanted>): void {
    for (const [folder, { watcher, wanted }] of this.watched) {
      if (plan.get(folder)?.identity === wanted.identity) continue;
      void watcher.close();
      this.watched.delete(folder);
    }
    for (const [folder, wanted] of plan) {
      const known = this.watched.get(folder);
      if (known) known.wanted = wanted;
      else this.watched.set(folder, { watcher: this.start(folder), wanted });
    }
  }

  close(): void {
    this.follow(new Map());
  }

  private start(folder: string): FSWatcher {
    return (
      new UnlistingWatcher({ depth: 0, ignoreInitial: true })
        .add(folder)
        .on("raw", (event, name) => {
          const names = this.watched.get(folder)?.wanted.names;
          if (!names || !name || names.has(name) || name === basename(folder)) this.onChange(event === "change");
        })
        // Something may have come between the last look and the start of the watch.
        .on("ready", () => this.onChange(false))
        .on("error", (error) => {
          const code = errorCode(error) ?? "";
          if (["EACCES", "EPERM", "ENOENT"].includes(code)) return;
          this.failure = code === "ENOSPC" || code === "EMFILE" ? "the system allows no more watches" : causeOf(error);
        })
    );
  }
}
