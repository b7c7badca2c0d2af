import { compareText, countWhile, distinct, groupBy } from "../core/collections.js";
import { promptTokens } from "../core/tokens.js";
import type { Call, Landmark } from "../ledger/read/session-reader.js";
import type { StoredRequest } from "../ledger/read/usage.js";

/** A context that falls below this share of its size has been compacted or cleared, whether or not the log says so. */
const SHRUNK_TO = 0.9;

/** A request, and the tool calls that it asked for. */
export interface Step {
  readonly request: StoredRequest;
  readonly time: number;
  /** The size of its prompt, in tokens. */
  readonly context: number;
  readonly calls: readonly Call[];
}

/** A prompt and all that the main thread did for it. */
export interface Turn {
  readonly prompt: Landmark<"prompt"> | undefined;
  readonly steps: readonly Step[];
  readonly interruptions: Landmark<"interruption">[];
  readonly commits: Landmark<"commit">[];
}

export interface Thread {
  /** Null for the main thread. */
  readonly id: string | null;
  readonly steps: readonly Step[];
  /** Runs of steps in which each prompt holds the one before. */
  readonly contexts: readonly (readonly Step[])[];
}

/** One whole session in order of time, as every detector sees it. */
export interface Timeline {
  readonly steps: readonly Step[];
  readonly threads: readonly Thread[];
  readonly turns: readonly Turn[];
  readonly commits: readonly Landmark<"commit">[];
}

const NO_CALLS: readonly Call[] = [];

/** Undated requests have no place in an order, so they are left out. */
export function timelineOf(
  requests: readonly StoredRequest[],
  calls: readonly Call[],
  landmarks: readonly Landmark[],
): Timeline {
  const callsOf = groupBy(calls, ({ request }) => request);
  const steps: Step[] = [];
  for (let at = 0; at < requests.length; at++) {
    const request = requests[at] as StoredRequest;
    const { time, tokens, key } = request;
    if (time === null) continue;
    steps.push({ request, time, context: promptTokens(tokens), calls: callsOf.get(key) ?? NO_CALLS });
  }
  steps.sort((a, b) => a.time - b.time || a.context - b.context || compareText(a.request.key, b.request.key));
  const compactions = landmarks.filter(({ kind }) => kind === "compaction");
  const threads = [...groupBy(steps, ({ request }) => request.scope.thread)].map(([id, own]) => {
    const cuts = compactions.filter(({ scope }) => scope.thread === id).map(({ time }) => time);
    return { id, steps: own, contexts: contextsOf(own, cuts) };
  });
  return {
    steps,
    threads,
    turns: turnsOf(threads.find(({ id }) => id === null)?.steps ?? [], landmarks),
    commits: landmarks.filter((each) => each.kind === "commit"),
  };
}

function contextsOf(steps: readonly Step[], compactions: readonly number[]): Step[][] {
  const sized = steps.filter(({ context, request }) => context > 0 && !request.service.pooled);
  const isCompacted = (from: number, to: number) => compactions.some((time) => time >= from && time <= to);
  return runsOf(
    sized,
    (last, step) =>
      step.context >= last.context * SHRUNK_TO && !(compactions.length > 0 && isCompacted(last.time, step.time)),
  );
}

function turnsOf(steps: readonly Step[], landmarks: readonly Landmark[]): Turn[] {
  const prompts = groupBy(
    landmarks.filter((each) => each.kind === "prompt"),
    ({ turn }) => turn,
  );
  const turns = runsOf(steps, (last, step) => last.request.turn === step.request.turn).map((own): Turn => {
    const id = firstOf(own).request.turn;
    return { prompt: id === null ? undefined : prompts.get(id)?.[0], steps: own, interruptions: [], commits: [] };
  });
  for (const mark of landmarks) {
    if (mark.kind !== "interruption" && mark.kind !== "commit") continue;
    const turn = turns[countWhile(turns, ({ steps: own }) => firstOf(own).time <= mark.time) - 1];
    if (mark.kind === "commit") turn?.commits.push(mark);
    else if (mark.scope.thread === null && (mark.cause === "rollback" || mark.turn === turn?.steps[0]?.request.turn))
      turn?.interruptions.push(mark);
  }
  return turns;
}

/** Cuts a list wherever two neighbours do not belong together. */
export function runsOf<Item>(items: readonly Item[], belong: (last: Item, item: Item) => boolean): Item[][] {
  const runs: Item[][] = [];
  let run: Item[] | undefined;
  for (let at = 0; at < items.length; at++) {
    const item = items[at] as Item;
    if (run && belong(items[at - 1] as Item, item)) run.push(item);
    else {
      run = [item];
      runs.push(run);
    }
  }
  return runs;
}

/** Of a list that is not empty. */
export const firstOf = <Item>(items: readonly Item[]) => items[0] as Item;
export const lastOf = <Item>(items: readonly Item[]) => items[items.length - 1] as Item;

export const isEdit = ({ kind, outcome }: Call) => kind === "edit" && outcome === "ok";
export const isLook = ({ kind }: Call) => kind === "read" || kind === "search";
export const hasEdit = ({ calls }: Step) => calls.some(isEdit);

export function callsOf(steps: readonly Step[]): Call[] {
  return steps.flatMap(({ calls }) => calls);
}

export function filesEdited(steps: readonly Step[]): string[] {
  return distinct(callsOf(steps.filter(hasEdit)).map((call) => (isEdit(call) ? call.path : null)));
}
