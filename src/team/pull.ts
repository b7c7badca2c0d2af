import { listed } from "../core/words.js";
import { GitError } from "../git/local/runner.js";
import { PayloadError, PayloadReader } from "./payload.js";
import type { Intake, PulledStore } from "./pulled-store.js";
import { refOf, type TeamRemote } from "./remote.js";

const MOST_MACHINES = 2000;

export interface PulledRef extends Intake {
  readonly ref: string;
}

export interface Pulled {
  readonly refs: readonly PulledRef[];
  readonly skipped: readonly { readonly ref: string; readonly cause: string }[];
}

export type Fetched = Awaited<ReturnType<typeof fetchRefs>>;

export async function fetchRefs(remote: TeamRemote) {
  const { tips, strangers } = await remote.tips();
  const machines = [...tips];
  const skipped = [
    ...strangers.map((ref) => ({ ref, cause: "its name is no machine's id" })),
    ...machines.slice(MOST_MACHINES).map(([id]) => ({ ref: refOf(id), cause: "the remote has too many machines" })),
  ];
  const fetched = await remote.fetch(new Map(machines.slice(0, MOST_MACHINES)));
  const [first] = fetched.values();
  if (first instanceof GitError && [...fetched.values()].every((tip) => tip instanceof GitError)) throw first;
  return { tips: fetched, skipped };
}

/** Each ref goes in whole or not at all, and a bad one leaves what was pulled from it before. */
export async function takeIn(
  remote: TeamRemote,
  fetched: Fetched,
  store: PulledStore,
  warnings: Set<string>,
): Promise<Pulled> {
  const refs = new Map<string, PulledRef>();
  const skipped = [...fetched.skipped];
  const take = async (machine: string, tip: string | GitError) => {
    const ref = refOf(machine);
    try {
      if (tip instanceof GitError) throw tip;
      const files = await remote.files(tip);
      const unread = store.unread(machine, files);
      const blobs = await remote.read(unread);
      const reader = new PayloadReader();
      const intake = store.update(machine, files, (file) =>
        reader.records(file.path, reader.inflate(file.path, blobs[unread.indexOf(file)] as Buffer)),
      );
      refs.set(machine, { ref, ...intake, ...(refs.get(machine) ?? {}) });
    } catch (error) {
      if (!(error instanceof PayloadError || error instanceof GitError)) throw error;
      skipped.push({ ref, cause: error.message.replace(/\.$/, "") });
    }
  };
  for (const [machine, tip] of fetched.tips) await take(machine, tip);
  // What one machine withdrew, another may hold too.
  for (const [machine, tip] of fetched.tips) if (refs.has(machine) && store.hasStale(machine)) await take(machine, tip);
  store.finish(skipped);

  for (const { ref, cause } of skipped.slice(0, 20))
    warnings.add(`Skipped ${ref}: ${cause}. Its spend may be missing.`);
  if (skipped.length > 20) warnings.add(`Skipped ${skipped.length - 20} more refs. --json lists them.`);
  for (const [machine, rivals] of store.disputes) {
    warnings.add(
      `${refOf(machine)} disagrees with ${listed([...rivals].map(refOf))} about the user, model or size of some requests. Each counts once.`,
    );
  }
  return { refs: [...refs.values()], skipped };
}
