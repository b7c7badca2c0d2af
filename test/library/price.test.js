import { join } from "node:path";
import { expect, test } from "vitest";
import { priceResponse, priceUsage, UserError } from "../../dist/index.js";
import { newMachine, writeFile } from "../support/machine.js";

const TIME = "2026-06-01T10:00:00Z";
const SECONDS = Date.parse(TIME) / 1000;

function nowhere() {
  const { home } = newMachine();
  return { home, cwd: home };
}

/** 600 at $2.50, 400 at $0.25 and 100 at $15 a million: $0.0031. */
const CHAT = {
  ...{ object: "chat.completion", model: "gpt-5.4", created: SECONDS, choices: [] },
  usage: { prompt_tokens: 1000, completion_tokens: 100, prompt_tokens_details: { cached_tokens: 400 } },
};
/** Twice that on the priority tier, and one search at $0.01. */
const RESPONSE = {
  ...{ object: "response", model: "gpt-5.4", created_at: SECONDS, service_tier: "priority", error: null },
  output: ["search", "open_page"].map((type) => ({ type: "web_search_call", action: { type } })),
  usage: { input_tokens: 1000, output_tokens: 100, input_tokens_details: { cached_tokens: 400 } },
};
/** 1,000 at $3, 2,000 at $0.30 and 100 at $15: $0.0051. */
const MESSAGE = {
  ...{ type: "message", model: "claude-sonnet-4-5-20250929", timestamp: TIME },
  usage: { input_tokens: 1000, cache_read_input_tokens: 2000, output_tokens: 100 },
};
const MESSAGE_START = { type: "message_start", message: { ...MESSAGE, usage: { ...MESSAGE.usage, output_tokens: 1 } } };
const delta = (output_tokens) => ({ type: "message_delta", usage: { input_tokens: null, output_tokens } });
/** 600 at $1.25, 400 at $0.125 and 100 at $10: $0.0018. */
const GEMINI = {
  ...{ modelVersion: "gemini-2.5-pro", createTime: TIME, candidates: [{ finishReason: "STOP" }] },
  usageMetadata: {
    promptTokenCount: 1000,
    cachedContentTokenCount: 400,
    candidatesTokenCount: 70,
    thoughtsTokenCount: 30,
  },
};
const GEMINI_START = { ...GEMINI, candidates: [{}], usageMetadata: { promptTokenCount: 1000 } };

test.each([
  ["chat completions", CHAT, [{ model: "", created: 0 }, { ...CHAT, usage: null }, CHAT], 0.0031],
  [
    "Responses",
    RESPONSE,
    [{ type: "response.output_text.delta" }, { type: "response.completed", response: RESPONSE }],
    0.0162,
  ],
  ["Anthropic", MESSAGE, [MESSAGE_START, { type: "ping" }, delta(40), delta(100), { type: "message_stop" }], 0.0051],
  ["Gemini", GEMINI, [GEMINI_START, GEMINI], 0.0018],
])("%s costs the same whole or streamed", async (_, response, chunks, cost) => {
  const options = nowhere();
  const price = priceResponse(response, options);
  expect(price).toMatchObject({ cost, evidence: "exact" });
  expect(priceResponse(chunks, options)).toEqual(price);
  expect(priceResponse(chunks.values(), options)).toEqual(price);
  expect(await priceResponse(ReadableStream.from(chunks), options)).toEqual(price);
});

test("a stream that broke off is a lower bound", () => {
  for (const start of [MESSAGE_START, GEMINI_START]) expect(priceResponse([start], nowhere()).evidence).toBe("partial");
});

test("what is not known is null, not 0", () => {
  const unknown = { cost: null, evidence: "unsupported" };
  expect(priceUsage({ model: "in-house", inputTokens: 5, outputTokens: 5 }, nowhere())).toMatchObject(unknown);
  expect(priceResponse([{ ...CHAT, usage: null }], nowhere())).toMatchObject(unknown);
});

test("prices at the call's time, with the user's own rates", () => {
  const options = nowhere();
  writeFile(join(options.home, ".spendlog.toml"), "[rates]\ndiscount = 0.5\n");
  const costOn = (day) =>
    priceUsage({ model: "o3", tokens: { input: 100_000, output: 0 }, timestamp: new Date(day) }, options).cost;
  expect([costOn("2025-06-01"), costOn("2025-07-01")]).toEqual([0.5, 0.1]);
});

test("impossible counts, and a response that was not awaited, are errors", () => {
  expect(() => priceUsage({ model: "o3", inputTokens: Number.NaN }, nowhere())).toThrow(
    "inputTokens NaN is not a count",
  );
  expect(() => priceResponse(Promise.resolve(CHAT), nowhere())).toThrow(UserError);
});
