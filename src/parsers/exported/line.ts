import * as v from "valibot";
import { GRADES } from "../../core/evidence.js";
import { ACTIVITIES, amount, count, instant, key, maybeText, text, tokenCounts } from "./values.js";

// One line of `export events`. Users keep these as backups, so a field keeps its meaning for good.

export const EXPORT_VERSION = 1;

const grade = v.picklist(GRADES);

const scope = v.object({ session: text, thread: v.nullable(text), cwd: v.nullable(text), branch: v.nullable(text) });
/** A carried record has its line's scope unless it names another. */
const placed = { scope: v.optional(scope) };
const happened = { ...placed, key, turn: v.nullable(key), time: instant, copy: v.boolean() };

function activity<const Kind extends string, const Fields extends v.ObjectEntries>(kind: Kind, fields: Fields) {
  return v.object({ kind: v.literal(kind), ...happened, ...fields });
}

const carried = v.variant("kind", [
  activity("tool", ACTIVITIES.tool),
  activity("prompt", ACTIVITIES.prompt),
  activity("commit", ACTIVITIES.commit),
  activity("pull-request", ACTIVITIES["pull-request"]),
  activity("compaction", ACTIVITIES.compaction),
  activity("interruption", ACTIVITIES.interruption),
  activity("api-error", ACTIVITIES["api-error"]),
  activity("rate-limit", ACTIVITIES["rate-limit"]),
  v.object({ kind: v.literal("thread"), ...placed, parent: v.nullable(text), agent: v.nullable(text) }),
  v.object({ kind: v.literal("reading"), ...placed, reading: key, request: v.nullable(key), inherited: v.boolean() }),
  v.object({
    kind: v.literal("observation"),
    ...placed,
    id: key,
    time: instant,
    isRequest: v.boolean(),
    rank: v.pipe(v.number(), v.finite()),
    detail: v.looseObject({}, "must be a table"),
  }),
  v.object({
    kind: v.literal("place"),
    cwd: text,
    checkout: v.boolean(),
    worktreeOf: v.nullable(text),
    remote: v.nullable(text),
  }),
]);

/** What `import` reads. The line's other fields, such as `cost`, are worked out again. */
export const exportedLine = v.object({
  spendlog: v.literal(EXPORT_VERSION, "says that a newer spendlog wrote it, or it was edited"),
  id: key,
  time: v.nullable(
    v.pipe(
      v.string(),
      v.isoTimestamp("must be an ISO time"),
      v.check((iso) => v.is(instant, Date.parse(iso)), "must be an ISO time from 1970 to 2199"),
    ),
  ),
  source: text,
  session: text,
  thread: maybeText,
  turn: v.nullish(key, null),
  cwd: maybeText,
  branch: maybeText,
  provider: maybeText,
  loggedModel: text,
  tier: text,
  region: maybeText,
  user: maybeText,
  tags: v.optional(v.custom<Record<string, string>>(isTextTable, "must be a table of text"), {}),
  tokens: tokenCounts,
  webSearches: count,
  latencyMs: v.nullish(amount, null),
  status: v.nullish(v.picklist(["ok", "error", "aborted"]), null),
  grades: v.object({ usage: grade, model: grade, tier: grade }),
  statedCost: v.nullish(
    v.object({ amount: v.pipe(amount, v.maxValue(1e6)), basis: v.picklist(["charge", "fallback"]) }),
    null,
  ),
  pooled: v.optional(v.boolean(), false),
  copy: v.optional(v.boolean(), false),
  /** It is made from the observations that lines carry, and is made from them again. */
  reconciled: v.optional(v.boolean(), false),
  carries: v.optional(v.array(carried), []),
});

export type ExportedLine = v.InferOutput<typeof exportedLine>;
export type Carried = ExportedLine["carries"][number];

function isTextTable(value: unknown): boolean {
  return (
    typeof value === "object" &&
    value !== null &&
    !Array.isArray(value) &&
    Object.values(value).every((each) => typeof each === "string")
  );
}
