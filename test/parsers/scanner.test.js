import { join, posix } from "node:path";
import { describe, expect, test } from "vitest";
import { createTranscriptParser } from "../../src/parsers/claude-code/parser.js";
import { RECORD as CLAUDE_RECORD } from "../../src/parsers/claude-code/shape.js";
import { createParser } from "../../src/parsers/codex/parser.js";
import { RECORD as CODEX_RECORD } from "../../src/parsers/codex/shape.js";
import { errorFingerprint } from "../../src/parsers/error-fingerprint.js";
import { bytes, time } from "../../src/parsers/jsonl/fields.js";
import { forEachLine, LineSplitter } from "../../src/parsers/jsonl/lines.js";
import { jsonLinesReader } from "../../src/parsers/jsonl/reader.js";
import { parseRecord } from "../../src/parsers/jsonl/records.js";
import { Scanner } from "../../src/parsers/jsonl/scanner.js";
import { DEFERRED, INITIAL, TIME, WHOLE, WORD } from "../../src/parsers/jsonl/shape.js";
import { quickFingerprint } from "../../src/parsers/quick-fingerprint.js";
import { contentFingerprint, resolveLogPath } from "../../src/parsers/tool-text.js";
import { claudeLog } from "../support/claude-log.js";
import { codexLog } from "../support/codex-log.js";
import { newMachine, writeFile } from "../support/machine.js";
import { seeded } from "../support/random.js";

// Each fast path is compared with the plain one. SPENDLOG_FUZZ=100 makes every comparison 100 times longer.
const EFFORT = Number(process.env.SPENDLOG_FUZZ ?? 1);

const PIECES = ['"', "\\", "\n", "\t", "\r", "\b", "/", "\0", "\x1b", "\x7f", "n", "t", "u", " ", "é", "→", "😀", "}"];
const NUMBERS = "0 -0 7 -7 16.0 0.1 2.675 1073741824 123456789012345 12345678901234567 1e3 1E-2 -1.5e+300".split(" ");
const KEYS = ["whole", "word", "inner", "later", "wholE", "wor", "", "__proto__", "0", "é", "k".repeat(200)];
const INNER = (field) => ({ whole: field(WHOLE), word: field(WORD), inner: field(INNER) });
const OUTER = (field) => ({ ...INNER(field), later: field(DEFERRED) });

function randomText(random) {
  const most = random.pick([2, 8, 60]);
  return random.some(most, () => (random.chance(0.6) ? random.pick(PIECES) : "a".repeat(random.below(20)))).join("");
}

/** JSON with optional spaces and needless escapes. With `entriesOf`, a test chooses an object's keys. */
function spell(random, value, oddness, entriesOf = Object.entries) {
  const space = () => (random.chance(oddness) ? random.pick([" ", "\t", "\r", "  "]) : "");
  const again = (inner) => space() + spell(random, inner, oddness, entriesOf) + space();
  if (value instanceof String) return String(value);
  if (Array.isArray(value)) return `[${value.map(again).join() || space()}]`;
  if (value && typeof value === "object") {
    const fields = entriesOf(value).filter(([, inner]) => inner !== undefined);
    return `{${fields.map(([key, inner]) => `${again(key)}:${again(inner)}`).join() || space()}}`;
  }
  if (typeof value !== "string" || !random.chance(oddness)) return JSON.stringify(value);
  const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const letters = [...value].map((letter) =>
    letter.length === 1 && random.chance(0.2)
      ? escaped(letter)
      : JSON.stringify(letter).slice(1, -1).replace("/", "\\/"),
  );
  return `"${letters.join("")}"`;
}

function randomValue(random, depth, kind = random.below(depth > 3 ? 4 : 6)) {
  if (kind < 2) return randomText(random);
  if (kind === 2) return new String(random.chance(0.5) ? random.pick(NUMBERS) : (1e6 * random.fraction()).toFixed(5));
  if (kind === 3) return random.pick([null, true, false]);
  if (kind === 4) return random.some(3, () => randomValue(random, depth + 1));
  return { entries: random.some(5, () => [random.pick(KEYS), randomValue(random, depth + 1)]) };
}

function randomLine(random) {
  return Buffer.from(spell(random, randomValue(random, 0, 5), random.pick([0, 0.1]), (object) => object.entries));
}

function damaged(random, line) {
  const at = random.below(line.length);
  const noise = Buffer.from(random.pick(["", "", ...'"\\{}[],:.-+e0u \t\0']));
  return Buffer.concat([line.subarray(0, at), noise, line.subarray(random.pick([at, at + 1, line.length]))]);
}

/** What a shape means, in plain JavaScript. */
function cutToShape(value, shape) {
  if (typeof shape !== "function" || value === null || typeof value !== "object") return value;
  if (Array.isArray(value)) return value.map((item) => cutToShape(item, shape));
  const wants = Object.entries(shape((want) => want));
  return Object.fromEntries(wants.map(([key, want]) => [key, cutToShape(value[key], want)]));
}

describe("the scanner", () => {
  const scanner = Scanner.for(OUTER);
  function scan(line) {
    scanner.room(line.length).set(line);
    return scanner.record(0, line.length);
  }

  test("gives what JSON.parse gives, and accepts nothing that it refuses", () => {
    const random = seeded(1);
    const tally = { scanned: 0, declined: 0, bad: 0 };
    for (let round = 0; round < 6000 * EFFORT; round++) {
      const line = random.chance(0.5) ? randomLine(random) : damaged(random, randomLine(random));
      const source = line.toString("latin1");
      const parsed = parseRecord(source);
      const scanned = scan(line);
      tally[scanned ? "scanned" : parsed ? "declined" : "bad"]++;
      if (scanned) {
        const comparable = (record) => record && { ...record, later: bytes(record.later) };
        expect(comparable(scanned), source).toEqual(comparable(cutToShape(parsed, OUTER)));
      } else expect(scanner.room(0).toString("latin1", 0, line.length)).toBe(source);
    }
    expect(tally.bad).toBeGreaterThan(1000);
    // It declines only keys with escapes.
    expect(tally.declined).toBeLessThan(tally.scanned / 10);
  });

  test("gives for a run of lines what it gives for each alone, also after one that it declines", () => {
    const random = seeded(7);
    const comparable = (record) => record && { ...record, later: bytes(record.later) };
    for (let round = 0; round < 5 * EFFORT; round++) {
      const lines = Array.from({ length: 1500 }, () =>
        random.chance(0.9) ? randomLine(random) : damaged(random, randomLine(random)),
      );
      const alone = lines.map((line) => comparable(scan(line)));
      const run = Buffer.concat(lines.flatMap((line) => [line, Buffer.from("\n")]));
      scanner.room(run.length).set(run);
      const together = [];
      let batches = 0;
      for (let from = 0; from < run.length; batches++) {
        for (const { record, end } of scanner.lines(from, run.length)) {
          together.push(comparable(record));
          from = end + 1;
        }
      }
      expect(together).toEqual(alone);
      expect(batches).toBeGreaterThan(1);
    }
  });

  test("leaves to JSON.parse a line that nests too deeply or has too many values", () => {
    expect(scan(Buffer.from(`{"a":${"[".repeat(1e5)}${"]".repeat(1e5)}}`))).toBeNull();
    expect(scan(Buffer.from(JSON.stringify({ whole: new Array(1e5).fill(1) })))).toBeNull();
  });

  test("has room for many short strings and for a long one", () => {
    const whole = [...Array.from({ length: 5000 }, (_, index) => `${index}`.repeat(20)), "line\n".repeat(1e6)];
    expect(scan(Buffer.from(JSON.stringify({ whole }))).whole).toEqual(whole);
  });

  test("gets the same lines however the bytes are cut into chunks", () => {
    const random = seeded(2);
    for (let round = 0; round < 50 * EFFORT; round++) {
      const lines = random.some(20, () => randomLine(random).toString("latin1"));
      const file = Buffer.from([...lines, "unfinished"].join("\n"), "latin1");
      const found = [];
      const store = random.pick([scanner, undefined]);
      const sink = {
        lines: (buffer, start, end, offset) =>
          forEachLine(buffer, start, end, (from, to) => {
            const inFile = file.toString("latin1", offset + from - start, offset + to - start);
            found.push(buffer.toString("latin1", from, to), inFile);
            if (store) store.record(from, to);
          }),
      };
      const splitter = new LineSplitter(0, sink, store);
      for (let at = 0, size = 0; at < file.length; at += size) {
        size = 1 + random.below(random.pick([3, 500]));
        splitter.push(file.subarray(at, at + size));
      }
      expect(found).toEqual(lines.flatMap((line) => [line, line]));
      expect(splitter.unfinished().toString()).toBe("unfinished");
    }
  });
});

function claudeRecords(random) {
  const text = () => randomText(random);
  const log = claudeLog({ cwd: "/home/dev/café" }).prompt(text()).reply({ text: text(), cacheWriteLong: 9 });
  log.read("ü.js", text()).edit("a.js", text(), text()).write("b.js", text()).bash(text(), text(), { failed: true });
  log.bash("git commit -m 'Añadir'", "[main abc1234] Añadir\n").metadata("pr-link", { prNumber: 7 });
  log.call("Bash", { command: "git commit -m Big" });
  log.result("<persisted-output>", { details: { stdout: `${text()}\n[main abc1235] Big\n`, stderr: text() } });
  const same = text();
  log.call("Write", { file_path: "/c.js", content: same });
  log.result("Done", { details: { type: "update", content: same, originalFile: random.pick([same, text()]) } });
  log.call("Read", { file_path: "/a.png" }).result([{ type: "image", source: { data: text() } }]);
  log.subagent({ details: { usage: { input_tokens: 1, output_tokens: 5 } } }, (agent) => agent.reply());
  log.line({ type: "progress", data: { type: "agent_progress", agentId: "a1", message: log.records[1] } });
  log.line({ type: "attachment", attachment: { type: "queued_command", commandMode: "prompt", prompt: text() } });
  return log.reply({ usage: { speed: "fast", inference_geo: "us" }, line: { costUSD: 0.0123 } }).records;
}

function codexRecords(random) {
  const text = () => randomText(random);
  const work = (log) =>
    log
      .turn(text())
      .settings({ service_tier: "priority" })
      .patch({ "ü.js": { add: `${text()}\n` } })
      .request({ input: 10, output: 1 }, { rateLimits: { primary: { used_percent: 5.5, resets_at: 1_790_000_000 } } })
      .command("cat a.js", { output: text() })
      .command(text(), { output: text(), exitCode: 1 })
      .command("git commit -m Añadir", { output: "[main abc1234] Añadir\n" })
      .request({ input: 30, cached: 10 })
      .endTurn({ last_agent_message: `${text()}\n::git-create-pr{url="https://example.com/a/b/pull/3"}` });
  return work(work(codexLog({ cwd: "/café", generation: random.pick(["records", "snapshots"]) })).fork()).lines;
}

test.each([
  ["Claude Code", claudeRecords, createTranscriptParser, CLAUDE_RECORD],
  ["Codex", codexRecords, createParser, CODEX_RECORD],
])("%s gives the same events and bad lines with and without its shape", (_, recordsOf, parser, shape) => {
  const random = seeded(3);
  const path = join(newMachine().root, "log.jsonl");
  const [fast, plain] = [jsonLinesReader(parser, shape), jsonLinesReader(parser)];
  const shuffled = (object) => Object.entries(object).sort(() => random.fraction() - 0.5);
  const kinds = new Set();
  for (let round = 0; round < 60 * EFFORT; round++) {
    const lines = recordsOf(random).flatMap((record) => {
      const line = Buffer.from(spell(random, record, random.pick([0, 0.02]), random.pick([Object.entries, shuffled])));
      const ending = random.chance(0.05) ? random.pick(["", "\r\n", "\n\n"]) : "\n";
      return [random.chance(0.05) ? damaged(random, line) : line, Buffer.from(ending)];
    });
    writeFile(path, Buffer.concat(lines));
    const passages = [...plain(path, null)];
    expect([...fast(path, null)]).toEqual(passages);
    for (const { kind } of passages[0].records) kinds.add(kind);
  }
  expect([...kinds]).toEqual(
    expect.arrayContaining(["usage", "tool", "prompt", "commit", "pull-request", "diagnostic"]),
  );
});

test("the binary counts the same where there is no WebAssembly", () => {
  const machine = newMachine();
  claudeLog().reply({ output: 7 }).save(machine.home);
  const env = {
    NODE_OPTIONS: `--require ${JSON.stringify(writeFile(join(machine.root, "no.cjs"), "delete globalThis.WebAssembly"))}`,
  };
  expect(machine.json(["daily", "--period", "all"], { env }).totals.tokens.output).toBe(7);
});

function scannedField(want) {
  const scanner = Scanner.for((field) => ({ value: field(want) }));
  return (json) => scanner.record(0, scanner.room(1000).write(`{"value":${json}}`)).value;
}

test("a deferred text is measured and hashed as the string that it stands for", () => {
  const random = seeded(8);
  const scanner = Scanner.for((field) => ({ value: field({ orDeferred: INNER }) }));
  let deferred = 0;
  for (let round = 0; round < 2000 * EFFORT; round++) {
    const line = Buffer.from(`{"value":${spell(random, randomText(random), random.pick([0, 1]))}}`);
    const expected = JSON.parse(line.toString("latin1")).value;
    scanner.room(line.length).set(line);
    const { value } = scanner.record(0, line.length);
    if (typeof value !== "string") deferred++;
    expect([value.length, contentFingerprint(value), bytes(value)]).toEqual([
      expected.length,
      quickFingerprint(expected),
      expected,
    ]);
  }
  expect(deferred).toBeGreaterThan(500);
});

test("an error's fingerprint is that of its text with numbers, hashes and spacing levelled", () => {
  const random = seeded(9);
  const pieces = ["0", "17", "abc", "deadbee", "f00", "g", "_", "F", " ", "  ", "\n", "\t", "\xa0", ":", "é", "0x"];
  for (let round = 0; round < 5000 * EFFORT; round++) {
    const output = random.some(random.pick([3, 30, 3000]), () => random.pick(pieces)).join("");
    const sample = output.length > 4000 ? output.slice(0, 2000) + output.slice(-2000) : output;
    const levelled = sample.replace(/\b[0-9a-f]{7,}\b|\d+/g, "0").replace(/\s+/g, " ");
    expect(errorFingerprint(output), output).toBe(quickFingerprint(levelled.trim()));
  }
});

test("errors that differ only in letters beyond latin1 have different fingerprints", () => {
  const words = ["где", "да", "два", "вид", "17"];
  expect(new Set(words.map((word) => errorFingerprint(`unknown word ${word}`))).size).toBe(5);
});

test("a path is resolved as Node resolves it", () => {
  const random = seeded(10);
  const randomPath = () => random.some(5, () => random.pick(["/", "/", "a", ".", "..", ".b", "c."])).join("");
  for (let round = 0; round < 5000 * EFFORT; round++) {
    const [cwd, path] = [`/${randomPath()}`, randomPath()];
    expect(resolveLogPath(cwd, path)).toBe(path.startsWith("/") ? posix.normalize(path) : posix.join(cwd, path));
  }
});

test("an initial is the first character of a string, however it is spelled", () => {
  const random = seeded(6);
  const scan = scannedField(INITIAL);
  for (let round = 0; round < 2000 * EFFORT; round++) {
    const json = spell(random, random.pick(["+", "-", ""]) + randomText(random).slice(0, 20), 0.5);
    expect(scan(json)[0], json).toBe(JSON.parse(Buffer.from(json).toString("latin1"))[0]);
  }
});

test("the usual spelling of a time is read as Date.parse reads it", () => {
  const scan = scannedField(TIME);
  expect(scan('"2028-02-29T23:59:59.999Z"')).toBe(Date.UTC(2028, 2, 1) - 1);
  const random = seeded(4);
  const two = (limit) => String(random.below(limit)).padStart(2, "0");
  for (let round = 0; round < 2000 * EFFORT; round++) {
    const day = `20${two(100)}-${two(14)}-${two(33)}`;
    const iso = `${day}T${two(26)}:${two(62)}:${two(62)}.${two(100)}${random.below(10)}Z`;
    const typed = random.chance(0.8) ? iso : iso.replace(random.pick([...iso]), random.pick([..."x/: 9"]));
    expect(time(scan(`"${typed}"`)), typed).toBe(time(typed));
  }
});

test("quick fingerprints are MurmurHash3, wherever the parts are cut", () => {
  // From the reference implementation, through Python's mmh3.
  expect(quickFingerprint("a", "b")).toBe("cee483a8da315408");
  expect(quickFingerprint("The quick brown fox jumps over the lazy dog")).toBe("c383152f672ceeec");
  expect(quickFingerprint("abc".repeat(50_000))).toBe("364760c60e2544ce");
  const random = seeded(5);
  for (const edge of [10, 65_534, 65_535, 65_536, 65_537, 131_072]) {
    const parts = ["x".repeat(edge), "", "y".repeat(random.below(70_000))];
    expect(quickFingerprint(...parts)).toBe(quickFingerprint(parts.join("\0")));
  }
});
