import { once } from "node:events";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { waitForUpdate } from "@pydantic/genai-prices";
import { expect, onTestFinished, test } from "vitest";
import { refreshRates } from "../../src/pricing/refresh.ts";
import { serializeUpdates } from "../../src/pricing/refreshed-card.ts";
import { bill, NOW, pricerWith, scratchFolder } from "./support.js";

const prices = (input, output, rest = {}) => ({ input_mtok: input, output_mtok: output, ...rest });
const anthropic = (models) => [
  { id: "anthropic", models: Object.entries(models).map(([id, prices]) => ({ id, match: { equals: id }, prices })) },
];
const since = (day, prices) => ({ constraint: { start_date: day }, prices });
const perToken = (provider, input, output, rest = {}) => ({
  litellm_provider: provider,
  mode: "chat",
  input_cost_per_token: input,
  output_cost_per_token: output,
  ...rest,
});
const QUIET = {
  genai: anthropic({ "claude-opus-5": prices(5, 25) }),
  litellm: { "gpt-5": perToken("openai", 1.25e-6, 1e-5) },
};

/** Each answer is the JSON to serve, or a function that writes the response. */
async function refresh(dataDir, answers, options = {}) {
  const server = createServer((request, response) => {
    const answer = { ...QUIET, ...answers }[request.url.slice(1)];
    if (typeof answer === "function") answer(response);
    else response.end(JSON.stringify(answer));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  const base = `http://127.0.0.1:${server.address().port}`;
  const feeds = { genaiPrices: `${base}/genai`, litellm: `${base}/litellm` };
  return refreshRates({ dataDir, now: NOW, feeds, ...options });
}

const costs = (dataDir, model, ...days) => days.map((at) => bill(pricerWith({ dataDir }), model, { at }));

test("the catalogue that the card was made from changes nothing", async () => {
  const dataDir = join(scratchFolder(), "new");
  const result = await refresh(dataDir, { genai: await waitForUpdate() });
  expect(result).toMatchObject({ checked: "2026-12-28", added: [], changed: [], warnings: [] });
  expect(pricerWith({ dataDir }).card).toEqual({ checked: "2026-12-28", origin: "refreshed" });
  expect(pricerWith({ dataDir }).models).toEqual(pricerWith().models);
});

test("a dated change starts on its day and keeps the card's factors", async () => {
  const dataDir = scratchFolder();
  const genai = anthropic({ "claude-opus-5": [{ prices: prices(9, 9) }, since("2026-12-10", prices(4, 20))] });
  const { changed } = await refresh(dataDir, { genai });
  expect(changed).toMatchObject([{ model: "claude-opus-5", from: "2026-12-10", old: { input: 5 }, new: { input: 4 } }]);
  expect(costs(dataDir, "claude-opus-5-fast", "2026-12-09", "2026-12-10")).toEqual([
    [1, "exact"],
    [0.8, "exact"],
  ]);
  expect((await refresh(dataDir, { genai })).changed).toEqual([]);
});

test("an undated change starts today, and the days since the last check become estimates", async () => {
  const dataDir = scratchFolder();
  await refresh(dataDir, { genai: anthropic({ "claude-opus-5": prices(4, 20) }) });
  await refresh(dataDir, { genai: anthropic({ "claude-opus-5": prices(3, 15) }) }, { now: Date.parse("2027-01-10") });
  expect(costs(dataDir, "claude-opus-5", "2026-12-23", "2026-12-27", "2027-01-09", "2027-01-10")).toEqual([
    [0.5, "exact"],
    [0.5, "estimated"],
    [0.4, "estimated"],
    [0.3, "exact"],
  ]);
});

test("a change leaves a scheduled later one in place", async () => {
  const dataDir = scratchFolder();
  await refresh(dataDir, { genai: [{ id: "google", models: [{ id: "gemini-3.8-flash", prices: prices(1, 5) }] }] });
  expect(costs(dataDir, "gemini-3.8-flash", "2026-12-31", "2027-01-01").map(([cost]) => cost)).toEqual([0.1, 0.15]);
});

test("a stale feed undoes no correction", async () => {
  const dataDir = scratchFolder();
  const genai = [
    ...anthropic({ "claude-sonnet-5": [{ prices: prices(2, 10) }, since("2026-09-01", prices(3, 15))] }),
    { id: "openai", models: [{ id: "gpt-5.6-sol", prices: prices(5, 30) }] },
  ];
  const litellm = { "claude-sonnet-5": perToken("anthropic", 7e-6, 7e-5) };
  const result = await refresh(dataDir, { genai, litellm });
  expect(result.changed).toEqual([]);
  expect(result.warnings).toEqual([expect.stringContaining("gpt-5.6-sol")]);
  expect(pricerWith({ dataDir }).models).toEqual(pricerWith().models);
});

test("new models come from either feed, LiteLLM's as estimates", async () => {
  const dataDir = scratchFolder();
  const gpt7 = perToken("openai", 3e-6, 9e-6, {
    input_cost_per_token_above_272k_tokens: 6e-6,
    output_cost_per_token_above_272k_tokens: 1.8e-5,
    input_cost_per_token_priority: 6e-6,
  });
  const result = await refresh(dataDir, {
    genai: anthropic({ "claude-opus-6": prices(7, 35) }),
    litellm: {
      sample_spec: { litellm_provider: "one of the providers", input_cost_per_token: 0 },
      "gpt-7-2027-01-01": gpt7,
      "gpt-7": gpt7,
      "reseller/gpt-8": perToken("reseller", 1e-6, 1e-6),
      "gemini/gemini-9": perToken("gemini", 0, 0),
    },
  });
  expect(result.added).toEqual(["claude-opus-6", "gpt-7"]);
  expect(result.feeds.map(({ added }) => added)).toEqual([1, 1]);
  await refresh(dataDir, {});
  const pricer = pricerWith({ dataDir });
  expect(bill(pricer, "claude-6-opus")).toEqual([0.7, "exact"]);
  expect(bill(pricer, "gpt-7", { speed: "fast", tokens: { input: 300_000 } })).toEqual([3.6, "estimated"]);
});

const opus = (rest) => perToken("anthropic", 7e-6, 35e-6, rest);
const FACTORS = { provider_specific_entry: { fast: 2, us: 1.1 } };

test.each([
  ["in the same refresh", [opus(FACTORS)]],
  ["in a later one", [opus({}), opus(FACTORS), opus({})]],
])("factors that the catalogue lacks come from LiteLLM, %s", async (_, listings) => {
  const dataDir = scratchFolder();
  const genai = anthropic({ "claude-opus-7": prices(7, 35) });
  const found = [];
  for (const listing of listings)
    found.push(...(await refresh(dataDir, { genai, litellm: { "claude-opus-7": listing } })).factors);
  expect(found).toEqual([{ model: "claude-opus-7", factors: { fast: 2, regional: 1.1 } }]);
  const pricer = pricerWith({ dataDir });
  expect([{}, { speed: "fast" }, { region: "us" }].map((how) => bill(pricer, "claude-opus-7", how))).toEqual([
    [0.7, "exact"],
    [1.4, "estimated"],
    [0.77, "estimated"],
  ]);
});

test.each([
  ["fifty times the input", { input_cost_per_token_priority: 2.5e-6 }],
  ["uneven", { input_cost_per_token_priority: 1e-7, output_cost_per_token_priority: 4e-6 }],
])("a tier that is %s is no factor", async (_, tier) => {
  const litellm = { "gpt-5-nano": perToken("openai", 5e-8, 4e-7, tier) };
  expect((await refresh(scratchFolder(), { litellm })).factors).toEqual([]);
});

test("a feed's factor never replaces the card's", async () => {
  const dataDir = scratchFolder();
  const litellm = { "gpt-5.5": perToken("openai", 5e-6, 3e-5, { input_cost_per_token_priority: 1e-5 }) };
  await refresh(dataDir, { litellm });
  expect(bill(pricerWith({ dataDir }), "gpt-5.5", { speed: "fast" })).toEqual([1.25, "exact"]);
});

test.each(["claude-opus-7", "claude-opus-7-20261201"])(
  "the catalogue replaces LiteLLM's %s, and keeps its factors",
  async (name) => {
    const dataDir = scratchFolder();
    await refresh(dataDir, { litellm: { [name]: opus(FACTORS) } });
    await refresh(dataDir, { litellm: { [name]: perToken("anthropic", 8e-6, 4e-5, FACTORS) } });
    const genai = anthropic({ "claude-opus-7": prices(6, 30) });
    expect(await refresh(dataDir, { genai })).toMatchObject({ added: [], changed: [], replaced: ["claude-opus-7"] });
    expect(await refresh(dataDir, { genai, litellm: { [name]: opus(FACTORS) } })).toMatchObject({
      added: [],
      replaced: [],
    });
    expect(costs(dataDir, name, "2026-12-02", "2027-01-05")).toEqual(Array(2).fill([0.6, "exact"]));
    expect(costs(dataDir, `${name}-fast`, "2026-12-02")).toEqual([[1.2, "estimated"]]);
  },
);

test("the catalogue also replaces a bundled model that came from LiteLLM", async () => {
  const dataDir = scratchFolder();
  await refresh(dataDir, { genai: [{ id: "zai", models: [{ id: "GLM-5-Code", prices: prices(1, 4) }] }] });
  expect(costs(dataDir, "glm-5-code", "2026-06-01")).toEqual([[0.1, "exact"]]);
});

test("both feeds can give a model several thresholds", async () => {
  const dataDir = scratchFolder();
  const input = {
    base: 1,
    tiers: [
      { start: 200_000, price: 3 },
      { start: 50_000, price: 2 },
    ],
  };
  const range = (from, to, dollars) => ({
    range: [from, to],
    input_cost_per_token: dollars / 1e6,
    output_cost_per_token: 1e-6,
  });
  const tiered_pricing = [range(0, 50_000, 1), range(50_000, 200_000, 2), range(200_000, 1e6, 3)];
  await refresh(dataDir, {
    genai: anthropic({ "claude-opus-7": prices(input, 1) }),
    litellm: { "dashscope/qwen9-plus": { litellm_provider: "dashscope", mode: "chat", tiered_pricing } },
  });
  const pricer = pricerWith({ dataDir });
  for (const model of ["claude-opus-7", "qwen9-plus"])
    expect([50_000, 100_000, 300_000].map((input) => bill(pricer, model, { tokens: { input } })[0])).toEqual([
      0.05, 0.2, 0.9,
    ]);
});

test.each([
  ["status 503", { genai: (response) => response.writeHead(503).end() }],
  ["status 404", { genai: anthropic({ "claude-opus-7": prices(1, 2) }), litellm: (r) => r.writeHead(404).end() }],
  ["not JSON", { genai: (response) => response.end("<html>Sign in</html>") }],
  ["Cannot use the genai-prices feed", { genai: (response) => response.destroy() }],
  ["unexpected shape", { genai: { providers: [] } }],
  ["lists no price", { genai: [] }],
  ["lists no price", { litellm: { error: "rate limited" } }],
  ["prices.input_mtok", { genai: anthropic({ "claude-opus-5": prices(-5, 25) }) }],
  ["start_date", { genai: anthropic({ "claude-opus-5": [since("2026-02-30", prices(5, 25))] }) }],
  ["not believable", { genai: anthropic({ "claude-opus-5": prices(5e-6, 25e-6) }) }],
  ["input_cost_per_token", { litellm: { "gpt-7": perToken("openai", 3, 15) } }],
  [
    "over 1 MB",
    { genai: (response) => response.end(" ".repeat(2 ** 20 + 1)) },
    { bytes: 2 ** 20, milliseconds: 30_000 },
  ],
  ["took more than", { genai: (response) => response.write("[") }, { bytes: 2 ** 20, milliseconds: 50 }],
])("the old card stays after a failure: %s", async (message, answers, limits = undefined) => {
  const dataDir = scratchFolder();
  const { file } = await refresh(dataDir, { genai: anthropic({ "claude-opus-6": prices(7, 35) }) });
  const before = readFileSync(file, "utf8");
  await expect(refresh(dataDir, answers, { limits })).rejects.toMatchObject({
    name: "UserError",
    message: expect.stringContaining(message),
  });
  expect(readFileSync(file, "utf8")).toBe(before);
  expect(readdirSync(dataDir)).toEqual(["rates.json"]);
});

test("a data folder that cannot be made is named", async () => {
  const dataDir = join(scratchFolder(), "file");
  writeFileSync(dataDir, "");
  await expect(refresh(dataDir, {})).rejects.toThrow(/Cannot write .*rates\.json/);
});

test.each([
  ["cut short", (text) => text.slice(0, 40)],
  ["edited", (text) => text.replace('"input":7', '"input":"7"')],
  ["null", () => "null"],
])("a saved file that is %s is ignored with a warning, then replaced", async (_, damage) => {
  const dataDir = scratchFolder();
  const { file } = await refresh(dataDir, { genai: anthropic({ "claude-opus-6": prices(7, 35) }) });
  writeFileSync(file, damage(readFileSync(file, "utf8")));
  expect(pricerWith({ dataDir })).toMatchObject({
    card: { origin: "bundled" },
    warnings: [expect.stringContaining(file)],
  });
  expect((await refresh(dataDir, {})).warnings).toEqual([expect.stringContaining("was replaced")]);
  expect(pricerWith({ dataDir }).warnings).toEqual([]);
});

test("a newer bundled card outranks an older refresh, and keeps the models that only it found", () => {
  const dataDir = scratchFolder();
  const model = (id) => ({ id, vendor: "anthropic", sources: [], periods: [{ input: 1, output: 1 }] });
  const day = "2026-10-01";
  const updates = {
    checked: day,
    sources: {},
    added: [model("claude-fable-5-2"), model("claude-rare-1")],
    changes: [{ model: "claude-opus-5", from: day, seen: day, source: "feed", terms: { input: 1, output: 1 } }],
  };
  writeFileSync(join(dataDir, "rates.json"), serializeUpdates(updates));
  const pricer = pricerWith({ dataDir });
  expect(pricer.card).toEqual(pricerWith().card);
  expect(["claude-fable-5-2", "claude-opus-5", "claude-rare-1"].map((id) => bill(pricer, id)[0])).toEqual([
    0.8, 0.5, 0.1,
  ]);
});

test("an older refresh stands for a model on which the card has nothing later", () => {
  const dataDir = scratchFolder();
  const day = "2026-12-10";
  const changes = [{ model: "claude-opus-5", from: day, seen: day, source: "feed", terms: { input: 4, output: 20 } }];
  writeFileSync(join(dataDir, "rates.json"), serializeUpdates({ checked: day, sources: {}, added: [], changes }));
  expect(costs(dataDir, "claude-opus-5", "2026-12-11")).toEqual([[0.4, "exact"]]);
});
