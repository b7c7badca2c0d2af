import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { toDollars } from "../../src/core/money.ts";
import { roundedCount } from "../../src/parsers/aider/figures.ts";
import { readLog } from "../../src/parsers/aider/reader.ts";
import { reconcile } from "../../src/parsers/aider/reconciler.ts";
import { aiderLog, HISTORY, messageSend } from "../support/aider-log.js";
import { newMachine, writeFile } from "../support/machine.js";

const START = "2026-03-02 10:00:00";
const local = (time) => Date.parse(time.replace(" ", "T"));
const recordsIn = (path) => [...readLog(path, null)].flatMap(({ records }) => records);

function eventsOf(records) {
  const observations = records.filter(({ kind }) => kind === "observation").sort((a, b) => a.time - b.time);
  const reconciled = [...reconcile(JSON.parse(JSON.stringify(observations)))].map(({ event }) => event);
  const all = [...records.filter(({ kind }) => kind !== "observation"), ...reconciled];
  return { all, of: (kind) => all.filter((event) => event.kind === kind) };
}

function read(log, analytics) {
  const { root } = newMachine();
  const messages = analytics ? recordsIn(writeFile(join(root, "analytics.jsonl"), analytics)) : [];
  return { root, ...eventsOf([...recordsIn(log.writeTo(root)), ...messages]) };
}

const buckets = ({ tokens }) => [tokens.input, tokens.cacheWriteShort, tokens.cacheRead, tokens.output];
const stated = ({ statedCost }) => statedCost && [toDollars(statedCost.amount), statedCost.basis];
const modelsIn = (log) =>
  read(log)
    .of("usage")
    .map(({ service }) => service.model);

describe("usage lines", () => {
  test.each([
    ["0.30.1", "812 prompt tokens, 95 completion tokens, $0.030060 cost  ", [812, 0, 0, 95], [0.03006, "charge"]],
    ["0.30.1", "812 prompt tokens, 95 completion tokens  ", [812, 0, 0, 95], undefined],
    [
      "0.47.0",
      "Tokens: 26,200 sent, 680 received. Cost: $0.09 request, $0.12 session.  ",
      [26200, 0, 0, 680],
      [0.09, "charge"],
    ],
    ["0.86.1", "Tokens: 1000k sent, 1.5k received.  ", [1000000, 0, 0, 1500], undefined],
    [
      "0.51.1",
      "Tokens: 15k sent, 133 received.\nCost: $0.05 message, $0.05 session. Use --no-stream for accurate caching costs.  ",
      [15000, 0, 0, 133],
      [0.05, "charge"],
    ],
    [
      "0.50.2-dev",
      "Tokens: 492 sent, 1,278 cached, 72 received. Cost: $0.0026 message, $0.0026 session, cache costs not included.  ",
      [492, 0, 1278, 72],
      [0.0026, "fallback"],
    ],
    [
      "0.51.0",
      "Tokens: 12,963 sent, 11,191 cache write, 1,270 cache hit, 9 received.\nCost: $0.04 message, $0.04 session.  ",
      [502, 11191, 1270, 9],
      [0.04, "fallback"],
    ],
    [
      "0.62.0",
      "Tokens: 25k sent, 10k cache write, 2.0k cache hit, 9 received.\nCost: $0.08 message, $0.08 session.  ",
      [1000, 10000, 2000, 9],
      [0.08, "fallback"],
    ],
    [
      "0.86.1",
      "Tokens: 25k sent, 10k cache write, 2.0k cache hit, 9 received.\nCost: $0.08 message, $0.08 session.  ",
      [3000, 10000, 2000, 9],
      [0.08, "fallback"],
    ],
    [
      "0.75.0",
      "Tokens: 15k sent, 13k cache write, 9 received. Cost: $0.08 message, $0.08 session.  ",
      [2000, 13000, 0, 9],
      [0.08, "fallback"],
    ],
    [
      "0.83.2",
      "Tokens: 60k sent, 9 received. Cost: $0.000000011 message, $0.000000011 session.  ",
      [60000, 0, 0, 9],
      undefined,
    ],
  ])("%s: %s", (version, line, tokens, cost) => {
    const log = aiderLog().launch(START, { version, model: "claude-3-5-sonnet" }).prompt("hi").reply("Hi.");
    const usage = read(log.raw(`> ${line}\n`)).of("usage");
    expect(usage.map((each) => [buckets(each), stated(each)])).toEqual([[tokens, cost]]);
    expect(usage[0].grades.usage).toBe(version === "0.30.1" ? "exact" : "estimated");
  });

  test("one line that cannot hold its cache writes twice decides for its session", () => {
    const log = aiderLog().launch(START, { model: "claude-3-5-sonnet" });
    log.output("Tokens: 30k sent, 10k cache write, 1 received.", "Tokens: 15k sent, 13k cache write, 1 received.");
    expect(
      read(log)
        .of("usage")
        .map(({ tokens }) => tokens.input),
    ).toEqual([20000, 2000]);
  });

  test("other providers' cache hits are in sent once", () => {
    const log = aiderLog().launch(START, { version: "0.60.0", model: "deepseek/deepseek-chat" });
    expect(read(log.output("Tokens: 9.0k sent, 2.0k cache hit, 1 received.")).of("usage").map(buckets)).toEqual([
      [7000, 0, 2000, 1],
    ]);
  });

  test("quotations, source code and the /tokens table are not spend", () => {
    const line = "Tokens: 9k sent, 9 received. Cost: $9.00 message, $9.00 session.";
    const log = aiderLog()
      .launch(START)
      .prompt(`> ${line}`)
      .reply(`\`\`\`\n    print("${line}")\n${line}\n> Applied edit to x`);
    const { of } = read(log.usage("100", "5", "0.01").prompt("/tokens").output("$ 0.0054  1,790 tokens total"));
    expect(of("usage").map(buckets)).toEqual([[100, 0, 0, 5]]);
    expect(of("tool")).toEqual([]);
  });

  test("what cannot be counted is reported", () => {
    const log = aiderLog().launch(START, { version: "0.40.0" }).prompt("hi").reply("Hi.");
    log.launch("2 March").usage("2,4k", "5", "0.01").usage("100", "5", "0.01");
    const { of } = read(log);
    expect(of("diagnostic").map(({ code }) => code)).toEqual(["usage-not-recorded", "bad-time", "bad-usage"]);
    expect(of("usage").map(({ time }) => time)).toEqual([null]);
  });

  test("counts round as Python rounds them", () => {
    const counts = [999, 1049, 1250, 1750, 1350, 9960, 10500, 11500, 10501];
    expect(counts.map(roundedCount)).toEqual([999, 1000, 1200, 1800, 1400, 10000, 10000, 12000, 11000]);
  });
});

describe("models", () => {
  test.each([
    ["0.10.0", "Model: gpt-4", "gpt-4"],
    ["0.20.0", "Model: gpt-4-1106-preview using udiff edit format", "gpt-4-1106-preview"],
    [
      "0.48.0",
      "Models: claude-3-5-sonnet-20240620 with ♾️ diff edit format, weak model haiku",
      "claude-3-5-sonnet-20240620",
    ],
    ["0.86.1", "Model: openai/qwen3:32b with whole edit format, 8k think tokens, reasoning high", "openai/qwen3:32b"],
    ["0.86.1", 'Models which match "gpt":', "unknown"],
  ])("%s: %s", (version, line, model) => {
    expect(modelsIn(aiderLog().header(START).output(`Aider v${version}`, line).usage("100", "5"))).toEqual([model]);
  });

  test("the latest banner since the header names the model", () => {
    const log = aiderLog().launch(START).prompt("/model nonsense").ask("a");
    log.prompt("/model sonnet").banner({ model: "claude-sonnet-4" }).ask("b").header("2026-03-02 11:00:00").ask("c");
    expect(modelsIn(log)).toEqual(["gpt-4o", "claude-sonnet-4", "unknown"]);
  });

  test.each([true, false])("an architect's editor answers the plan and its retries (asked first: %s)", (isAsked) => {
    const plan = "#### Steps\nRename it.";
    const log = aiderLog().launch(START, { model: "o1", format: "architect", editor: "gpt-4o" });
    log.prompt("rename").reply(plan).usage("100", "1");
    if (isAsked) log.output("Edit the files? (Y)es/(N)o [Yes]: y");
    log.prompt(plan).reply("x").usage("100", "2").output("The LLM did not conform to the edit format.");
    log.reply("y").usage("100", "3").ask("why?").ask("and then?");
    expect(modelsIn(log)).toEqual(["o1", "gpt-4o", "gpt-4o", "o1", "o1"]);
    expect(read(log).of("prompt")).toHaveLength(3);
  });

  test("a one-off architect's editor is unknown, and keeps its cost", () => {
    const log = aiderLog().launch(START).prompt("/architect rename").prompt("rename").reply("Plan.");
    log.usage("100", "1", "0.01").ask("Plan.", null, "0.02", "0.03");
    const usage = read(log).of("usage");
    expect(usage.map((each) => [each.service.model, stated(each)[0]])).toEqual([
      ["gpt-4o", 0.01],
      ["unknown", 0.02],
    ]);
  });

  test("a line goes back to the launch whose running total it continues", () => {
    const log = aiderLog().launch(START, { model: "o1" }).ask("a", null, "0.50");
    log
      .launch("2026-03-02 10:05:00")
      .ask("b", null, "0.10")
      .ask("c", null, "0.20", "0.70")
      .ask("d", null, "0.10", "0.20");
    const usage = read(log)
      .of("usage")
      .sort((a, b) => a.time - b.time);
    expect(usage.map(({ service }) => service.model)).toEqual(["o1", "gpt-4o", "o1", "gpt-4o"]);
    expect(usage[2].scope.session).toBe(usage[0].scope.session);
  });
});

function busyLog() {
  const log = aiderLog().launch(START).prompt("/add a.py", "2026-03-02 10:00:30").output("Added a.py to the chat");
  log
    .prompt("/ask pourquoi ça?", "2026-03-02 10:01:00")
    .prompt("pourquoi ça?")
    .reply("#### Because\n\nSo.\n\n#### Also");
  log.usage("1.0k", "10", "0.01").prompt("fix it\nplease", "2026-03-02 10:02:00");
  log
    .output("litellm.RateLimitError: slow down", "Retrying in 0.2 seconds...")
    .reply("Try.")
    .usage("2.0k", "20", "0.01", "0.02");
  log.output(
    "The LLM did not conform to the edit format.",
    "## SearchReplaceNoExactMatch: This SEARCH block failed to exactly match lines in a.py",
  );
  log
    .reply("Sorry.\n\n#### Again")
    .usage("3.0k", "30", "0.01", "0.03")
    .prompt("Create new file? (Y)es/(N)o/(A)ll [Yes]: all");
  log.output("Committing a.py before applying edits.").commit("aaaaaaa", "Mine").edit("a.py", "lib\\b.py");
  log.commit("bbbbbbb", "Fix it").commit("ccccccc", "Lint");
  log
    .prompt("/undo", "2026-03-02 10:09:00")
    .output("Removed a.py from the chat", "Removed: bbbbbbb Fix it", "Now at:  aaaaaaa Mine");
  return log.prompt("more", "2026-03-02 10:10:00").output("^C again to exit").reply("I wi");
}

describe("activity", () => {
  test("comes in order, in turns, timed by the input history", () => {
    const { all, root } = read(busyLog());
    const turns = [...new Set(all.map(({ turn }) => turn))];
    const seen = all
      .sort((a, b) => a.time - b.time)
      .map((event) => [
        Math.floor((event.time - local(START)) / 60_000),
        turns.indexOf(event.turn),
        [event.kind, event.outcome, event.path?.slice(root.length), event.sha, event.undone, event.cause, event.status]
          .filter(Boolean)
          .join(" "),
      ]);
    expect(seen).toEqual([
      [1, 0, "prompt"],
      [1, 0, "usage"],
      [2, 1, "prompt"],
      [2, 1, "api-error 429"],
      [2, 1, "usage"],
      [2, 1, "tool error /a.py"],
      [2, 1, "usage"],
      [2, 1, "tool ok /a.py"],
      [2, 1, "tool ok /lib/b.py"],
      [2, 1, "commit bbbbbbb true"],
      [9, 1, "interruption rollback"],
      [10, 2, "interruption user"],
    ]);
  });

  test.each([
    "> Commit `bbbbbbb` was reset and removed from git.  ",
    "The above commit bbbbbbb was reset and removed from git.",
  ])("an early undo: %s", (line) => {
    const log = aiderLog()
      .launch(START, { version: "0.30.0" })
      .prompt("fix")
      .output("812 prompt tokens, 95 completion tokens");
    const { of } = read(
      log.reply("Done.").edit("a.py").commit("bbbbbbb", "aider: Fix").prompt("/undo").raw(`${line}\n`),
    );
    expect(of("commit").map(({ undone }) => undone)).toEqual([true]);
  });

  test("a prompt typed twice running does not take a later entry's time", () => {
    const log = aiderLog().launch(START).ask("go on", "2026-03-02 10:01:00").ask("go on");
    log.ask("test", "2026-03-02 10:05:00").ask("go on", "2026-03-02 10:09:00");
    expect(
      read(log)
        .of("prompt")
        .map(({ time }) => new Date(time).getMinutes()),
    ).toEqual([1, 1, 5, 9]);
  });

  const utf16 = (text) => Buffer.from(`\uFEFF${text}`, "utf16le");
  test.each([
    ["a byte-order mark", (text) => `\uFEFF${text.trimStart()}`],
    ["UTF-16", utf16],
    ["big-endian UTF-16", (text) => utf16(text).swap16()],
    ["CRLF", (text) => text.replaceAll("\n", "\r\n")],
    ["CR", (text) => text.replaceAll("\n", "\r")],
    ["a header pasted from a terminal", (text) => text.replace(/^# aider (.*)/m, "\x1b[1m#\u00a0aider $1\x1b[0m")],
    ["Latin-1", (text) => Buffer.from(text, "latin1")],
    ["no trailing spaces", (text) => text.replace(/ +$/gm, "")],
  ])("is the same with %s", (_, save) => {
    const { root, all } = read(busyLog());
    const saved = eventsOf(recordsIn(writeFile(join(root, HISTORY), save(busyLog().text)))).all;
    const withoutOffsets = (events) => events.map(({ offset: _offset, ...event }) => event);
    expect(withoutOffsets(saved)).toEqual(withoutOffsets(all));
  });

  test("a history cut in the middle of a line observes nothing that the whole does not", () => {
    const { root } = newMachine();
    const idsIn = (bytes) =>
      recordsIn(writeFile(join(root, HISTORY), bytes)).map(({ id, key, code }) => id ?? key ?? code);
    const bytes = Buffer.from(busyLog().text);
    const whole = new Set(idsIn(bytes));
    const strays = [...bytes.keys()].filter(
      (cut) => cut % 7 === 0 && idsIn(bytes.subarray(0, cut)).some((id) => !whole.has(id)),
    );
    expect(strays).toEqual([]);
  });
});

describe("the analytics log", () => {
  const at = (minutes) => new Date(local(START) + minutes * 60_000).toISOString();

  test("gives its twin's counts, cost, model and time, and counts alone when it has none", () => {
    const log = aiderLog()
      .header(START)
      .ask("a", null, "0.01")
      .edit("a.py")
      .ask("b", null, "0.01", "0.02")
      .edit("b.py");
    const analytics =
      messageSend(at(5), 2431, 120, 0.0112) +
      messageSend(at(7), 2380, 120, 0.0109, 0.0221) +
      messageSend(at(9), 500, 5, 0, 0, "openai/REDACTED");
    const { of, root } = read(log, analytics);
    expect(
      of("usage").map((each) => [each.tokens.input, stated(each)?.[0], each.service.model, each.time, each.scope.cwd]),
    ).toEqual([
      [2431, 0.0112, "gpt-4o", Date.parse(at(5)), root],
      [2380, 0.0109, "gpt-4o", Date.parse(at(7)), root],
      [500, undefined, "unknown", Date.parse(at(9)), null],
    ]);
    expect(of("tool").map(({ time }) => time - 1)).toEqual([at(5), at(7)].map(Date.parse));
  });

  test("pairs identical lines in order, though the history is from another time zone", () => {
    const analytics = messageSend(at(-480), 2410, 120, 0) + messageSend(at(-470), 2420, 120, 0);
    const usage = read(aiderLog().launch(START).ask("a").ask("b"), analytics).of("usage");
    expect(usage.map(({ tokens }) => tokens.input)).toEqual([2410, 2420]);
  });

  test("keeps apart a message with the same counts and another cost, or from days before", () => {
    const analytics = messageSend(at(1), 2400, 120, 0.05) + messageSend(at(-3000), 2400, 120, 0.01);
    expect(read(aiderLog().launch(START).ask("a", null, "0.01"), analytics).of("usage")).toHaveLength(3);
  });
});
