import { appendFileSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { withinBounds } from "../../src/parsers/jsonl/bounds.ts";
import { readCommand } from "../../src/parsers/shell/evidence.ts";
import { aiderLog, messageSend } from "../support/aider-log.js";
import { codexLog } from "../support/codex-log.js";
import { exportText, row, transcriptPath } from "../support/cursor-files.js";
import { newMachine, writeFile } from "../support/machine.js";
import { allTime } from "../support/observe.js";
import { CODEX_DOLLAR, DOLLAR, haikuLog } from "../support/spending.js";
import { callsFile, reportOn, saveSessions } from "./support.js";

const MEGABYTE = 1024 * 1024;
const nested = (depth, inner = "") => "[".repeat(depth) + inner + "]".repeat(depth);
const tracked = (machine) => join(machine.dataDir, "tracked.ndjson");

/** A log of each JSON reader, with one request of $1 whose line has this field too. */
function logsWith(machine, json) {
  const withField = (text, mark) => text.replace(new RegExp(`^\\{(?=.*${mark})`, "m"), () => `{"extra":${json},`);
  const logs = [
    [haikuLog().reply(DOLLAR).save(machine.home), "usage"],
    [codexLog({ generation: "snapshots" }).turn().request(CODEX_DOLLAR).write(machine.home), "token_count"],
    [writeFile(tracked(machine), readFileSync(callsFile(machine, 1))), "tokens"],
  ];
  for (const [path, mark] of logs) writeFileSync(path, withField(readFileSync(path, "utf8"), mark));
}

test("a line of 50 MB is read, by every reader of lines", () => {
  const machine = newMachine();
  const bulk = "x".repeat(50 * MEGABYTE);
  logsWith(machine, `"${bulk}"`);
  aiderLog().launch("2026-03-02 10:00:00").prompt("Go").reply(bulk).usage("2.4k", "120", "0.25").writeTo(machine.home);
  writeFile(transcriptPath(machine, "/app", "t.txt"), `user:\n<user_query>\n${bulk}\n</user_query>\n`);
  expect(allTime(machine).totals).toMatchObject({ requests: 5, cost: 3.25 });
});

test("a line of over 256 MB is skipped, and the next is read", () => {
  const machine = newMachine();
  for (const path of [saveSessions(machine, 1)[0], writeFile(tracked(machine), readFileSync(callsFile(machine, 1)))]) {
    const text = readFileSync(path);
    // A hole, which takes no room on disk.
    truncateSync(path, 0);
    truncateSync(path, 256 * MEGABYTE + 1);
    appendFileSync(path, `\n${text}`);
  }
  const { totals, checks } = JSON.parse(machine.run(["doctor", "--json"]).stdout);
  expect(totals.cost).toBe(4);
  expect(checks.find(({ name }) => name === "Reading").detail).toMatch(/256 MB.*: 2\.$/);
});

/** Puts a line of over 256 MB between two texts. Returns the byte at which it starts. */
function withLongLine(path, before, after) {
  writeFile(path, before);
  truncateSync(path, before.length + 256 * MEGABYTE + 1);
  appendFileSync(path, `\n${after}`);
  return before.length;
}

test("such a line in Aider's chat history is warned of, and doctor says where it is", () => {
  const machine = newMachine();
  const log = aiderLog().launch("2026-03-02 10:00:00").ask("add a", null, "0.25");
  const path = log.writeTo(machine.home);
  const offset = withLongLine(path, log.text, aiderLog().ask("add b", null, "0.50", "0.75").text);
  expect(allTime(machine)).toMatchObject({
    totals: { cost: 0.75 },
    warnings: [expect.stringContaining("Skipped 1 log line")],
  });
  const { checks } = JSON.parse(machine.run(["doctor", "--json"]).stdout);
  expect(checks.find(({ name }) => name === "Reading")).toMatchObject({
    detail: expect.stringMatching(/256 MB.*: 1\.$/),
    places: [expect.stringMatching(`history\\.md.*${offset}`)],
  });
});

test("such a line in Aider's analytics log is warned of by import", () => {
  const machine = newMachine();
  const path = join(machine.root, "analytics.jsonl");
  const [first, second] = ["10:00", "10:05"].map((time) => messageSend(`2026-03-02T${time}:00Z`, 2400, 120, 0.25));
  const offset = withLongLine(path, first, second);
  expect(machine.json(["import", path])).toMatchObject({
    added: 2,
    warnings: [expect.stringContaining(`over 256 MB: 1, the first at byte ${offset}.`)],
  });
});

test("what is nested too deeply is left out, and its request is counted", async () => {
  expect(withinBounds(`[${nested(999, '"]\\"["')},"\\\\",1]`)).toBe(`[${nested(199, "null")},"\\\\",1]`);
  const machine = newMachine();
  logsWith(machine, nested(1_000_000));
  expect(await reportOn(machine)).toMatchObject({ totals: { cost: 3 }, warnings: [] });
});

test("nesting that never closes makes a bad line", () => {
  const machine = newMachine();
  logsWith(machine, "[".repeat(1000));
  const { totals, warnings } = allTime(machine);
  expect([totals.cost, warnings[0]]).toEqual([0, expect.stringContaining("Skipped 3 log lines")]);
});

test("a line of too many values is skipped before it can fill the memory", async () => {
  const machine = newMachine();
  const [first, second] = readFileSync(callsFile(machine, 2), "utf8").split("\n");
  writeFile(tracked(machine), `{"extra":[${"0,".repeat(5_000_001)}0],${first.slice(1)}\n${second}\n`);
  expect(await reportOn(machine)).toMatchObject({
    totals: { cost: 1 },
    warnings: [expect.stringContaining("Skipped 1 log line")],
  });
});

/** A zstd frame of blocks that each repeat one byte 128 K times. */
function repeating(byte, blocks, windowLog = 17) {
  const block = (_, index) => {
    const bytes = Buffer.from([0, 0, 0, byte]);
    bytes.writeUIntLE((131_072 << 3) | 2 | Number(index === blocks - 1), 0, 3);
    return bytes;
  };
  return Buffer.concat([
    Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0, (windowLog - 10) << 3]),
    ...Array.from({ length: blocks }, block),
  ]);
}

test.each([
  ["too many bytes", repeating(0x20, 8000), "unpacks to far more"],
  ["too many lines", repeating(0x0a, 100), "unpacks to far more"],
  ["too large a window", repeating(0x20, 100, 30), "window of over 128 MB"],
])("a compressed log of %s is named, and the rest are read", (_, bytes, cause) => {
  const machine = newMachine();
  saveSessions(machine, 1);
  const path = codexLog().write(machine.home);
  rmSync(path);
  writeFileSync(`${path}.zst`, bytes);
  expect(allTime(machine)).toMatchObject({
    totals: { cost: 3 },
    warnings: [expect.stringMatching(`\\.zst: .*${cause}`)],
  });
});

test("a config, a rate file or Aider's config that is too large is named", async () => {
  const machine = newMachine();
  saveSessions(machine, 1);
  const path = writeFile(join(machine.home, ".aider.conf.yml"), "#".repeat(MEGABYTE + 1));
  expect(await reportOn(machine)).toMatchObject({
    totals: { cost: 3 },
    warnings: [expect.stringContaining("is over 1 MB")],
  });
  truncateSync(path, 16 * MEGABYTE + 1);
  for (const flag of ["--config", "--rates"])
    expect(machine.run([flag, path])).toMatchObject({
      status: 3,
      stderr: expect.stringContaining(`${path} is over 16 MB`),
    });
});

test("costs whose sum would overflow refuse their own file, and no other", async () => {
  const machine = newMachine();
  saveSessions(machine, 2);
  // 2^63 billionths of a dollar are 9,223.4 million dollars.
  const call = (_, id) =>
    `${JSON.stringify({ request_id: id, timestamp: "2026-03-02T10:00:00Z", model: "gpt-5.4", input_tokens: 1, output_tokens: 1, cost: 1e6 })}\n`;
  const path = writeFile(tracked(machine), Array.from({ length: 9224 }, call).join(""));
  const warning = `Cannot read ${path}: its figures add up to more than the ledger can hold`;
  expect(await reportOn(machine)).toMatchObject({ totals: { cost: 6 }, warnings: [expect.stringContaining(warning)] });
  expect(machine.run(["import", path])).toMatchObject({
    status: 3,
    stderr: expect.stringContaining("The import is refused"),
  });
});

test("a cell of Cursor's export that is too long is refused by its line", () => {
  const input = exportText([row("10:00:00"), row("10:01:00", { cost: `1${" ".repeat(500_000)}2` })]);
  expect(newMachine().run(["import", "-"], { input }).stderr).toContain("line 3: a cell has over 1,000 characters");
});

// Work that grew with the square of these would outlast the test.
test.each(["${", "@'\n", "\\a", "a ", "git commit -F a;", "-e "])(
  "a command with %j repeated keeps its start",
  (unit) => {
    const { commits } = readCommand(`git commit -m A; sed -i ${unit.repeat(900_000 / unit.length)}`, "/repo");
    expect(commits[0]).toMatchObject({ cwd: "/repo", action: "commit" });
  },
);

test("a program with a very long name is passed over", () => {
  expect(readCommand(`rm a; python${"1".repeat(900_000)}x`, "/repo").written).toEqual(["/repo/a"]);
});

test("a prompt of many lines in Cursor's plain transcript is one prompt", async () => {
  const machine = newMachine();
  writeFile(
    transcriptPath(machine, "/app", "t.txt"),
    `user:\n<user_query>\n${"user: a\n".repeat(200_000)}</user_query>\n`,
  );
  expect((await reportOn(machine)).totals.requests).toBe(1);
});
