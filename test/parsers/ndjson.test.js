import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { NO_TOKENS } from "../../src/core/tokens.js";
import { callIn } from "../../src/parsers/ndjson/call.js";
import { followLog, NDJSON_FORMAT } from "../../src/parsers/ndjson/reader.js";
import { newMachine, writeFile } from "../support/machine.js";

const TEN = Date.UTC(2026, 2, 2, 10);
const CALL = { model: "gpt-5.4", input_tokens: 1000, output_tokens: 100 };
const lines = (...records) => records.map((record) => `${JSON.stringify(record)}\n`).join("");
const saved = (content) => writeFile(join(newMachine().root, "calls.ndjson"), content);
const imported = (content) => [...NDJSON_FORMAT.read(saved(content), { shownAs: "calls.ndjson" })].flat();
const keysOf = (records) => records.map(({ key }) => key);

function follow(path, from = null) {
  const passages = [...followLog(path, from)];
  return { ...passages.at(-1), records: passages.flatMap(({ records }) => records) };
}

describe("token counts", () => {
  const cached = { input: 600, cacheRead: 400, output: 100 };
  // biome-ignore format: one case a line
  test.each([
    ["snake case", CALL, { input: 1000, output: 100 }],
    ["camel case, quoted", { inputTokens: "1,000", OutputTokens: " 100 " }, { input: 1000, output: 100 }],
    ["text beside counts", { ...CALL, input: "Hello", output: "Hi", response: { cost: 5, error: "no" } }, { input: 1000, output: 100 }],
    ["chat completions", { usage: { prompt_tokens: 1000, completion_tokens: 100, total_tokens: 1100, prompt_tokens_details: { cached_tokens: 400 }, completion_tokens_details: { reasoning_tokens: 30 } } }, { ...cached, reasoning: 30 }],
    ["Responses", { usage: { input_tokens: 1000, output_tokens: 100, input_tokens_details: { cached_tokens: 400, cache_write_tokens: 500, cache_write_tokens_details: { ttl_30m_tokens: 200, ttl_12h_tokens: 300 } } } }, { ...cached, input: 100, cacheWriteShort: 200, cacheWriteLong: 300 }],
    ["Anthropic", { usage: { input_tokens: 600, output_tokens: 100, cache_read_input_tokens: 400, cache_creation_input_tokens: 50, cache_creation: { ephemeral_5m_input_tokens: 20, ephemeral_1h_input_tokens: 30 } } }, { ...cached, cacheWriteShort: 20, cacheWriteLong: 30 }],
    ["Gemini", { usageMetadata: { promptTokenCount: 990, toolUsePromptTokenCount: 10, cachedContentTokenCount: 400, candidatesTokenCount: 70, thoughtsTokenCount: 30, totalTokenCount: 1100 } }, { ...cached, reasoning: 30 }],
    ["Gemini from Python", { usage_metadata: { prompt_token_count: 1000, cached_content_token_count: 400, candidates_token_count: 100, thoughts_token_count: null } }, cached],
    ["DeepSeek", { usage: { prompt_tokens: 1000, completion_tokens: 100, prompt_cache_hit_tokens: 400 } }, cached],
    ["a gateway that gives both names", { usage: { prompt_tokens: 1000, completion_tokens: 100, cache_read_input_tokens: 400, prompt_tokens_details: { cached_tokens: 400 } } }, cached],
    ["reasoning that only the total shows to be extra", { usage: { prompt_tokens: 10, completion_tokens: 70, total_tokens: 110, completion_tokens_details: { reasoning_tokens: 30 } } }, { input: 10, output: 100, reasoning: 30 }],
    ["an embedding", { usage: { prompt_tokens: 8, total_tokens: 8 } }, { input: 8 }],
    ["a wrapped response", { response: { body: { usage: { prompt_tokens: 5, completion_tokens: 6 } } } }, { input: 5, output: 6 }],
  ])("%s", (_, record, tokens) => {
    expect(callIn(record)).toMatchObject({ tokens: { ...NO_TOKENS, ...tokens }, grade: "exact", status: "ok", cost: null });
  });

  test.each([
    ["no output count", { input_tokens: 5 }, "partial"],
    ["a total above its parts", { ...CALL, total_tokens: 2000 }, "partial"],
    ["audio", { ...CALL, input_tokens_details: { audio_tokens: 5 } }, "partial"],
    ["a total alone", { total_tokens: 5 }, "unsupported"],
    ["OpenAI's word for the cache on Claude", { ...CALL, model: "claude-sonnet-4-5", cached_tokens: 5 }, "estimated"],
    ["Anthropic's word for the cache on GPT", { ...CALL, cache_read_tokens: 5 }, "estimated"],
  ])("%s is not exact", (_, record, grade) => expect(callIn(record).grade).toBe(grade));
});

test.each([
  "2026-03-02T10:00:00Z",
  "2026-03-02 10:00:00,000",
  "2026-03-02T15:30:00.000000+05:30",
  "2026/3/2 5:00 AM -0500",
  "Mon, 02 Mar 2026 10:00:00 GMT",
  "March 2nd, 2026 10:00",
  "20260302T100000Z",
  TEN,
  TEN / 1000,
  `${TEN / 1000}.0`,
  TEN * 1e6,
])("reads the time %s", (timestamp) => expect(callIn({ timestamp }).time).toBe(TEN));

test.each([
  [{ timestamp: "03/02/2026 10:00" }, 'timestamp "03/02/2026 10:00" could be 2026-03-02 or 2026-02-03'],
  [{ timestamp: "2026-02-30" }, "is not a time"],
  [{ timestamp: "2026-03-02 10:00 CST" }, "is not a time"],
  [{ timestamp: 0 }, "is not a time"],
  [{ input_tokens: -1 }, "input_tokens -1 is not a count"],
  [{ input_tokens: "1.000" }, "is not a count"],
  [{ cost: "1,234" }, "is not a plain number"],
  [{ cost: 1, currency: "EUR" }, "is not USD"],
  [{ input_tokens_details: { cached_tokens: 1001 } }, "its 1001 cached tokens are more than the 1000"],
  [{ model: null }, "it names no model"],
])("an import refuses %j by its line", (fields, cause) => {
  const attempt = () => imported(`${lines(CALL)}\n${lines({ ...CALL, ...fields })}`);
  expect(attempt).toThrow(/^calls.ndjson, line 3: /);
  expect(attempt).toThrow(cause);
});

test("reads the other fields, and of an error only that there was one", () => {
  const [event] = imported(
    lines({
      ...{ Model: "gpt-5.4", ts: "13/03/2026", project: "shop", sessionId: 7, user: { id: "u1" }, Cost: "$0,25" },
      ...{ tags: ["team=search", "env:prod", "beta"], latencyMs: "1200ms", error: { message: "SECRET" } },
    }),
  );
  expect(event).toMatchObject({
    ...{ time: Date.UTC(2026, 2, 13, 12), scope: { session: "7", cwd: "shop" }, user: "u1", latencyMs: 1200 },
    ...{ tags: { team: "search", env: "prod", beta: "true" }, status: "error" },
    statedCost: { amount: 250_000_000_000_000_000n, basis: "charge" },
  });
  expect(JSON.stringify({ ...event, statedCost: null })).not.toContain("SECRET");
});

describe("files as people save them", () => {
  // U+0A41 U+4100 holds the bytes of a line break, off the character boundary.
  const records = [{ ...CALL, project: "café \u0a41\u4100\u0a41", note: "}{" }, CALL, CALL];
  const clean = lines(...records);
  test.each([
    ["a byte-order mark", `\ufeff${clean}`],
    ["UTF-16", Buffer.from(`\ufeff${clean.replaceAll("\n", "\r\n")}`, "utf16le")],
    ["UTF-16, big end first", Buffer.from(clean, "utf16le").swap16()],
    ["CR alone", clean.replaceAll("\n", "\r")],
    ["a title, empty rows and no last line break", `Calls in March\n\n${clean.replace("\n", "\n \n").trimEnd()}`],
    ["an array", JSON.stringify(records)],
    ["an indented array", JSON.stringify(records, null, 2)],
    ["indented objects", records.map((record) => JSON.stringify(record, null, "\t")).join("\n")],
  ])("%s gives the same events, imported or followed", (_, content) => {
    const expected = imported(clean);
    expect(new Set(keysOf(expected)).size).toBe(3);
    expect(imported(content)).toEqual(expected);
    expect(follow(saved(content)).records).toEqual(expected);
  });

  test("a legacy code page matters only in what is kept", () => {
    expect(imported(Buffer.from(lines({ ...CALL, prompt: "café" }), "latin1"))).toHaveLength(1);
    expect(() => imported(Buffer.from(lines({ ...CALL, user: "José" }), "latin1"))).toThrow("not UTF-8");
  });

  test("Python's NaN is a missing number, and a last comma does no harm", () => {
    const [event] = imported('{"model":"o3","input_tokens":5,"latency_ms":NaN,"cost":"n/a","user":"NaN,}",}');
    expect(event).toMatchObject({ tokens: { input: 5 }, latencyMs: undefined, statedCost: undefined, user: "NaN,}" });
  });

  test("an array that was cut short is refused", () => {
    expect(() => imported(JSON.stringify([CALL, CALL], null, 2).slice(0, -9))).toThrow("line 7: it is not a whole");
  });
});

describe("a followed file", () => {
  test("skips bad lines, and waits for one that is being written", () => {
    const path = saved(`${lines(CALL)}{"model":\n${lines({ ...CALL, time: "soon" })}{"model":"gpt-5.4",`);
    const first = follow(path);
    expect(first.records.map(({ kind, code }) => code ?? kind)).toEqual(["usage", "bad-line", "bad-usage"]);
    appendFileSync(path, '"input_tokens":7}\n');
    expect(follow(path, first.checkpoint).records).toMatchObject([{ tokens: { input: 7 } }]);
  });

  test.each([["dated"], ["undated"]])("numbers %s repeats as an import does, however far apart", (kind) => {
    const many = Array.from({ length: 1500 }, (_, n) => ({ ...CALL, n, time: kind === "dated" ? TEN + n : null }));
    const later = lines(many[1499], many[0], many[0]);
    const path = saved(lines(...many));
    const first = follow(path);
    appendFileSync(path, later);
    const keys = keysOf([...first.records, ...follow(path, first.checkpoint).records]);
    expect(new Set(keys).size).toBe(1503);
    expect(keys).toEqual(keysOf(imported(lines(...many) + later)));
  });
});

test("short ids are told apart by project, and a local server's by their counts", () => {
  const local = (prompt_tokens) => ({ id: "chatcmpl-7", model: "llama", choices: [], usage: { prompt_tokens } });
  const numbered = (project) => ({ ...CALL, id: 1, project });
  const events = imported(lines(numbered("a"), numbered("b"), local(1), local(2), local(2)));
  expect(new Set(keysOf(events)).size).toBe(4);
});
