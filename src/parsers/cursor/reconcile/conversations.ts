import { distinct, groupBy } from "../../../core/collections.js";
import type { EventTime, Fingerprint, Scope } from "../../../core/events.js";
import type { Observation } from "../../../core/links.js";
import { folderMarks } from "../folders.js";
import { type ConversationDetail, STORES, type TurnDetail } from "../observations.js";

/** One request, as the local stores together have it. */
export interface Turn {
  readonly key: Fingerprint;
  readonly scope: Scope;
  readonly time: EventTime;
  readonly detail: TurnDetail;
  /** The conversation's latest model, for a turn that names none. */
  readonly likelyModel: string | undefined;
  /** When the conversation's next turn began. */
  readonly next: EventTime;
  readonly from: readonly Fingerprint[];
}

type Seen = Observation<TurnDetail>;
type Whole = Observation<ConversationDetail>;

/** A transcript's times are whole minutes. */
const LATER_BY_MS = 120_000;

const idOf = ({ scope }: Observation) => scope.thread ?? scope.session;
const byStore = (a: Seen | Whole, b: Seen | Whole) => STORES.indexOf(a.detail.store) - STORES.indexOf(b.detail.store);

/** Merges the stores by conversation, so that each turn is left once. */
export function distinctTurns(seen: readonly Seen[], wholes: readonly Whole[]): Turn[] {
  const renamed = new Set(seen.map(({ detail }) => detail.formerly));
  const keys = new Set(seen.map(({ id }) => id));
  const current = seen.filter(({ id, detail }) => !renamed.has(id) && !(detail.request && keys.has(detail.request)));
  const described = groupBy(wholes.toSorted(byStore), idOf);
  const recordedFolder = folderFinder(described);
  return [...groupBy(current, idOf)].flatMap(([id, all]) => {
    const about = described.get(id) ?? [];
    const parent = about.find(({ scope }) => scope.thread !== null)?.scope.session;
    const guessed = [...about, ...all].find(({ scope }) => scope.cwd !== null)?.scope.cwd;
    const cwd = recordedFolder(id) ?? guessed ?? recordedFolder(parent) ?? null;
    const likelyModel = about.find(({ detail }) => detail.model)?.detail.model;
    const turns = mergedStores(all, about);
    const kept = new Set(turns.map((turn) => turn.id));
    const spares = groupBy(
      all.filter((other) => !kept.has(other.id)),
      ({ detail }) => detail.prompt,
    );
    let latest = about.find(({ time }) => time !== null)?.time ?? null;
    return turns.map(({ id: key, scope, time, detail }, index): Turn => {
      latest = time ?? (latest === null ? null : latest + (turns[index - 1]?.detail.steps?.length ?? 0));
      return {
        key,
        scope: { ...scope, cwd, ...(parent && { session: parent, thread: id }) },
        time: latest,
        detail: time === null && latest !== null ? { ...detail, approximate: true } : detail,
        likelyModel,
        next: turns[index + 1]?.time ?? null,
        from: [key, ...(spares.get(detail.prompt) ?? []).map((spare) => spare.id)],
      };
    });
  });
}

/** A store's own word on the folder, else a folder from any conversation that has the store's mark. */
function folderFinder(
  described: ReadonlyMap<string, readonly Whole[]>,
): (id: string | undefined) => string | undefined {
  const recorded = (about: readonly Whole[]) =>
    distinct(about.map(({ scope, detail }) => (detail.guessed ? null : scope.cwd)));
  const marks = recorded([...described.values()].flat()).flatMap((folder) =>
    folderMarks(folder).map((mark) => ({ mark, folder })),
  );
  const byMark = groupBy(marks, ({ mark }): string | undefined => mark);
  return (id) => {
    const about = described.get(id ?? "") ?? [];
    const marked = about.map(({ detail }) => byMark.get(detail.mark)).find((folders) => folders?.length === 1);
    return recorded(about)[0] ?? marked?.[0]?.folder;
  };
}

/**
 * The best store gives the turns. Another adds only what it must have besides: turns that came after
 * the last known one, and as many as it has more. So a prompt that two stores spell differently counts once.
 */
function mergedStores(all: readonly Seen[], about: readonly Whole[]): Seen[] {
  const [editor = [], transcript = [], chat = [], tracked = []] = STORES.map((store) =>
    all.filter(({ detail }) => detail.store === store).sort((a, b) => a.detail.index - b.detail.index),
  );
  const turns = [...editor];
  const prompts = [...(about[0]?.detail.prompts ?? editor.map(({ detail }) => detail.prompt))];
  for (const store of [transcript, chat]) {
    const lastKnown = turns.reduce((last, { time, detail }) => Math.max(last, detail.end ?? time ?? 0), 0);
    const isDated = turns.length > 0 && turns.every(({ time, detail }) => time !== null && !detail.approximate);
    const later = store.filter(({ time }) => isDated && time !== null && time > lastKnown + LATER_BY_MS);
    const waiting = [...prompts];
    const rest = store.filter((turn) => !later.includes(turn));
    const unmatched = rest.filter(({ detail }) => {
      const at = waiting.indexOf(detail.prompt);
      if (at >= 0) waiting.splice(at, 1);
      return at < 0;
    });
    const added = [...unmatched.slice(waiting.length), ...later];
    turns.push(...added);
    prompts.push(...added.map(({ detail }) => detail.prompt));
  }
  return prompts.length === 0 && turns.length === 0 ? tracked : datedByTracking(turns, tracked);
}

/** A turn with no time takes that of the next tracked request that wrote to one of its files. */
function datedByTracking(turns: readonly Seen[], tracked: readonly Seen[]): Seen[] {
  const edited = ({ detail }: Seen) =>
    (detail.steps ?? []).flatMap((step) => (step.kind === "tool" && step.toolKind === "edit" ? [step.path] : []));
  let waiting = tracked;
  return turns.map((turn) => {
    const files = edited(turn);
    const at = waiting.findIndex((request) => edited(request).some((file) => files.includes(file)));
    const request = waiting[at];
    waiting = waiting.slice(at + 1);
    if (!request || turn.time !== null) return turn;
    const { end, model } = request.detail;
    return { ...turn, time: request.time, detail: { ...turn.detail, end, model } };
  });
}
