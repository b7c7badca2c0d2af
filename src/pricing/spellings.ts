/** What a spelling says about a request, besides which model served it. */
export interface Hints {
  readonly fast?: boolean;
  /**
   * The kind of cloud endpoint. "unknown" is a Bedrock or Vertex id that does not say which, "data-zone" is one of
   * Azure's, and "government" is AWS GovCloud.
   */
  readonly endpoint?: "global" | "regional" | "data-zone" | "government" | "unknown";
  /** The name may have meant another model at the time. */
  readonly unsure?: boolean;
  /** It names one route to a model, or one way to run it, and not the model as a whole. */
  readonly narrowed?: boolean;
}

export interface Reading extends Hints {
  readonly key: string;
}

const MAX_NAME_LENGTH = 512;
const BEDROCK_PREFIX =
  /^(?:([a-z]{2}|apac|us-gov|global)\.)?(?:anthropic|openai|deepseek|mistral|xai|zai|qwen|minimax|moonshot(?:ai)?)\./;
const EFFORT = "extra-high|xhigh|high|medium|low|minimal|none";

/** Endings that leave the model the same, tried in this order. */
const ENDINGS: readonly (readonly [RegExp, Hints])[] = [
  [/\[[^[\]]*\bfast(?:=true)?(?:,[^[\]]*)?\]$/, { fast: true, narrowed: true }],
  [/\[[^[\]]*\]$|-1m$/, { narrowed: true }],
  // Proxies put an effort or a thinking budget in round brackets, and Cursor's export the mode that chose the model.
  [new RegExp(`-?\\((?:${EFFORT}|max|thinking|-?\\d+|auto(?:-[a-z]+)*)\\)$`), { narrowed: true }],
  [/@(?:\d{8}|default|latest)$/, { endpoint: "unknown", narrowed: true }],
  [/-v\d:\d(?::\d+k)?$|(?<=^claude-[a-z]+-.+)-v\d$/, {}],
  [/-20\d{6}$|-20\d\d-\d\d-\d\d$|-latest$/, {}],
  [/(?<=^gemini-.+)-00\d$|(?<=^gemini-.+-preview)-(?:\d\d-(?:\d\d|20\d\d)|customtools)$/, {}],
  [/(?<=^qwen.+)-[01]\d-[0-3]\d$|(?<=^grok-.+)-[01]\d[0-3]\d$/, {}],
  [/(?<=^grok-.+)-(?:non-)?reasoning$|(?<=^kimi-k.+)-256k$/, { narrowed: true }],
  [/-fast(?:-mode)?$|-?\(fast\)$/, { fast: true, narrowed: true }],
  [new RegExp(`[-:]thinking$|:beta$|-(?:${EFFORT})$`), { narrowed: true }],
  // After "codex", and in Qwen's names, "max" names a product and not an effort.
  [/(?<=^(?:claude|gpt|kimi|glm|deepseek|grok)-.+)(?<!codex)-max$/, { narrowed: true }],
];

/** How Cursor writes a name, as in "cursor-grok-4.6", "Premium (Codex 5.3)" and "Opus 5", and Kimi's plan, as in "k3". */
const REWORDINGS: readonly (readonly [RegExp, string])[] = [
  [/^cursor-/, ""],
  [/^(?:premium|auto(?:-[a-z]+)*)-\((.+)\)$/, "$1"],
  [/^(?=(?:opus|sonnet|haiku|fable|mythos)-\d)/, "claude-"],
  [/^(?=k\d)/, "kimi-"],
  [/^codex-(\d+(?:-\d+)?)(?=-|$)/, "gpt-$1-codex"],
];

/** One form for names that differ only in letter case, separators or Claude's word order. */
export function nameKey(name: string): string {
  return name
    .trim()
    .toLowerCase()
    .replace(/(?<=\d)[.p](?=\d)|[ _]+/g, "-")
    .replace(/^claude-(\d(?:-\d)?)-(?!latest)([a-z]{3,})/, "claude-$2-$1")
    .replace(/^(claude-[a-z]+-\d)-0(?!\d)/, "$1");
}

/** The keys that a spelling may stand for, most literal first. None of them changes a version or a size. */
export function* readings(spelling: string): Generator<Reading> {
  if (spelling.length > MAX_NAME_LENGTH) return;
  let reading: Reading = { key: nameKey(spelling) };
  for (;;) {
    yield reading;
    const next = withoutPrefix(reading) ?? reworded(reading) ?? withoutEnding(reading);
    if (!next) break;
    reading = next;
  }
  // Google lists a model as a preview first, and tools add or drop the word freely.
  if (reading.key.startsWith("gemini-")) {
    const stem = reading.key.replace(/-preview$/, "");
    yield { ...reading, key: stem === reading.key ? `${stem}-preview` : stem, unsure: true };
  }
}

function withoutPrefix(reading: Reading): Reading | null {
  const route = /^[^/]*\//.exec(reading.key);
  if (route) return { ...reading, key: nameKey(reading.key.slice(route[0].length)), narrowed: true };
  const bedrock = BEDROCK_PREFIX.exec(reading.key);
  if (!bedrock) return null;
  const [prefix, area] = bedrock;
  return {
    ...reading,
    key: nameKey(reading.key.slice(prefix.length)),
    endpoint: area === undefined ? "unknown" : area === "global" ? "global" : "regional",
    narrowed: true,
  };
}

function reworded(reading: Reading): Reading | null {
  const rule = REWORDINGS.find(([pattern]) => pattern.test(reading.key));
  return rule ? { ...reading, key: nameKey(reading.key.replace(...rule)), narrowed: true } : null;
}

function withoutEnding(reading: Reading): Reading | null {
  const ending = ENDINGS.find(([pattern]) => pattern.test(reading.key));
  return ending ? { ...ending[1], ...reading, key: reading.key.replace(ending[0], "") } : null;
}
