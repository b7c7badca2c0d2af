/** What a spelling says about a request, besides which model served it. */
export interface Hints {
  readonly fast?: boolean;
  /** "unknown" is a Bedrock or Vertex id that does not say which kind of endpoint it went to. */
  readonly endpoint?: "global" | "regional" | "unknown";
  /** The name may have meant another model at the time. */
  readonly unsure?: boolean;
  /** It names one route to a model, or one way to run it, and not the model as a whole. */
  readonly narrowed?: boolean;
}

export interface Reading extends Hints {
  readonly key: string;
}

const MAX_NAME_LENGTH = 512;
const BEDROCK_PREFIX = /^(?:([a-z]{2}|apac|us-gov|global)\.)?(?:anthropic|openai|deepseek|mistral|xai)\./;

/** Endings that leave the model the same, tried in this order. */
const ENDINGS: readonly (readonly [RegExp, Hints])[] = [
  [/\[[^[\]]*\bfast(?:=true)?(?:,[^[\]]*)?\]$/, { fast: true, narrowed: true }],
  [/\[[^[\]]*\]$|-1m$/, { narrowed: true }],
  [/@(?:\d{8}|default|latest)$/, { endpoint: "unknown", narrowed: true }],
  [/-v\d:\d(?::\d+k)?$|(?<=^claude-[a-z]+-.+)-v\d$/, {}],
  [/-20\d{6}$|-20\d\d-\d\d-\d\d$|-latest$/, {}],
  [/(?<=^gemini-.+)-00\d$|(?<=^gemini-.+-preview)-(?:\d\d-(?:\d\d|20\d\d)|customtools)$/, {}],
  [/-fast(?:-mode)?$/, { fast: true, narrowed: true }],
  [/[-:]thinking$|:beta$|-(?:extra-high|xhigh|high|medium|low|minimal|none)$/, { narrowed: true }],
  // After "codex", "max" names a product and not an effort.
  [/(?<=^(?:claude|gpt)-.+)(?<!codex)-max$/, { narrowed: true }],
];

/** One form for names that differ only in letter case, separators or Claude's word order. */
export function nameKey(name: string): string {
  return name
    .trim()
    .toLowerCase()
    .replace(/(?<=\d)\.(?=\d)|[ _]+/g, "-")
    .replace(/^claude-(\d(?:-\d)?)-(?!latest)([a-z]{3,})/, "claude-$2-$1")
    .replace(/^(claude-[a-z]+-\d)-0(?!\d)/, "$1");
}

/** The keys that a spelling may stand for, most literal first. None of them changes a version or a size. */
export function* readings(spelling: string): Generator<Reading> {
  if (spelling.length > MAX_NAME_LENGTH) return;
  let reading: Reading = { key: nameKey(spelling) };
  for (;;) {
    yield reading;
    const shorter = withoutPrefix(reading) ?? withoutEnding(reading);
    if (!shorter) break;
    reading = shorter;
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
    // GovCloud has a price list of its own.
    unsure: area === "us-gov",
    narrowed: true,
  };
}

function withoutEnding(reading: Reading): Reading | null {
  const ending = ENDINGS.find(([pattern]) => pattern.test(reading.key));
  return ending ? { ...ending[1], ...reading, key: reading.key.replace(ending[0], "") } : null;
}
