/**
 * Each waste pattern's thresholds, under the names they have in `[waste.<pattern>]`. docs/waste.md explains them.
 * `min_cost` is the least, in US dollars, that a finding must come to.
 */
const PATTERN_DEFAULTS = {
  "context-rebuild": { enabled: true, min_cost: 0.05, min_tokens: 10_000, idle_minutes: 5, long_idle_minutes: 60 },
  "repeated-read": { enabled: true, min_cost: 0.01, min_bytes: 2000 },
  "long-context-premium": { enabled: true, min_cost: 0.05 },
  "debugging-loop": { enabled: true, min_cost: 0.01, min_failures: 3, max_gap_requests: 12 },
  "error-cascade": { enabled: true, min_cost: 0.01, min_requests: 3, max_error_bytes: 1000 },
  "retry-loop": { enabled: true, min_cost: 0.01, min_attempts: 2, min_characters: 20, max_gap_turns: 2 },
  "wrong-approach": { enabled: true, min_cost: 0.01, min_rework_share: 0.5 },
  "stalled-exploration": { enabled: true, min_cost: 0.01, min_nudges: 2 },
  "abandoned-session": { enabled: true, min_cost: 1, idle_days: 4 },
  "oversized-output": {
    enabled: true,
    min_cost: 0.05,
    min_bytes: 20_000,
    min_document_bytes: 60_000,
    allowed_bytes: 8000,
  },
  "excessive-exploration": { enabled: true, min_cost: 0.25, allowed_requests: 25 },
  "high-cost-per-line": { enabled: true, min_cost: 2, allowed_cost_per_line: 0.5 },
};

export const WASTE_DEFAULTS = { ...PATTERN_DEFAULTS, score: { good_commit_cost: 3, poor_commit_cost: 50 } };

export type Pattern = keyof typeof PATTERN_DEFAULTS;
export type WasteSettings = {
  readonly [Table in keyof typeof WASTE_DEFAULTS]: Readonly<(typeof WASTE_DEFAULTS)[Table]>;
};
export type WasteChoices = { readonly [Table in keyof WasteSettings]?: Partial<WasteSettings[Table]> };

/** In order of precedence: a dollar that two patterns could claim goes to the earlier. */
export const PATTERNS = Object.keys(PATTERN_DEFAULTS) as readonly Pattern[];

/** Later choices win, key by key. */
export function wasteSettings(choices: readonly (WasteChoices | undefined)[]): WasteSettings {
  const tables = Object.entries(WASTE_DEFAULTS).map(([name, defaults]) => [
    name,
    Object.assign({}, defaults, ...choices.map((each) => each?.[name as keyof WasteSettings])),
  ]);
  return Object.fromEntries(tables) as WasteSettings;
}
