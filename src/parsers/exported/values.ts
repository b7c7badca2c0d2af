import * as v from "valibot";

export const text = v.pipe(v.string(), v.maxLength(8192));
export const maybeText = v.nullish(text, null);
export const count = v.pipe(v.number(), v.safeInteger(), v.minValue(0), v.maxValue(1e13));
export const amount = v.pipe(v.number(), v.finite(), v.minValue(0), v.maxValue(1e15));
export const key = v.pipe(v.string(), v.regex(/^[0-9a-f]{16}$/, "must be 16 hex digits"));
export const instant = v.nullable(v.pipe(count, v.maxValue(Date.UTC(2200, 0))));

/** The fields that are each kind of activity's own. */
export const ACTIVITIES = {
  tool: {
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
  },
  prompt: {
    origin: v.picklist(["human", "command", "script"]),
    fingerprint: key,
    characters: count,
    offset: count,
  },
  commit: {
    sha: v.nullable(text),
    subject: v.nullable(text),
    subjectFingerprint: v.nullable(key),
    branch: v.nullable(text),
    action: v.picklist(["commit", "amend", "cherry-pick"]),
    startedAt: instant,
    position: v.optional(count),
    automatic: v.optional(v.boolean()),
    undone: v.optional(v.boolean()),
  },
  "pull-request": { number: count, repository: v.nullable(text), action: text, branch: v.nullable(text) },
  compaction: { trigger: v.nullable(text), tokensBefore: v.nullable(count) },
  interruption: { cause: v.picklist(["user", "rollback"]) },
  "api-error": { status: v.nullable(count), code: v.nullable(text) },
  "rate-limit": {
    limit: text,
    windowMinutes: v.nullable(amount),
    usedPercent: amount,
    resetsAt: instant,
    plan: v.nullable(text),
  },
};

export const tokenCounts = v.object({
  input: count,
  cacheRead: count,
  cacheWriteShort: count,
  cacheWriteLong: count,
  output: count,
  reasoning: count,
});
