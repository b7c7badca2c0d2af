import { appendFileSync, readFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { aiderLog, HISTORY } from "../support/aider-log.js";
import { claudeLog } from "../support/claude-log.js";
import { codexLog } from "../support/codex-log.js";
import { newMachine, writeFile } from "../support/machine.js";

const ALL = ["--period", "all"];
/** 1,000 at $2.50 and 100 at $15 a million: $0.004. */
const CALL = { timestamp: "2026-06-01T10:00:00Z", model: "gpt-5.4", input_tokens: 1000, output_tokens: 100 };
const FAILED = { timestamp: CALL.timestamp, model: CALL.model, error: "overloaded" };
const lines = (...records) => records.map((record) => `${JSON.stringify(record)}\n`).join("");
const pipe = (machine, input) => machine.json(["import", "-"], { input });
const totalsOf = (machine, ...flags) => machine.json(["report", ...ALL, ...flags]).totals;

/** A zstd frame of one stored block. */
function zstd(text) {
  const header = Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0x00, 0x58, 0, 0, 0]);
  header.writeUIntLE((Buffer.byteLength(text) << 3) | 1, 6, 3);
  return Buffer.concat([header, Buffer.from(text)]);
}

test("identical lines are separate requests, and count once however they arrive", () => {
  const machine = newMachine();
  const log = writeFile(join(machine.home, "logs", "calls.ndjson"), lines(CALL, CALL));
  expect(machine.json(["import", log])).toMatchObject({ added: 2, known: 0 });
  expect(pipe(machine, lines(CALL, CALL))).toMatchObject({ added: 0, known: 2 });
  writeFile(join(machine.home, ".spendlog.toml"), '[paths]\nndjson = ["logs", "app.log"]\n');
  appendFileSync(log, lines(CALL));
  expect(totalsOf(machine)).toMatchObject({ requests: 3, cost: 0.012, evidence: "exact" });
  renameSync(log, `${log}.1`);
  writeFile(log, lines({ ...CALL, user: "a" }));
  writeFile(join(machine.home, "app.log"), `${lines(CALL, { ...CALL, user: "b" })}{torn\n`);
  const { totals, warnings } = machine.json(["report", ...ALL]);
  expect(totals.requests).toBe(5);
  expect(warnings.join()).toContain("Skipped 1 log line");
});

test("a retried request counts once, as its successful attempt", () => {
  const machine = newMachine();
  const cutShort = { ...FAILED, request_id: "c", input_tokens: 1000, output_tokens: 900 };
  pipe(machine, lines({ ...FAILED, request_id: "a" }, { ...CALL, request_id: "b" }));
  pipe(
    machine,
    lines({ ...CALL, request_id: "a" }, { ...FAILED, request_id: "b" }, cutShort, { ...CALL, requestId: "c" }),
  );
  pipe(machine, lines(cutShort));
  expect(machine.json(["models", ...ALL]).rows).toMatchObject([{ requests: 3, cost: 0.012, errorRate: 0 }]);
});

test("no counts is unpriced, a failure is free, and a stated cost stands", () => {
  const machine = newMachine();
  pipe(machine, lines({ model: "gpt-5.4" }, { ...FAILED, model: "new-model" }, { ...CALL, model: "gpt-5.5", cost: 2 }));
  expect(machine.json(["models", ...ALL]).rows).toMatchObject([
    { key: "gpt-5.5", cost: 2, evidence: "exact" },
    { key: "gpt-5.4", unpricedRequests: 1, evidence: "unsupported" },
    { key: "new-model", cost: 0, unpricedRequests: 0, evidence: "exact" },
  ]);
});

test("project, user and tags filter and group, with latency and errors where known", () => {
  const machine = newMachine();
  claudeLog().reply().save(machine.home);
  expect(machine.run(["models", ...ALL]).stdout).not.toMatch(/Latency|Errors/);
  const search = { project: "checkout", user: "u1", tags: { team: "search" } };
  const others = [CALL, FAILED].map((call) => ({ ...call, ...search, latency_ms: 100 }));
  const ads = { ...CALL, user: "u2", tags: { team: "ads" } };
  pipe(machine, lines({ ...CALL, ...search, latency_ms: 400 }, { ...CALL, ...search }, ...others, ads));
  for (const filter of ["--project checkout", "--user u1", "--tag team=search"])
    expect(totalsOf(machine, ...filter.split(" "))).toMatchObject({ requests: 4, cost: 0.012 });
  const health = { meanLatencyMs: 200, timedRequests: 3, errorRate: 0.25, failedRequests: 1 };
  // With branch, requests are read one by one and not as hourly sums.
  for (const by of ["project,user,tag:team", "project,user,tag:team,branch"]) {
    const { rows } = machine.json(["report", ...ALL, "--by", by]);
    expect(rows[0]).toMatchObject({ project: "checkout", user: "u1", "tag:team": "search", ...health });
    expect(rows.find(({ project }) => project === "shop")).not.toHaveProperty("errorRate");
  }
  expect(machine.run(["models", ...ALL]).stdout).toMatch(/Latency +Errors.*gpt-5\.4 .* 200ms +20%/s);
});

test("a file that cannot be trusted changes nothing, nor do those beside it", () => {
  const machine = newMachine();
  writeFile(join(machine.home, "good.json"), JSON.stringify(CALL, null, 2));
  writeFile(join(machine.home, "bad.ndjson"), lines(CALL, { ...CALL, output_tokens: "many" }));
  const { status, stderr } = machine.run(["import", "good.json", "bad.ndjson"]);
  expect(status).toBe(3);
  expect(stderr).toContain('bad.ndjson, line 2: output_tokens "many" is not a count.\nWrite a whole number');
  expect(totalsOf(machine).requests).toBe(0);
});

test("transcripts and rollouts keep their source, and count once when also found", () => {
  const machine = newMachine();
  const claude = claudeLog().prompt("Hi").reply();
  const codex = codexLog().turn().request({ input: 1000, output: 50 });
  writeFile(join(machine.home, "a.jsonl"), claude.text());
  writeFile(join(machine.home, "b.jsonl.zst"), zstd(codex.text()));
  expect(machine.json(["import", "a.jsonl", "b.jsonl.zst"]).files).toMatchObject([
    { format: "a Claude Code transcript", added: 1 },
    { format: "a Codex rollout", added: 1 },
  ]);
  expect(pipe(machine, zstd(codex.text()))).toMatchObject({ added: 0, known: 1 });
  expect(pipe(machine, zstd(claude.text())).files).toMatchObject([{ format: "a Claude Code transcript", known: 1 }]);
  claude.save(machine.home);
  codex.write(machine.home);
  const { bySource } = machine.json(["report", ...ALL]);
  expect(bySource.map(({ key, requests }) => `${key} ${requests}`).sort()).toEqual(["claude-code 1", "codex 1"]);
});

test.each([
  ["something else", zstd(lines(CALL)), "is compressed.\nUnpack it"],
  ["cut short", zstd(codexLog().turn().text()).subarray(0, -20), "Cannot unpack The input"],
])("a compressed file that is %s is refused", (_, input, message) => {
  expect(newMachine().run(["import", "-"], { input }).stderr).toContain(message);
});

test.each(["LE", "BE"])("logs that were saved as UTF-16%s, then appended to in UTF-8, lose nothing", (order) => {
  const wide = (text) => Buffer.from(`\ufeff${text}`, "utf16le")[order === "BE" ? "swap16" : "slice"]();
  const launch = (day) => aiderLog().launch(`2026-03-0${day} 10:00:00`).ask("上 é", null, "0.01").text;
  const machine = newMachine();
  writeFile(join(machine.home, ".spendlog.toml"), '[paths]\nndjson = ["calls.ndjson"]\n');
  const history = writeFile(join(machine.home, HISTORY), wide(launch(2)));
  const calls = writeFile(join(machine.home, "calls.ndjson"), wide(lines(CALL)));
  expect(totalsOf(machine)).toMatchObject({ requests: 2, cost: 0.014 });
  for (const [day, cost] of [
    [3, 0.028],
    [4, 0.042],
  ]) {
    appendFileSync(history, launch(day));
    appendFileSync(calls, lines(CALL));
    expect(machine.json(["report", ...ALL])).toMatchObject({ totals: { cost }, warnings: [] });
  }
});

test("purge blanks its calls in the library's file, and in no other", () => {
  const machine = newMachine();
  const call = (project, request_id) => ({ ...CALL, project, user: `${project}-user`, request_id });
  const tracked = writeFile(join(machine.dataDir, "tracked.ndjson"), lines(call("old", "1"), call("new", "2")));
  const other = writeFile(join(machine.home, "calls.ndjson"), lines(call("old", "3")));
  machine.json(["import", other]);
  machine.json(["purge", "--project", "old", "--yes"]);
  expect(readFileSync(tracked, "utf8").trimStart()).toBe(lines(call("new", "2")));
  expect(readFileSync(other, "utf8")).toBe(lines(call("old", "3")));
  appendFileSync(tracked, lines(call("new", "4")));
  expect(machine.json(["report", ...ALL])).toMatchObject({ totals: { requests: 2, cost: 0.008 }, warnings: [] });
});

test.each([
  [["."], "it is a folder.\nName the files in it."],
  [["-"], "The input is empty."],
  [["-", "-"], "can be read only once"],
  [[process.execPath], "is in no format that spendlog knows"],
])("import %s is refused", (files, message) => {
  expect(newMachine().run(["import", ...files])).toMatchObject({ status: 3, stderr: expect.stringContaining(message) });
});
