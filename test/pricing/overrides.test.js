import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readRateFile } from "../../src/config/rate-overrides.ts";
import { bill, pricerWith, scratchFolder } from "./support.js";

function read(content, name = "rates.toml") {
  const path = join(scratchFolder(), name);
  writeFileSync(path, content);
  return readRateFile(path);
}

const pricerOf = (...files) => pricerWith({ overrides: files.map((text) => read(text)) });

describe("overrides", () => {
  test("describe a model that the card lacks", () => {
    const pricer = pricerOf(`
      [models.house]
      input = 2
      output = 8
      web_search = 5
      long_context = { above = 150_000, input = 4, output = 12 }
      speeds = { fast = 3, flex = { input = 0.5, output = 1 } }`);
    expect(bill(pricer, "gateway/House-20260101", { searches: 2 })).toEqual([0.21, "exact"]);
    expect(bill(pricer, "house", { speed: "fast", tokens: { input: 200_000 } })).toEqual([2.4, "exact"]);
    expect(bill(pricer, "house", { speed: "flex" })).toEqual([0.05, "exact"]);
    expect(bill(pricer, "house", { speed: "flex", tokens: { input: 200_000 } })).toEqual([0.1, "partial"]);
    expect(bill(pricer, "house", { tokens: { cacheRead: 100_000 } })).toEqual([0.2, "estimated"]);
  });

  test("apply only between their days, the last one included", () => {
    const pricer = pricerOf(`
      [[models.house]]
      from = "2026-07-01"
      until = 2026-07-31
      input = 1
      output = 1
      [[models.house]]
      from = 2026-06-01
      input = 2
      output = 2`);
    const days = ["2026-05-31", "2026-06-01", "2026-07-31T23:00:00Z", "2026-08-01"];
    expect(days.map((at) => bill(pricer, "house", { at })?.[0])).toEqual([undefined, 0.2, 0.1, 0.2]);
  });

  test("change a known model under every spelling, and leave its other rates in doubt", () => {
    const pricer = pricerOf(`models."claude-opus-4-5-20251101" = { input = 4, output = 20 }`);
    expect(bill(pricer, "claude-4.5-opus")).toEqual([0.4, "exact"]);
    expect(bill(pricer, "claude-opus-4-5", { tokens: { cacheRead: 100_000 } })).toEqual([0.05, "estimated"]);
    expect(bill(pricerWith(), "claude-opus-4-5")).toEqual([0.5, "exact"]);
  });

  test("can remove a cliff and confirm an assumed rate", () => {
    const pricer = pricerOf(`models."gpt-5.6-sol" = { input = 4, output = 20, long_context = false }`);
    expect(bill(pricer, "gpt-5.6", { at: "2026-12-01", tokens: { input: 300_000 } })).toEqual([1.2, "exact"]);
  });

  test("for one route leave the model alone elsewhere", () => {
    const pricer = pricerOf(`
      models."acme/gpt-5" = { input = 9, output = 9 }
      models."ollama/deepseek-r1" = { input = 0, output = 0 }`);
    expect(bill(pricer, "acme/gpt-5")).toEqual([0.9, "exact"]);
    expect(bill(pricer, "gpt-5")).toEqual([0.125, "exact"]);
    expect(bill(pricer, "ollama/deepseek-r1")).toEqual([0, "exact"]);
  });

  test("from a later file win", () => {
    const pricer = pricerOf(
      `discount = 0.5\naliases = { a = "gpt-5", b = "gpt-5" }\nmodels.house = { input = 1, output = 2 }`,
      `discount = 0.15\naliases.a = "house"\nmodels = { house.input = 10, b = { input = 20, output = 1 } }`,
    );
    expect(bill(pricer, "a", { tokens: { input: 100_000, output: 100_000 } })).toEqual([1.02, "exact"]);
    expect(bill(pricer, "b")).toEqual([1.7, "exact"]);
    expect(bill(pricer, "claude-opus-5", { searches: 10 })).toEqual([0.51, "exact"]);
  });

  test("follow an alias to any spelling", () => {
    const arn = "arn:aws:bedrock:us-east-1:123456789012:application-inference-profile/a1b2c3";
    const pricer = pricerOf(`[aliases]\n"${arn}" = "team"\nteam = "us.anthropic.claude-opus-5"`);
    expect(bill(pricer, arn)).toEqual([0.55, "exact"]);
    expect(pricer.modelName(arn)).toBe("claude-opus-5");
    expect(pricer.warnings).toEqual([]);
  });

  test("that cannot work are named and ignored", () => {
    const pricer = pricerOf(`aliases = { gpt-5 = "nothing", a = "b", b = "a" }\nmodels.house.input = 1`);
    expect(pricer.warnings).toEqual(['"house"', '"gpt-5"', '"a"', '"b"'].map((name) => expect.stringContaining(name)));
    expect(bill(pricer, "gpt-5")).toEqual([0.125, "exact"]);
    expect(bill(pricer, "a")).toBeNull();
    expect(bill(pricer, "house")).toBeNull();
  });
});

describe("a rate file", () => {
  const expected = { discount: 0.1, models: { house: [{ input: 1, output: 2 }] } };
  const json = '{ "discount": 0.1, "models": { "house": { "input": 1, "output": 2 } } }';

  test.each([
    ["a.toml", "discount = 0.1\r\n[models.house]\r\ninput = 1\r\noutput = 2"],
    ["a.toml", "[budgets]\ndaily = 5\n[rates]\ndiscount = 0.1\nmodels.house = { input = 1, output = 2 }"],
    ["a.json", `{ "rates": ${json} }`],
    ["a.json", json.replace(/[\d.]+/g, '"$&"')],
    ["a.txt", Buffer.from(`\uFEFF${json}`, "utf16le")],
  ])("is read from %s, form %#", (name, content) => {
    expect(read(content, name)).toEqual(expected);
  });

  test.each([
    ["", "is empty"],
    ["discount = 15", "discount must be a fraction"],
    ["[models.house]\nimput = 1", 'models.house.imput is not a known key; did you mean "input"?'],
    ["[models.gpt-5.5]\ninput = 1", 'needs quotes: "gpt-5.5"'],
    ['[aliases]\nmy-4.1 = "gpt-4.1"', 'needs quotes: "my-4.1"'],
    ["[models.house]\ninput = 0.000003", "per million"],
    ["[models.house]\ninput = -1", "must not be negative"],
    ["[models.house]\ninput = inf", "finite"],
    ['[models.house]\ninput = "1,5"', "must be a plain number"],
    ['[models.house]\nfrom = "01/02/2026"', "YYYY-MM-DD"],
    ['[models.house]\nfrom = "2026-02-30"', "YYYY-MM-DD"],
    ["[models.house]\nfrom = 2026-02-01T10:30:00Z", "YYYY-MM-DD"],
    ["[models.house]\nfrom = 2026-02-02\nuntil = 2026-02-01", "ends before it starts"],
    ["[models.house]\nlong_context = { input = 1, output = 1 }", "long_context.above is missing"],
    ["[models.house]\nlong_context = { above = 200.000, input = 1, output = 1 }", "whole number of tokens"],
    ["discount = 0.1\n[rates]", "stands outside rates"],
    ['{\n"discount": 0.1,\n}', "line 3: not valid JSON"],
  ])("%j is refused", (content, message) => {
    expect(() => read(content)).toThrow(message);
    expect(() => read(content)).toThrow("rates.toml");
  });
});
