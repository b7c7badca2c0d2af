// Reads a model's name as a line and a version, so that a model newer than the rate card can be priced as its
// predecessor. The line is the name with the version taken out, so it holds the vendor's prefix and the size:
// "gpt-6-3-astra" is version 6.3 of "gpt-#-astra", and "claude-opus-7" is version 7 of "claude-opus-#".

export interface Release {
  readonly line: string;
  readonly version: readonly number[];
}

/** A number that runs into letters, as in "32b", is a size, and one of three digits or more is a date. */
const VERSIONED = /^(\D+)(\d{1,2}(?:-\d{1,2})*)(-.*)?$/;

/** `key` is from `nameKey`. Null for a name with no version. */
export function parseRelease(key: string): Release | null {
  const [, before, digits, after = ""] = VERSIONED.exec(key) ?? [];
  // Claude's lines are Opus, Sonnet and so on, and a bare "claude-5" does not say which.
  if (digits === undefined || before === "claude-") return null;
  // xAI's 4.20 is a decimal that came before 4.3.
  const version = digits.split("-").map((part, at) => Number(at > 0 && part === "20" ? "2" : part));
  // A preview belongs to the same line as the finished model.
  return { line: `${before}#${after.replace(/-preview$/, "")}`, version };
}

/** Negative when `a` is the earlier. */
export function compareVersions({ version: a }: Release, { version: b }: Release): number {
  const gaps = Array.from({ length: Math.max(a.length, b.length) }, (_, at) => (a[at] ?? 0) - (b[at] ?? 0));
  return gaps.find((gap) => gap !== 0) ?? 0;
}
