// What the genai-prices catalogue lacks or has wrong. Rates are USD per million tokens.
//
// A correction applies, in order, to the `models` that it lists or matches, between `from` and the day
// `before`. One with a `vendor` adds its models. `set` replaces terms and may be a function of the
// standing ones; `speeds` adds tiers; `assumed` and `confirmed` say which parts are graded "estimated";
// `rejected` lists wrong rates that a refresh must not take from a feed.

/** The day of the newest evidence below, not the day this file was last edited. */
export const checked = "2026-12-01";

export const sources = {
  catalogue: { title: "@pydantic/genai-prices 0.1.13", date: "2026-10-15" },
  anthropic: { title: "Anthropic's pricing page", date: "2026-10-10" },
  "models.dev": { title: "models.dev, read in October and November 2026", date: "2026-11-30" },
  litellm: { title: "LiteLLM's model_prices_and_context_window.json", date: "2026-08-01" },
  quoted: { title: "Third parties quoting the vendor, October to December 2026", date: "2026-12-01" },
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
const peak = { factor: 2, hours: [1, 2, 3, 6, 7, 8, 9], weekends: true, holidays: [] };
// The weekdays of Mid-Autumn Festival, National Day week and New Year's Day.
const holidays = ["2026-09-25", "2026-10-01", "2026-10-02", "2026-10-05", "2026-10-06", "2026-10-07", "2027-01-01"];

const deepseek = [
  {
    vendor: "deepseek",
    models: ["deepseek-coder"],
    set: rates(0.14, 0.014, 0.28),
    assumed: ["rates"],
    sources: ["litellm"],
  },
  { models: ["deepseek-chat"], set: rates(0.27, 0.07, 1.1) },
  { models: ["deepseek-reasoner"], set: rates(0.55, 0.14, 2.19) },
  {
    models: ["deepseek-chat", "deepseek-reasoner"],
    rejected: [{ input: 0.28, output: 0.42 }],
    note: "This name has served several models. LiteLLM lists 0.28/0.42, and the old night discount is not applied.",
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
];

const cursor = [
  { vendor: "cursor", models: ["composer-1"], set: rates(1.25, 0.125, 10), sources: ["quoted"] },
  { vendor: "cursor", models: ["composer-1.5"], set: rates(3.5, 0.35, 17.5), sources: ["quoted"] },
  {
    vendor: "cursor",
    models: ["composer-2"],
    set: rates(0.5, 0.2, 2.5),
    speeds: { fast: { input: 1.5, output: 7.5 } },
    sources: ["quoted"],
    note: "The fast tier's cache read rate is not known.",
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

const zai = Object.entries({
  "glm-4.5": rates(0.6, undefined, 2.2),
  "glm-4.5-air": rates(0.2, undefined, 1.1),
  "glm-4.6": rates(0.6, 0.11, 2.2),
  "glm-4.7": rates(0.6, 0.11, 2.2),
  "glm-5": rates(1, 0.2, 3.2),
  "glm-5.1": rates(1.4, 0.26, 4.4),
}).map(([id, set]) => ({ vendor: "zai", models: [id], set, assumed: ["rates"], sources: ["litellm"] }));

export const corrections = [...anthropic, ...openai, ...google, ...deepseek, ...cursor, ...zai];
