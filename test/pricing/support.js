import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { toDollars } from "../../src/core/money.ts";
import { NO_TOKENS, promptTokens } from "../../src/core/tokens.ts";
import { loadPricer, price } from "../../src/pricing/pricer.ts";

export const NOW = Date.parse("2026-12-28T12:00:00Z");

export function pricerWith(options = {}) {
  return loadPricer({ dataDir: null, overrides: [], now: NOW, ...options });
}

export function service(model, rest = {}) {
  return { provider: null, model, speed: "standard", region: null, ...rest };
}

/** One request as [dollars, grade], or null when unpriced. It has 100,000 input tokens unless told otherwise. */
export function bill(pricer, model, request = {}) {
  const { at = "2026-11-10T12:00:00Z", tokens: counts = { input: 100_000 }, searches = 0, ...rest } = request;
  const tokens = { ...NO_TOKENS, ...counts };
  const tariff = pricer.tariff(service(model, rest), at === null ? null : Date.parse(at), promptTokens(tokens));
  if (!tariff) return null;
  const { cost, grade } = price(tariff, tokens, searches);
  return [toDollars(cost), grade];
}

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "spendlog-rates-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
