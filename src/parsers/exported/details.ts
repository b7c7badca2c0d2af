import * as v from "valibot";
import { STORES } from "../cursor/observations.js";
import { ACTIVITIES, amount, count, instant, key, text, tokenCounts } from "./values.js";

// An observation stays in the ledger and is read again whenever another arrives. So one that was edited
// must be refused at the door. See cursor/observations.ts and aider/observed.ts for what the fields mean.

const flag = v.optional(v.literal(true));
const measure = v.pipe(v.number(), v.finite(), v.minValue(0));
const store = v.picklist(STORES);

/** An activity without what it shares with its turn, which it must not overrule. */
function bare(entriesOf: (own: v.ObjectEntries, kind: string) => v.ObjectEntries) {
  const shared = Object.fromEntries(
    ["key", "scope", "turn", "time", "copy"].map((name) => [name, v.optional(v.never())]),
  );
  const kinds = Object.entries(ACTIVITIES);
  return v.variant(
    "kind",
    kinds.map(([kind, own]) => v.object({ ...shared, ...entriesOf(own, kind), kind: v.literal(kind) })),
  );
}

/** A tool call leaves out its usual values. */
const step = bare((own, kind) => ({
  ...(kind === "tool" ? { ...v.partial(v.object(own)).entries, name: text, toolKind: ACTIVITIES.tool.toolKind } : own),
  key,
  cwd: v.optional(text),
}));

const cursor = v.variant("is", [
  v.object({
    is: v.literal("turn"),
    store,
    index: count,
    prompt: v.optional(key),
    end: v.optional(instant),
    approximate: flag,
    model: v.optional(text),
    counts: v.optional(v.tuple([count, count])),
    cents: v.optional(v.pipe(amount, v.maxValue(1e10))),
    discarded: flag,
    formerly: v.optional(key),
    request: v.optional(key),
    steps: v.optional(v.array(step)),
  }),
  v.object({
    is: v.literal("conversation"),
    store,
    guessed: flag,
    mark: v.optional(text),
    model: v.optional(text),
    prompts: v.optional(v.array(key)),
  }),
  v.object({
    is: v.literal("row"),
    model: text,
    user: v.optional(text),
    billing: v.optional(text),
    status: v.optional(v.picklist(["error", "aborted"])),
    maxMode: flag,
    remote: flag,
    tokens: v.optional(v.tuple([count, count, count, count])),
    total: v.optional(count),
    dollars: v.optional(v.pipe(amount, v.maxValue(1e6))),
    blurMs: v.optional(amount),
  }),
  v.object({ is: v.literal("span"), from: amount, own: v.optional(text) }),
]);

const tokens = v.object({ value: count, slack: amount });
const cost = v.nullable(v.object({ value: measure, slack: amount }));
const inHistory = { position: count, turn: v.nullable(key) };

const aider = v.variant("type", [
  v.object({
    type: v.literal("usage-line"),
    ...inHistory,
    ...{ sent: tokens, received: tokens, cacheWrite: tokens, cacheHit: tokens, cost, total: cost },
    isExact: v.boolean(),
    model: v.nullable(text),
    release: v.nullable(measure),
  }),
  v.object({ type: v.literal("action"), ...inHistory, event: bare((own) => own), undoes: v.optional(text) }),
  v.object({
    type: v.literal("message"),
    model: v.nullable(text),
    sent: count,
    received: count,
    cost: measure,
    total: measure,
  }),
]);

const usage = {
  tokens: tokenCounts,
  webSearches: count,
};
const byModel = v.array(v.object({ model: text, ...usage, dollars: v.nullable(v.pipe(amount, v.maxValue(1e6))) }));

const claudeCode = v.object({
  models: byModel,
  added: v.nullable(byModel),
  mainLoop: v.object({ model: text, ...usage }),
  isContinued: v.boolean(),
  speed: text,
  region: v.nullable(text),
});

const OBSERVATIONS = new Map<string, v.GenericSchema>([
  ["claude-code", v.object({ detail: claudeCode })],
  ["cursor", v.object({ detail: cursor })],
  ["aider", v.object({ detail: aider })],
]);

/** For an observation that a line of this source carries. */
export function observationOf(source: string): v.GenericSchema {
  return OBSERVATIONS.get(source) ?? v.object({ detail: v.never("belongs to no request of this source") });
}
