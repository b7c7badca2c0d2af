import * as v from "valibot";
import { GRADES } from "../../core/evidence.js";

// One line of `export events`. Users keep these as backups, so a field keeps its meaning for good.

export const EXPORT_VERSION = 1;

const text = v.pipe(v.string(), v.maxLength(8192));
const maybeText = v.nullish(text, null);
const count = v.pipe(v.number(), v.safeInteger(), v.minValue(0), v.maxValue(1e13));
const amount = v.pipe(v.number(), v.finite(), v.minValue(0), v.maxValue(1e15));
const key = v.pipe(v.string(), v.regex(/^[0-9a-f]{16}$/, "must be 16 hex digits"));
const instant = v.nullable(v.pipe(count, v.maxValue(Date.UTC(2200, 0))));
const grade = v.picklist(GRADES);

const scope = v.object({ session: text, thread: v.nullable(text), cwd: v.nullable(text), branch: v.nullable(text) });
/** A carried record has its line's scope unless it names another. */
const placed = { scope: v.optional(scope) };
const happened = { ...placed, key, turn: v.nullable(key), time: instant, copy: v.boolean() };

function activity<const Kind extends string, const Fields extends v.ObjectEntries>(kind: Kind, fields: Fields) {
  return v.object({ kind: v.literal(kind), ...happened, ...fields });
}

const carried = v.variant("kind", [
  activity("tool", {
    toolKind: v.picklist(["read", "search", "edit", "shell", "web", "agent", "other"]),
    name: text,
    part: count,
    request: v.nullable(key),
    path: v.nullable(text),
    linesAdded: count,
    linesRemoved: count,
    resultBytes: count,
    durationMs: v.nullable(v.pipe(v.number(), v.finite())),
    outcome: v.picklist(["ok", "error", "rejected", "cancelled", "unknown"]),
    input: v.nullable(key),
    result: v.nullable(key),
  }),
  activity("prompt", {
    origin: v.picklist(["human", "command", "script"]),
    fingerprint: key,
    characters: count,
    offset: count,
  }),
  activity("commit", {
    sha: v.nullable(text),
    subject: v.nullable(text),
    subjectFingerprint: v.nullable(key),
    branch: v.nullable(text),
    action: v.picklist(["commit", "amend", "cherry-pick"]),
    startedAt: instant,
    automatic: v.optional(v.boolean()),
    undone: v.optional(v.boolean()),
  }),
  activity("pull-request", { number: count, repository: v.nullable(text), action: text, branch: v.nullable(text) }),
  activity("compaction", { trigger: v.nullable(text), tokensBefore: v.nullable(count) }),
  activity("interruption", { cause: v.picklist(["user", "rollback"]) }),
  activity("api-error", { status: v.nullable(count), code: v.nullable(text) }),
  activity("rate-limit", {
    limit: text,
    windowMinutes: v.nullable(amount),
    usedPercent: amount,
    resetsAt: instant,
    plan: v.nullable(text),
  }),
  v.object({ kind: v.literal("thread"), ...placed, parent: v.nullable(text), agent: v.nullable(text) }),
  v.object({ kind: v.literal("reading"), ...placed, reading: key, request: v.nullable(key), inherited: v.boolean() }),
  v.object({
    kind: v.literal("observation"),
    ...placed,
    id: key,
    time: instant,
    isRequest: v.boolean(),
    rank: v.pipe(v.number(), v.finite()),
    detail: v.custom<object>(isDetail, "must be a table with no count below zero"),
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
      v.check((iso) => Date.parse(iso) >= 0, "must be an ISO time"),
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
  tokens: v.object({
    input: count,
    cacheRead: count,
    cacheWriteShort: count,
    cacheWriteLong: count,
    output: count,
    reasoning: count,
  }),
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

/** Only its source knows a detail's shape. A tool call's duration is the one figure that a clock can make negative. */
function isDetail(value: unknown): boolean {
  if (typeof value !== "object" || value === null) return false;
  return Object.entries(value).every(([name, each]) =>
    typeof each === "number" ? each >= 0 || name === "durationMs" : typeof each !== "object" || !each || isDetail(each),
  );
}
