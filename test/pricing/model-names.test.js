import { expect, test } from "vitest";
import { bill, NOW, pricerWith, service } from "./support.js";

const pricer = pricerWith();

test.each([
  ["claude-sonnet-4-5-20250929", "claude-sonnet-4-5"],
  ["claude-sonnet-4-20250514", "claude-sonnet-4"],
  ["claude-opus-4-0", "claude-opus-4"],
  ["claude-opus-4-1-20250805", "claude-opus-4-1"],
  ["claude-opus-4-6[1m]", "claude-opus-4-6"],
  [" Claude Opus 4.6 ", "claude-opus-4-6"],
  ["claude-3-7-sonnet-latest", "claude-3-7-sonnet"],
  ["apac.anthropic.claude-sonnet-4-5-20250929-v1:0[1m]", "claude-sonnet-4-5"],
  ["bedrock/anthropic.claude-3-5-sonnet-20240620-v1:0", "claude-3-5-sonnet"],
  ["arn:aws:bedrock:us-east-1:123456789012:inference-profile/us.anthropic.claude-fable-5-2", "claude-fable-5-2"],
  ["claude-fable-5-2@default", "claude-fable-5-2"],
  ["vertex_ai/claude-3-5-sonnet-v2@20241022", "claude-3-5-sonnet"],
  ["openrouter/anthropic/claude-3.7-sonnet:thinking", "claude-3-7-sonnet"],
  ["claude-4.6-opus-high-thinking", "claude-opus-4-6"],
  ["claude-opus-4-7-thinking-medium-fast-mode", "claude-opus-4-7"],
  ["claude-4-sonnet-1m", "claude-sonnet-4"],
  ["claude-3.7-sonnet-max", "claude-3-7-sonnet"],
  ["gpt-5.6", "gpt-5.6-sol"],
  ["gpt-5.5-extra-high", "gpt-5.5"],
  ["gpt-5.1-codex-max-high-fast", "gpt-5.1-codex-max"],
  ["openai/gpt-4o-2024-08-06", "gpt-4o"],
  ["gpt-4o-2024-05-13", "gpt-4o-2024-05-13"],
  ["models/gemini-2.0-flash-001", "gemini-2.0-flash"],
  ["gemini/gemini-2.5-pro-preview-05-06", "gemini-2.5-pro"],
  ["gemini-2.5-flash-preview-09-2025", "gemini-2.5-flash"],
  ["gemini-3-pro", "gemini-3-pro-preview"],
  ["composer-2.5[fast=true]", "composer-2.5"],
  ["grok-4-fast", "grok-4-fast-reasoning"],
  ["kimi-k2-thinking", "kimi-k2-thinking"],
  ["MiniMax-M2.5", "minimax-m2.5"],
  ["k3[1m]", "kimi-k3"],
  ["k3-256k", "kimi-k3"],
  ["k2p5", "kimi-k2.5"],
  ["kimi-k3-max", "kimi-k3"],
  ["deepseek-v4-pro-max", "deepseek-v4-pro"],
  ["zai.glm-4.7", "glm-4.7"],
  ["grok-4.20-0309-non-reasoning", "grok-4.20"],
  ["glm-5.2-max", "glm-5.2"],
  ["qwen3.7-max", "qwen3.7-max"],
  ["qwen/qwen3.5-plus-02-15", "qwen3.5-plus"],
  ["qwen3-coder-plus-2025-09-23", "qwen3-coder-plus"],
  ["xiaomi/MiMo-V2.5-Pro", "mimo-v2.5-pro"],
  ["deepseek-r1-0528", "deepseek-r1"],
  ["gpt-5.2(high)", "gpt-5.2"],
  ["claude-opus-4-6(16384)", "claude-opus-4-6"],
  ["cursor-grok-4.6-high-fast", "cursor/grok-4.6"],
  ["Cursor Grok 4.5 (Auto Intelligence)", "cursor/grok-4.5"],
  ["Opus 5 (Auto Balanced)", "claude-opus-5"],
  ["GPT-5.6 Sol (Auto Balanced)", "gpt-5.6-sol"],
  ["Premium (Codex 5.3)", "gpt-5.3-codex"],
  ["Premium (Codex 5.1 Max)", "gpt-5.1-codex-max"],
  ["Premium (Sonnet 4.6)", "claude-sonnet-4-6"],
])("%s is %s", (spelling, id) => {
  expect(pricer.modelName(spelling)).toBe(id);
});

test.each([
  "unknown",
  "",
  "haiku",
  "auto",
  "aide-gpt-5",
  "codex-auto-review",
  "house-model-7",
  "claude-5",
  "gpt-6.3-nova",
  "gpt-5-astra",
  "claude-ode-6",
  "qwen4-32b",
  "glm-5-flash",
  "ollama/qwen3.8-max",
  "Opus 5 (free)",
  "gpt-4-mini",
  "gemini-1.5-pro-exp-0801",
  "openrouter/deepseek/deepseek-r1:free",
  "ollama/deepseek-r1",
  "arn:aws:bedrock:us-east-1:123456789012:application-inference-profile/a1b2c3",
  "constructor",
  "__proto__",
])("%j is unpriced and keeps its name", (spelling) => {
  expect(bill(pricer, spelling)).toBeNull();
  expect(pricer.modelName(spelling)).toBe(spelling);
});

test.each([
  ["claude-opus-7", "claude-opus-5-6"],
  ["claude-opus-4-9", "claude-opus-4-8"],
  ["claude-opus-5-10", "claude-opus-5-6"],
  ["claude-opus-5-5-1", "claude-opus-5-5"],
  ["us.anthropic.claude-haiku-6-20270301-v1:0", "claude-haiku-5-5"],
  ["Sonnet 6 (Auto Balanced)", "claude-sonnet-5-6"],
  ["gpt-6.3-astra", "gpt-6.2-astra"],
  ["gpt-5.7", "gpt-5.6-sol"],
  ["gpt-5.5-mini", "gpt-5.4-mini"],
  ["gpt-5.2-codex-max", "gpt-5.1-codex-max"],
  ["gemini-3.5-pro", "gemini-3.1-pro-preview"],
  ["grok-5", "grok-4.7"],
  ["grok-4.8-fast", "grok-4.7"],
  ["claude-opus-41", "claude-opus-4-1"],
  ["claude-opus-10", "claude-opus-5-6"],
  ["azure/gpt-35-turbo-0125", "gpt-3.5-turbo"],
  ["cursor-grok-4.8-high-fast", "cursor/grok-4.7"],
  ["qwen3.6-plus", "qwen3.5-plus"],
  ["kimi-k3.5", "kimi-k3"],
])("%s keeps its name, and is priced as %s by a guess", (spelling, model) => {
  const tariff = (chosen) => chosen.tariff(service(spelling), NOW, 0);
  expect(tariff(pricer)).toMatchObject({ model, guessed: true });
  expect(tariff(pricer).grade).toBe(spelling === "grok-4.8-fast" ? "partial" : "estimated");
  expect(pricer.modelName(spelling)).toBe(spelling);
  expect(tariff(pricerWith({ overrides: [{ guess: false }] }))).toBeNull();
});

test("a guess takes the earlier model's tiers, and never starts from the user's own model", () => {
  // 100,000 tokens at $4, twice for fast mode and 1.1 times for the region.
  expect(bill(pricer, "claude-opus-7", { speed: "fast", region: "us" })).toEqual([0.88, "estimated"]);
  const own = pricerWith({ overrides: [{ models: { "house-model-6": [{ input: 1, output: 1 }] } }] });
  expect(bill(own, "house-model-7")).toBeNull();
});

test("a local runtime is not priced as the vendor's API, but a gateway is", () => {
  expect(bill(pricer, "deepseek-r1", { provider: "ollama" })).toBeNull();
  expect(bill(pricer, "gpt-5", { provider: "acme-gateway" })).toEqual([0.125, "exact"]);
});

test("a name that the vendor moves between models is an estimate", () => {
  expect(bill(pricer, "gemini-flash-latest")).toEqual([0.075, "estimated"]);
});

test("brackets can switch the fast tier on or off", () => {
  expect(bill(pricer, "composer-2.5[fast=true]")).toEqual([0.3, "exact"]);
  expect(bill(pricer, "composer-2.5[fast=false]")).toEqual([0.05, "exact"]);
});
