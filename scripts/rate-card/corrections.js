// What the genai-prices catalogue and LiteLLM's list lack or have wrong. Rates are USD per million tokens.
//
// A correction applies, in order, to the `models` that it lists or matches, between `from` and the day
// `before`. One with a `vendor` adds its models. `like` copies another model's periods; `set` replaces terms and
// may be a function of the standing ones; `speeds` adds tiers; `assumed` and `confirmed` say which parts are graded
// "estimated"; `aliases` and `notAliases` add and remove names; `rejected` lists wrong rates that a refresh must not
// take from a feed.

/** Each date is that of the evidence, and the newest of them becomes the card's. */
export const sources = {
  anthropic: { title: "Anthropic's pricing page", date: "2026-10-10" },
  "models.dev": { title: "models.dev, read in October and November 2026", date: "2026-11-30" },
  quoted: { title: "Third parties quoting the vendor, up to December 2026", date: "2026-12-01" },
  "claude-code": { title: "Claude Code 2.1.358's own cost for known tokens", date: "2026-12-24" },
};

const rates = (input, cacheRead, output, cacheWriteShort, cacheWriteLong) => ({
  input,
  cacheRead,
  cacheWriteShort,
  cacheWriteLong,
  output,
});
const times = (rate, factor) => rate && Number((rate * factor).toPrecision(12));

/** Input and cache double above the threshold, and output rises by half. */
const cliff = (above) => (terms) => ({
  longContext: {
    above,
    ...rates(
      times(terms.input, 2),
      times(terms.cacheRead, 2),
      times(terms.output, 1.5),
      times(terms.cacheWriteShort, 2),
      times(terms.cacheWriteLong, 2),
    ),
  },
});

const CLAUDE_FROM_4_6 = /^claude-[a-z]+-(?:4-[6-9]|[5-9])/;
const GPT_FROM_5_6 = /^gpt-(?:5\.6|6)/;

const anthropic = [
  {
    vendor: "anthropic",
    models: ["claude-fable-5-2"],
    set: { ...rates(8, 0.2, 40, 10, 16), webSearch: 10 },
    speeds: { fast: 2 },
    sources: ["models.dev", "quoted"],
  },
  ...Object.entries({
    "claude-opus-5-6": rates(4, 0.2, 20, 5, 8),
    "claude-sonnet-5-6": rates(2, 0.1, 10, 2.5, 4),
    "claude-mythos-5": rates(10, 1, 50, 12.5, 20),
    "claude-mythos-5-1": rates(10, 0.25, 50, 12.5, 20),
    "claude-mythos-5-2": rates(8, 0.2, 40, 10, 16),
  }).map(([id, set]) => ({
    vendor: "anthropic",
    models: [id],
    set: { ...set, webSearch: 10 },
    sources: ["claude-code"],
  })),
  { models: ["claude-opus-5-6"], speeds: { fast: 2 } },
  { models: /^claude-/, set: { regional: 1 }, speeds: { batch: 0.5 }, sources: ["anthropic"] },
  { models: CLAUDE_FROM_4_6, set: { regional: 1.1 }, sources: ["anthropic"] },
  { models: /^claude-[a-z]+-4-5$/, set: { cloudRegional: 1.1 }, sources: ["anthropic"] },
  { models: ["claude-opus-4-6", "claude-opus-4-7"], speeds: { fast: 6 }, sources: ["litellm"] },
  { models: ["claude-opus-4-8", "claude-opus-5", "claude-opus-5-5"], speeds: { fast: 2 }, sources: ["anthropic"] },
  {
    models: ["claude-opus-4-6", "claude-opus-4-7"],
    from: "2026-07-24",
    assumed: ["fast"],
    note: "Fast mode was withdrawn. A later request that says it ran fast takes the last published rate.",
  },
  {
    models: ["claude-opus-4-8"],
    from: "2026-11-30",
    assumed: ["fast"],
    note: "Fast mode was due to be removed on 2026-11-30.",
  },
  { models: ["claude-sonnet-4"], set: cliff(200_000), sources: ["litellm"] },
  {
    models: ["claude-sonnet-4", "claude-sonnet-4-5"],
    from: "2026-05-01",
    assumed: ["longContext"],
    note: "Sonnet 4.5's long-context beta ended on 2026-04-30. A later long prompt takes the last published rate.",
  },
  {
    models: ["claude-sonnet-5"],
    rejected: [{ input: 3, output: 15 }],
    note: "The rise to 3/15 announced for 2026-09-01 was cancelled.",
  },
  { models: ["claude-sonnet-5-5"], before: "2026-10-07", set: { cacheRead: 0.2 }, sources: ["quoted"] },
  {
    models: ["claude-sonnet-5-5"],
    from: "2026-10-07",
    before: "2026-10-08",
    assumed: ["cacheRead"],
    note: "One source dates the cut in the cache read rate to 2026-10-08.",
  },
];

const openai = [
  { vendor: "openai", models: ["gpt-6.2-astra"], set: rates(8, 0.4, 40, 10), sources: ["quoted"] },
  { vendor: "openai", models: ["gpt-6.2-sol"], set: rates(2, 0.1, 10, 2.5), sources: ["models.dev", "quoted"] },
  { vendor: "openai", models: ["gpt-6.1-terra"], set: rates(1, 0.05, 5, 1.25), sources: ["quoted"] },
  {
    vendor: "openai",
    models: ["gpt-5.3-codex-spark"],
    set: rates(1.75, 0.175, 14),
    assumed: ["rates"],
    sources: ["models.dev"],
    note: "Only models.dev lists a price, as of July 2026.",
  },
  { models: /^(?:gpt|chatgpt|codex|o\d)/, set: { freeCacheWrites: true, regional: 1 } },
  { models: /^gpt-(?:5\.[4-9]|6)/, set: { regional: 1.1 }, sources: ["quoted"] },
  { models: /^gpt-(?:5|6)/, set: { webSearch: 10 } },
  { models: GPT_FROM_5_6, set: (terms) => ({ freeCacheWrites: undefined, cacheWriteLong: times(terms.input, 2.5) }) },
  { models: GPT_FROM_5_6, set: cliff(272_000), speeds: { fast: 2, flex: 0.5, batch: 0.5 } },
  {
    models: GPT_FROM_5_6,
    before: "2026-11-01",
    assumed: ["cacheWriteLong"],
    note: "12-hour cache writes were on offer by November 2026; their first day is not known.",
  },
  { models: ["gpt-6.2-astra"], assumed: ["cacheWriteLong"], note: "The 12-hour write rate is derived, not quoted." },
  { models: ["gpt-6.2-sol"], assumed: ["flex"], note: "Sources disagree on whether there is a flex tier." },
  {
    models: ["gpt-5.1-codex-mini", "gpt-5.3", "gpt-5.3-codex-spark"],
    speeds: { fast: 2, flex: 0.5, batch: 0.5 },
    assumed: ["fast", "flex", "batch"],
    note: "The speed tiers are OpenAI's usual factors; none is listed for this model.",
  },
  {
    models: ["gpt-5.3-codex"],
    speeds: { flex: 0.5, batch: 0.5 },
    assumed: ["flex", "batch"],
    note: "Flex and batch are OpenAI's usual factor; neither is listed for this model.",
  },
  { models: ["gpt-6-astra", "gpt-6.1-sol"], speeds: { ultrafast: 6 } },
  { models: /^gpt-6\.2-/, before: "2027-03-01", speeds: { ultrafast: 3 } },
  { models: /^gpt-6\.2-/, from: "2027-03-01", speeds: { ultrafast: 6 } },
  {
    models: ["gpt-5.6-sol"],
    from: "2026-11-22",
    assumed: ["rates"],
    note: "The cut to 4/20 was promised only through 2026-11-21, and nothing later confirms it.",
  },
  {
    models: ["o3"],
    before: "2025-06-10",
    assumed: ["cacheRead"],
    note: "The cache read rate before the cut of 2025-06-10 is not confirmed.",
  },
];

const google = [
  { vendor: "google", models: ["gemini-4-carbon"], set: rates(2, 0.1, 10), sources: ["quoted"] },
  { models: ["gemini-4-carbon"], from: "2026-12-01", set: rates(4, 0.2, 20) },
  { vendor: "google", models: ["gemini-4-neon"], set: rates(3, 0.15, 15), sources: ["quoted"] },
  { vendor: "google", models: ["gemini-4-hydrogen"], set: rates(1.5, 0.075, 7.5), sources: ["quoted"] },
  { models: /^gemini-4-/, set: { webSearch: 14 } },
  { models: /^gemini-(?!embedding)/, set: { freeCacheWrites: true } },
  { models: /^gemini-(?:2\.5|[34])/, speeds: { fast: 1.8, flex: 0.5, batch: 0.5 }, sources: ["quoted"] },
  {
    models: ["gemini-3.6-flash"],
    before: "2026-10-15",
    assumed: ["rates"],
    note: "LiteLLM listed 1.5/7.5 in August 2026; the catalogue knows of no such period.",
  },
];

const DEEPSEEK_V4 = ["deepseek-v4-pro", "deepseek-v4-flash", "deepseek-flash"];
const MOVING_NAMES = ["deepseek-chat", "deepseek-reasoner"];
const peak = { factor: 2, hours: [1, 2, 3, 6, 7, 8, 9], weekends: true, holidays: [] };
// The weekdays of Mid-Autumn Festival, National Day week and New Year's Day.
const holidays = ["2026-09-25", "2026-10-01", "2026-10-02", "2026-10-05", "2026-10-06", "2026-10-07", "2027-01-01"];

const deepseek = [
  // These two names move from one model to the next, so the models that they once meant stand apart.
  { models: MOVING_NAMES, notAliases: ["deepseek-chat-v3-0324", "deepseek-r1", "deepseek-r1-0528"] },
  { models: ["deepseek-chat"], set: rates(0.27, 0.07, 1.1) },
  { models: ["deepseek-reasoner"], set: rates(0.55, 0.14, 2.19) },
  { models: ["deepseek-v3"], aliases: ["deepseek-chat-v3-0324", "deepseek-v3-0324"] },
  {
    vendor: "deepseek",
    models: ["deepseek-r1"],
    aliases: ["deepseek-r1-0528"],
    like: "deepseek-reasoner",
    sources: ["litellm"],
  },
  {
    models: MOVING_NAMES,
    from: "2025-09-29",
    set: rates(0.28, 0.028, 0.42),
    confirmed: ["rates"],
    sources: ["litellm"],
  },
  { models: /^deepseek-/, set: { freeCacheWrites: true } },
  { models: DEEPSEEK_V4, confirmed: ["rates"] },
  { models: DEEPSEEK_V4, from: "2026-08-17", set: { peak }, sources: ["quoted"] },
  { models: DEEPSEEK_V4, from: "2026-08-23", set: { peak: { ...peak, weekends: false, holidays } } },
  {
    models: DEEPSEEK_V4,
    from: "2027-01-02",
    assumed: ["peak"],
    note: "Chinese public holidays are off-peak. Those after 2027-01-01 are not on the card.",
  },
  {
    models: MOVING_NAMES,
    from: "2026-04-24",
    like: "deepseek-v4-flash",
    sources: ["models.dev"],
    rejected: [
      { input: 0.27, output: 1.1 },
      { input: 0.55, output: 2.19 },
      { input: 0.28, output: 0.42 },
    ],
    note: "This name has meant V4 Flash since late April 2026. The night discount of 2025 is not applied.",
  },
  { models: MOVING_NAMES, from: "2026-04-21", before: "2026-05-01", assumed: ["rates"] },
];

const cursor = [
  { vendor: "cursor", models: ["composer-1"], set: rates(1.25, 0.125, 10), sources: ["quoted"] },
  { vendor: "cursor", models: ["composer-1.5"], set: rates(3.5, 0.35, 17.5), sources: ["quoted"] },
  {
    vendor: "cursor",
    models: ["composer-2"],
    set: rates(0.5, 0.2, 2.5),
    speeds: { fast: rates(1.5, 0.35, 7.5) },
    sources: ["quoted"],
  },
  {
    vendor: "cursor",
    models: ["cursor/auto"],
    aliases: ["cursor/default"],
    set: rates(1.25, 0.25, 6, 1.25),
    assumed: ["rates"],
    sources: ["quoted"],
    note: "This is classic Auto's flat rate. Newer Auto modes bill the model that they route to.",
  },
];

const zai = [
  { vendor: "zai", models: ["glm-5-turbo"], set: rates(1.2, 0.24, 4), sources: ["quoted"] },
  { models: ["glm-4.5"], set: { cacheRead: 0.11 }, sources: ["quoted"] },
  {
    vendor: "zai",
    models: ["glm-4.5-flash", "glm-4.7-flash"],
    set: rates(0, 0, 0),
    assumed: ["rates"],
    sources: ["litellm"],
    note: "Z.ai offers this model free of charge.",
  },
];

const moonshot = [
  {
    vendor: "moonshot",
    models: ["kimi-for-coding-highspeed"],
    like: "kimi-k2.7-code-highspeed",
    assumed: ["rates"],
    sources: ["quoted"],
  },
  {
    vendor: "moonshot",
    models: ["kimi-for-coding"],
    like: "kimi-k2.7-code",
    assumed: ["rates"],
    sources: ["quoted"],
    note: "Kimi's coding plan moves this name from one model to the next. It meant K2.7 Code in August 2026.",
  },
];

const xai = [
  {
    models: /^grok-4-(?:0709|(?:1-)?fast-)/,
    set: ({ input, cacheRead, output }) => ({
      longContext: { above: 128_000, ...rates(times(input, 2), cacheRead, times(output, 2)) },
    }),
    assumed: ["longContext"],
    sources: ["litellm"],
    note: "Only LiteLLM lists the rates above 128K, and it gives none for cache reads.",
  },
];

const mimoAtLaunch = (input, cacheRead, output) => ({
  ...rates(input, cacheRead, output),
  longContext: { above: 256_000, ...rates(times(input, 2), times(cacheRead, 2), times(output, 2)) },
});

const xiaomi = [
  ...Object.entries({
    "mimo-v2-pro": mimoAtLaunch(1, 0.2, 3),
    "mimo-v2.6-pro": rates(0.435, 0.0036, 0.87),
    "mimo-v2.6-flash": rates(0.14, 0.0028, 0.28),
  }).map(([id, set]) => ({ vendor: "xiaomi", models: [id], set, assumed: ["rates"], sources: ["models.dev"] })),
  { models: ["mimo-v2.5-pro"], before: "2026-05-27", set: mimoAtLaunch(1, 0.2, 3), sources: ["quoted"] },
  { models: ["mimo-v2.5"], before: "2026-05-27", set: mimoAtLaunch(0.4, 0.08, 2), sources: ["quoted"] },
];

export const corrections = [anthropic, openai, google, deepseek, cursor, zai, moonshot, xai, xiaomi].flat();
