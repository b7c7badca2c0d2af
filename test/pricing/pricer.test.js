import { describe, expect, test } from "vitest";
import { toDollars } from "../../src/core/money.ts";
import { addTokens, NO_TOKENS } from "../../src/core/tokens.ts";
import { costWithoutCache, price } from "../../src/pricing/pricer.ts";
import { bill, NOW, pricerWith, service } from "./support.js";

const pricer = pricerWith();
const EVERY_BUCKET = { input: 1000, cacheRead: 20_000, cacheWriteShort: 3000, cacheWriteLong: 4000, output: 500 };

function cases(title, rows) {
  describe(title, () => {
    test.each(rows)("%s %j", (model, request, dollars, grade) => {
      expect(bill(pricer, model, request)).toEqual([dollars, grade]);
    });
  });
}

cases("buckets and fees", [
  // 0.004 + 0.004 + 0.015 + 0.032 + 0.01; reasoning is already in the output.
  ["claude-opus-5-5", { tokens: { ...EVERY_BUCKET, reasoning: 400 } }, 0.065, "exact"],
  // 0.002 + 0.002 + 0.0075 + 0.02 + 0.005
  ["gpt-6.2-sol", { tokens: EVERY_BUCKET }, 0.0365, "exact"],
  // Writes cost what input does: 0.04 + 0.01 + 0.015
  ["gpt-5.5", { tokens: EVERY_BUCKET }, 0.065, "exact"],
  // Neither factor touches the fee: 0.5 * 2 * 1.1 + 0.03
  ["claude-opus-5", { speed: "fast", region: "us", searches: 3 }, 1.13, "exact"],
  ["gemini-2.5-pro", { searches: 2 }, 0.195, "exact"],
]);

cases("long context", [
  ["claude-sonnet-4-5", { at: "2026-02-01", tokens: { input: 200_000, output: 1000 } }, 0.615, "exact"],
  // One more token, of any kind, reprices all: 1.2 + 0.0000006 + 0.0225
  [
    "claude-sonnet-4-5",
    { at: "2026-02-01", tokens: { input: 200_000, cacheRead: 1, output: 1000 } },
    1.2225006,
    "exact",
  ],
  ["claude-sonnet-4-5", { at: "2026-05-01", tokens: { input: 300_000 } }, 1.8, "estimated"],
  ["claude-sonnet-4", { at: "2025-10-01", tokens: { input: 300_000 } }, 1.8, "exact"],
  ["claude-opus-4-6", { at: "2026-03-12T23:59:59Z", tokens: { input: 300_000 } }, 3, "exact"],
  ["claude-opus-4-6", { at: "2026-03-13", tokens: { input: 300_000 } }, 1.5, "exact"],
  ["claude-haiku-5-5", { tokens: { input: 100_000 } }, 0.01, "exact"],
  ["claude-haiku-5-5", { tokens: { input: 200_000, output: 10_000 } }, 0.125, "exact"],
  ["gpt-6.2-astra", { at: "2026-12-01", tokens: { input: 300_000, output: 1000 } }, 4.86, "exact"],
  ["gpt-6.1-sol", { tokens: { cacheWriteLong: 300_000 } }, 3, "exact"],
  ["gpt-5.4-mini", { tokens: { input: 300_000 } }, 0.225, "exact"],
  ["gpt-5.5", { speed: "fast", tokens: { input: 300_000 } }, 7.5, "estimated"],
  ["gemini-3.1-pro-preview", { tokens: { input: 300_000, output: 1000 } }, 1.218, "exact"],
]);

cases("several thresholds", [
  ["qwen3-coder-plus", { tokens: { input: 32_000, output: 1000 } }, 0.037, "estimated"],
  // 0.0576 + 0.00000018 + 0.009
  ["qwen3-coder-plus", { tokens: { input: 32_000, cacheRead: 1, output: 1000 } }, 0.06660018, "estimated"],
  ["qwen3-coder-plus", { tokens: { input: 200_000, output: 1000 } }, 0.615, "estimated"],
  ["qwen3-coder-plus", { tokens: { input: 300_000, output: 1000 } }, 1.86, "estimated"],
  // This snapshot has a threshold that the plain name lacks.
  ["qwen-plus-2025-09-11", { tokens: { input: 300_000 } }, 0.36, "estimated"],
]);

cases("the newest models and other vendors", [
  ["claude-opus-5-6", { tokens: EVERY_BUCKET, speed: "fast" }, 0.13, "exact"],
  // 0.002 + 0.002 + 0.0075 + 0.016 + 0.005
  ["claude-sonnet-5-6", { tokens: EVERY_BUCKET }, 0.0325, "exact"],
  ["claude-mythos-5-1", { tokens: { cacheRead: 1_000_000 } }, 0.25, "exact"],
  ["composer-2-fast", { tokens: { cacheRead: 100_000 } }, 0.035, "exact"],
  ["glm-5-turbo", {}, 0.12, "exact"],
  ["kimi-for-coding", {}, 0.095, "estimated"],
  ["mimo-v2.5-pro", { at: "2026-05-26" }, 0.1, "estimated"],
  ["mimo-v2.5-pro", { at: "2026-05-27" }, 0.0435, "estimated"],
  ["deepseek-reasoner", { at: "2025-09-28" }, 0.055, "estimated"],
  ["deepseek-reasoner", { at: "2025-09-29" }, 0.028, "exact"],
  ["deepseek-chat", { at: "2026-06-10" }, 0.014, "exact"],
  ["deepseek-chat", { at: "2026-09-15T02:00:00Z" }, 0.03, "exact"],
  ["deepseek-r1", { at: "2026-06-10" }, 0.055, "estimated"],
]);

cases("speed tiers", [
  ["claude-opus-4-7", { speed: "fast", at: "2026-06-01" }, 3, "exact"],
  ["claude-opus-4-7", { speed: "fast", at: "2026-08-01" }, 3, "estimated"],
  ["claude-fable-5-2", { speed: "fast", tokens: { cacheRead: 1_000_000 } }, 0.4, "exact"],
  ["claude-sonnet-5", { speed: "batch" }, 0.1, "exact"],
  ["gpt-5.5", { speed: "fast", at: "2026-05-01" }, 1.25, "exact"],
  ["gpt-5-mini", { speed: "priority" }, 0.045, "exact"],
  ["o3", { speed: "fast" }, 0.35, "exact"],
  ["gpt-4o-mini", { speed: "fast" }, 0.025, "exact"],
  ["gpt-5.4", { speed: "flex" }, 0.125, "exact"],
  ["gpt-6-astra", { speed: "ultrafast" }, 6, "exact"],
  ["gpt-6.2-sol", { speed: "ultrafast", at: "2027-02-28T23:00:00Z" }, 0.6, "exact"],
  ["gpt-6.2-sol", { speed: "ultrafast", at: "2027-03-01" }, 1.2, "exact"],
  ["gemini-3.8-flash", { speed: "fast" }, 0.135, "exact"],
  ["composer-2.5-fast", {}, 0.3, "exact"],
]);

cases("regions", [
  ["claude-opus-4-6", { region: "us" }, 0.55, "exact"],
  ["claude-opus-4-5", { region: "us" }, 0.5, "exact"],
  ["gpt-5.4", { region: "eu" }, 0.275, "exact"],
  ["gpt-5.2", { region: "eu" }, 0.175, "exact"],
  ["us.anthropic.claude-sonnet-4-5-20250929-v1:0", {}, 0.33, "exact"],
  ["us.anthropic.claude-opus-4-6-v1", { region: "us" }, 0.55, "exact"],
  ["global.anthropic.claude-opus-4-6-v1", {}, 0.5, "exact"],
  ["eu.anthropic.claude-sonnet-4-20250514-v1:0", {}, 0.3, "exact"],
  ["azure/us/gpt-5.2", {}, 0.1925, "estimated"],
  ["azure/eu/gpt-5.4", {}, 0.275, "estimated"],
  ["gpt-5.2", { provider: "azure", region: "eu" }, 0.1925, "estimated"],
  ["azure/global/gpt-5.2", {}, 0.175, "exact"],
  ["bedrock/us-gov-west-1/anthropic.claude-haiku-4-5-20251001-v1:0", {}, 0.12, "estimated"],
  ["us-gov.anthropic.claude-sonnet-4-5-20250929-v1:0", {}, 0.36, "estimated"],
  ["claude-sonnet-4-5", { provider: "bedrock", region: "us-gov-east-1" }, 0.36, "estimated"],
  ["claude-opus-4-5@20251101", {}, 0.5, "estimated"],
  ["claude-opus-4-5@20251101", { region: "us-east5" }, 0.55, "exact"],
]);

cases("price changes", [
  ["gpt-5.6-terra", { at: "2026-07-29T23:59:59.999Z" }, 0.25, "exact"],
  ["gpt-5.6-terra", { at: "2026-07-30" }, 0.2, "exact"],
  ["claude-sonnet-5", { at: "2026-09-02" }, 0.2, "exact"],
  ["claude-sonnet-5-5", { at: "2026-10-06", tokens: { cacheRead: 1_000_000 } }, 0.2, "exact"],
  ["claude-sonnet-5-5", { at: "2026-10-07", tokens: { cacheRead: 1_000_000 } }, 0.1, "estimated"],
  ["claude-sonnet-5-5", { at: "2026-10-07" }, 0.2, "exact"],
  ["gpt-5.6-sol", { at: "2026-11-21" }, 0.4, "exact"],
  ["gpt-5.6-sol", { at: "2026-11-22" }, 0.4, "estimated"],
  ["gemini-4-carbon", { at: "2026-11-30" }, 0.2, "exact"],
  ["gemini-4-carbon", { at: "2026-12-01" }, 0.4, "exact"],
  ["gemini-3.8-flash", { at: "2027-01-01" }, 0.15, "exact"],
]);

cases("DeepSeek's peak hours", [
  ["deepseek-v4-pro", { at: "2026-08-14T02:00:00Z" }, 0.0435, "exact"],
  ["deepseek-v4-pro", { at: "2026-08-18T00:59:59Z" }, 0.066, "exact"],
  ["deepseek-v4-pro", { at: "2026-08-18T01:00:00Z" }, 0.132, "exact"],
  ["deepseek-v4-pro", { at: "2026-08-18T04:00:00Z" }, 0.066, "exact"],
  // The last Saturday with a peak, and the first without.
  ["deepseek-v4-flash", { at: "2026-08-22T07:00:00Z" }, 0.044, "exact"],
  ["deepseek-v4-flash", { at: "2026-08-29T07:00:00Z" }, 0.022, "exact"],
  ["deepseek-flash", { at: "2026-10-01T07:00:00Z" }, 0.015, "estimated"],
]);

cases("undated requests", [
  ["claude-opus-5", { at: null }, 0.5, "exact"],
  ["gpt-5.6-terra", { at: null }, 0.2, "estimated"],
  ["gemini-3.8-flash", { at: null }, 0.075, "exact"],
  ["deepseek-flash", { at: null }, 0.015, "estimated"],
]);

cases("what has no published rate is never exact", [
  ["claude-sonnet-5", { speed: "fast" }, 0.2, "partial"],
  ["gpt-5.5", { speed: "ultrafast" }, 1.25, "partial"],
  ["claude-opus-5", { speed: "priority" }, 0.5, "estimated"],
  ["gpt-5.5", { speed: "constructor" }, 0.5, "estimated"],
  ["gpt-6.2-sol", { speed: "flex" }, 0.1, "estimated"],
  ["grok-4.6", { region: "eu" }, 0.2, "partial"],
  ["grok-4.6", { searches: 5 }, 0.2, "partial"],
  ["gpt-5-pro", { tokens: { cacheRead: 100_000 } }, 1.5, "estimated"],
  ["minimax-m2.5", { tokens: { cacheWriteLong: 100_000 } }, 0.0375, "partial"],
  ["gpt-6-sol", { at: "2026-10-01", tokens: { cacheWriteLong: 100_000 } }, 0.5, "estimated"],
]);

cases("Cursor's own rates", [
  ["grok-4.5", { provider: "cursor", tokens: { cacheRead: 100_000 } }, 0.05, "exact"],
  ["grok-4.5", { provider: "xai", tokens: { cacheRead: 100_000 } }, 0.03, "exact"],
  ["default", { provider: "cursor" }, 0.125, "estimated"],
  ["claude-4-7-opus-xhigh-fast", { provider: "cursor", at: "2026-06-01" }, 3, "exact"],
]);

describe("tariffs", () => {
  const tariff = (model, at, prompt = 0) => pricer.tariff(service(model), Date.parse(at), prompt);

  test("are one object for the same rates", () => {
    const first = tariff("claude-sonnet-4-5", "2026-01-01");
    expect(tariff("anthropic/claude-sonnet-4.5", "2026-09-01", 200_000)).toBe(first);
    expect(tariff("claude-sonnet-4-5", "2026-01-01", 200_001)).not.toBe(first);
    expect(tariff("claude-sonnet-4-5", "2026-01-01", 200_001).longContext).toBe(true);
  });

  test("hold for a whole UTC hour", () => {
    for (const model of ["deepseek-v4-flash", "deepseek-chat", "gpt-5.6-sol"]) {
      for (let hour = Date.parse("2026-08-15"); hour < Date.parse("2026-08-25"); hour += 3_600_000) {
        expect(pricer.tariff(service(model), hour + 3_599_999, 0)).toBe(pricer.tariff(service(model), hour, 0));
      }
    }
  });

  test("price a sum of requests as the sum of their prices", () => {
    const rates = pricer.tariff(service("claude-haiku-5-5", { region: "us", speed: "batch" }), NOW, 0);
    const one = { ...NO_TOKENS, input: 1, cacheRead: 7, cacheWriteShort: 3, output: 11 };
    expect(price(rates, addTokens(one, one), 2).cost).toBe(2n * price(rates, one, 1).cost);
  });

  test("give the cost without a cache", () => {
    // 28,000 prompt tokens at 4, 500 output at 20, one search.
    const cost = costWithoutCache(tariff("claude-opus-5-5", "2026-11-01"), { ...NO_TOKENS, ...EVERY_BUCKET }, 1);
    expect(toDollars(cost)).toBe(0.132);
  });
});
