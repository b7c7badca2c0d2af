import { setTimeout as sleep } from "node:timers/promises";
import type { Fingerprint } from "../core/events.js";
import { UserError } from "../core/user-error.js";
import { GitError } from "../git/local/runner.js";
import { deflated, MOST, PayloadError, PayloadReader, payloadOf, type RefRecord } from "./payload.js";
import { hasCommit, type Published } from "./published.js";
import { NewerPayload, refOf, type TeamRemote } from "./remote.js";

const MOST_TRIES = 10;

export interface Push {
  readonly remote: TeamRemote;
  readonly machine: string;
  readonly records: readonly RefRecord[];
  readonly published: Published;
  readonly now: number;
  readonly warnings: Set<string>;
}

export interface Pushed {
  /** All that the ref now holds. */
  readonly requests: number;
  /** Those among them that an earlier ledger or another clone sent. */
  readonly kept: number;
  readonly withdrawn: number;
  /** The files that were new or changed, and their size. */
  readonly filesSent: number;
  readonly bytesSent: number;
}

interface HeldFile {
  readonly blob: string;
  readonly content: string;
  /** Left empty when the file is just what this clone would write. */
  readonly records: readonly RefRecord[];
}

/** Adds this clone's records to what the machine's ref holds. If the ref moves meanwhile, it starts again from there. */
export async function pushRecords(push: Push): Promise<Pushed> {
  const { remote, machine } = push;
  let { tips } = await remote.tips(machine);
  for (let tries = 1; ; tries++) {
    const before = tips.get(machine);
    try {
      const tip = (await remote.fetch(tips)).get(machine) ?? null;
      if (tip instanceof GitError) throw tip;
      return await pushOnto(push, tip);
    } catch (error) {
      if (!(error instanceof GitError) || tries === MOST_TRIES) throw error;
      await sleep(Math.random() * 100 * tries);
      ({ tips } = await remote.tips(machine));
      // A rival may hold the ref's lock and not have moved it yet.
      if (tips.get(machine) === before && !/\block\b/.test(error.message)) throw error;
    }
  }
}

async function pushOnto(push: Push, tip: string | null): Promise<Pushed> {
  const { remote, machine, records, published } = push;
  const own = payloadOf(records);
  const { held, isWhole } = await heldAt(push, tip, own);
  const { kept, withdrawn } = sortOut(
    push,
    [...held.values()].flatMap((file) => file.records),
  );
  const sent = records.filter(({ key }) => !kept.has(key));
  const payload = kept.size === 0 ? own : payloadOf([...sent, ...kept.values()]);
  const requests = sent.length + kept.size;
  if (requests > MOST.requestsInRef || payload.size > MOST.files) {
    throw new UserError(
      "This is more than `spendlog pull` would read from one machine.",
      "Send it to PostgreSQL with --ledger.",
    );
  }

  const files = new Map<string, string | Buffer>();
  for (const [path, content] of payload) {
    const before = held.get(path);
    files.set(path, before?.content === content ? before.blob : deflated(content));
  }
  const fresh = [...files.values()].filter((file) => typeof file !== "string");
  if (fresh.length > 0 || files.size !== held.size || !isWhole) {
    // What is withdrawn must not stay behind in a parent.
    const commit = await remote.commit(machine, files, isWhole && withdrawn === 0 ? tip : null, push.now);
    await remote.publish(machine, commit, tip);
  }
  published.replace(sent);
  const bytesSent = fresh.reduce((sum, { length }) => sum + length, 0);
  return { requests, kept: kept.size, withdrawn, filesSent: fresh.length, bytesSent };
}

/** A request that this clone sent and no longer has was a repeat, or another repository's. Any other is kept. */
function sortOut({ records, published }: Push, held: readonly RefRecord[]) {
  const own = new Map(records.map((record) => [record.key, record]));
  const kept = new Map<Fingerprint, RefRecord>();
  let withdrawn = 0;
  for (const record of held) {
    const fresh = own.get(record.key);
    if (fresh) {
      // Another clone, or a ledger with logs that are gone now, saw a commit that this one cannot.
      if (!hasCommit(fresh) && hasCommit(record) && !published.hadCommit(record.key))
        kept.set(record.key, { ...fresh, shares: record.shares });
    } else if (published.isWithdrawn(record.key)) withdrawn++;
    else kept.set(record.key, record);
  }
  return { kept, withdrawn };
}

/** What cannot be read is of no use to anybody, and is replaced. */
async function heldAt({ remote, machine, warnings }: Push, tip: string | null, own: ReadonlyMap<string, string>) {
  const held = new Map<string, HeldFile>();
  let isWhole = true;
  const giveUp = (error: unknown): [] => {
    if (error instanceof NewerPayload)
      throw new UserError(
        `${refOf(machine)} was written by a newer spendlog, and is left untouched.`,
        "Upgrade spendlog.",
      );
    if (!(error instanceof PayloadError)) throw error;
    warnings.add(`Replaced what could not be read of ${refOf(machine)}: ${error.message}.`);
    isWhole = false;
    return [];
  };
  const files = tip === null ? [] : await remote.files(tip).catch(giveUp);
  const blobs = await remote.read(files);
  const reader = new PayloadReader();
  for (const [index, { path, blob }] of files.entries()) {
    try {
      const content = reader.inflate(path, blobs[index] as Buffer);
      held.set(path, { blob, content, records: content === own.get(path) ? [] : reader.records(path, content) });
    } catch (error) {
      giveUp(error);
    }
  }
  return { held, isWhole };
}
