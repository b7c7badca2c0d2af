import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { describeChanges } from "../../scripts/rate-card/changes.js";
import { BUNDLED_CARD } from "../../src/pricing/refreshed-card.ts";
import { describeRates } from "../../src/reports/rates.ts";
import { bill, NOW, pricerWith } from "./support.js";

const fromRoot = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const pricer = pricerWith();

test("the bundled card is what the generator writes", () => {
  const run = spawnSync(process.execPath, [fromRoot("scripts/rate-card/generate.js"), "--check"], { encoding: "utf8" });
  expect([run.status, run.stderr]).toEqual([0, ""]);
});

test("the generator lists each model that was added, removed or changed", () => {
  const card = (checked, models) => ({
    checked,
    models: Object.entries(models).map(([id, periods]) => ({ id, periods })),
  });
  const same = [{ input: 1, output: 2 }];
  const before = card("2026-01-01", { kept: same, gone: same, cut: same });
  const cut = [...same, { from: "2026-02-01", input: 0.5, output: 2, speeds: { fast: 2 } }];
  expect(describeChanges(before, card("2026-02-02", { kept: same, cut, fresh: same }))).toEqual([
    "Checked 2026-02-02, was 2026-01-01",
    "Added fresh: input 1, output 2",
    "Removed gone",
    "Changed cut from 2026-02-01: input 1 -> 0.5, speeds.fast none -> 2",
  ]);
});

test("every model has a source and a price, and answers to its names", () => {
  for (const { id, aliases = [], sources } of BUNDLED_CARD.models) {
    expect(sources.length, id).toBeGreaterThan(0);
    for (const source of sources) expect(BUNDLED_CARD.sources).toHaveProperty([source]);
    for (const name of [id, ...aliases]) expect(pricer.modelName(name)).toBe(id);
    expect(bill(pricer, id)[0] > 0, id).toBe(!["glm-4.5-flash", "glm-4.7-flash"].includes(id));
  }
});

test("the card claims to be no newer than its newest source", () => {
  const dates = Object.values(BUNDLED_CARD.sources).map(({ date }) => date);
  expect(pricer.card).toEqual({ checked: dates.sort().at(-1), origin: "bundled" });
});

test("pricing loads no package and no network code", async () => {
  const entryPoints = [fromRoot("src/pricing/pricer.ts")];
  const { metafile } = await build({ entryPoints, bundle: true, write: false, metafile: true, platform: "node" });
  expect(Object.keys(metafile.inputs).filter((path) => /node_modules|feeds|config/.test(path))).toEqual([]);
});

test("the list of rates gives those in force", () => {
  const { models } = describeRates(pricer, undefined, NOW);
  expect(models.find(({ model }) => model === "gemini-3.8-flash")).toEqual({
    model: "gemini-3.8-flash",
    vendor: "google",
    input: 0.75,
    cacheRead: 0.075,
    cacheWriteShort: 0.75,
    cacheWriteLong: 0.75,
    output: 3.75,
    longContext: null,
    evidence: "exact",
    overridden: false,
  });
});

test("one model's rates give its periods, tiers and the user's changes", () => {
  const overrides = [{ discount: 0.1, aliases: { big: "claude-opus-4-6", other: "gpt-5" } }];
  const report = describeRates(pricerWith({ overrides }), "big", NOW);
  expect(JSON.parse(JSON.stringify(report))).toEqual(report);
  expect(report).toMatchObject({ discount: 0.1, aliases: [{ name: "big", model: "claude-opus-4-6" }] });
  expect(report.model.periods).toMatchObject([
    { from: null, until: "2026-03-12", current: false, longContext: { above: 200_000, output: 37.5 } },
    { from: "2026-03-13", current: false, longContext: null, regional: 1.1, webSearchPerThousand: 10 },
    { until: null, current: true, assumed: ["fast"] },
  ]);
  expect(report.model.periods[1].speeds.find(({ tier }) => tier === "fast")).toMatchObject({ factor: 6, output: 150 });
});

test("an unknown model is answered with the nearest names", () => {
  expect(() => describeRates(pricer, "claude-opsu-5-5", NOW)).toThrow(/nearest names are claude-opus-5-5/);
  expect(() => describeRates(pricer, "gpt-9-astra", NOW)).toThrow(/Reports guess them from gpt-6.*-astra/);
  expect(() => describeRates(pricer, "haiku", NOW)).toThrow(/claude-haiku-4-5/);
  expect(() => describeRates(pricer, "zzzzzzzzzzzz", NOW)).toThrow(/^There are no rates for "z+"\.$/);
});
