import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { codexLog } from "../support/codex-log.js";
import { newMachine, writeFile } from "../support/machine.js";
import { allTime } from "../support/observe.js";
import { busyMachine, CODEX_DOLLAR, DOLLAR, haikuLog } from "../support/spending.js";

const exported = (machine, ...flags) => machine.run(["export", "events", ...flags]).stdout;
const importText = (machine, input) => machine.json(["import", "-"], { input });
const linesOf = (text) => text.trim().split("\n").map(JSON.parse);

test("each line is one priced request", () => {
  const machine = busyMachine();
  haikuLog({ session: "odd", model: "mystery-1" }).reply().save(machine.home);
  expect(
    linesOf(exported(machine))
      .map(({ cost }) => cost)
      .sort(),
  ).toEqual([0.2, 0.5, 0.6, 0.6, 0.9, 3, null]);
  expect(linesOf(exported(machine, "--period", "7d", "--project", "api"))).toMatchObject([
    { session: "yesterday", model: "claude-opus-4-8", time: "2026-09-15T15:00:00.000Z", tokens: { output: 100_000 } },
  ]);
});

describe.each(["ndjson", "csv"])("a %s export", (format) => {
  test("restores reports and commit links on another machine", () => {
    const machine = newMachine();
    const repo = machine.repository("app");
    repo.commit("Start", {}, "2026-06-01T09:00:00Z");
    const log = haikuLog({ cwd: repo.path, branch: '=odd;="é' });
    log.prompt("Go").write(repo.file("a.txt"), "a\n", DOLLAR).reply(DOLLAR).save(machine.home);
    const { sha } = repo.commit("Add a", { "a.txt": "a\n" }, "2026-06-01T10:05:00Z");
    const other = newMachine();
    const text = exported(machine, "-f", format);
    expect(importText(other, text)).toMatchObject({ added: 2, known: 0 });
    expect(importText(other, text)).toMatchObject({ added: 0, known: 2 });
    expect(importText(machine, text)).toMatchObject({ added: 0, known: 2 });
    for (const each of [machine, other]) {
      expect(each.json(["commits", "--period", "all"], { cwd: repo.path }).commits).toMatchObject([{ sha, cost: 2 }]);
    }
    expect(linesOf(exported(other))).toEqual(linesOf(exported(machine)));
    expect(exported(other, "-f", "csv")).not.toMatch(/[,;]"?=/);
  });

  test("that is cut short changes nothing", () => {
    const other = newMachine();
    const result = other.run(["import", "-"], { input: exported(busyMachine(), "-f", format).slice(0, -40) });
    expect(result).toMatchObject({ status: 3, stderr: expect.stringMatching(/line \d: the event is cut short/) });
    expect(allTime(other).totals.requests).toBe(0);
  });
});

test("a CSV that a spreadsheet saved as UTF-16 reads the same", () => {
  const text = `\ufeffSpend\r\n\r\n${exported(busyMachine(), "-f", "csv").replaceAll("\n", "\r\n")},,,\r\n`;
  const other = newMachine();
  other.json(["import", writeFile(join(other.root, "saved.csv"), Buffer.from(text, "utf16le"))]);
  expect(allTime(other).totals.cost).toBe(5.8);
});

test("a restored parent still rules out the copies in its fork", () => {
  const machine = newMachine();
  const parent = codexLog({ generation: "snapshots" }).turn().request(CODEX_DOLLAR).endTurn();
  parent.write(machine.home);
  const other = newMachine();
  importText(other, exported(machine));
  parent.fork().turn().request(CODEX_DOLLAR).write(other.home);
  expect(allTime(other).totals).toMatchObject({ requests: 2, cost: 2 });
});

test("a project keeps its worktrees where its folders never were", () => {
  const machine = newMachine();
  const repo = machine.repository("app");
  repo.commit("Start", {}, "2026-06-01T09:00:00Z");
  repo.git(["worktree", "add", "-b", "side", "../elsewhere"]);
  haikuLog({ cwd: join(machine.root, "elsewhere") })
    .reply(DOLLAR)
    .save(machine.home);
  const text = exported(machine);
  for (const name of ["app", "elsewhere"]) rmSync(join(machine.root, name), { recursive: true });
  const other = newMachine();
  importText(other, text);
  expect(allTime(other).byProject).toMatchObject([{ key: "app", cost: 1 }]);
});

test("stated costs, tags and users survive", () => {
  const machine = newMachine();
  const call = {
    model: "house-1",
    input_tokens: 5,
    output_tokens: 1,
    cost: 0.000123,
    user: "u1",
    tags: { team: "x" },
    latency_ms: 40,
  };
  importText(machine, JSON.stringify(call));
  const other = newMachine();
  importText(other, exported(machine));
  expect(linesOf(exported(other))).toMatchObject([
    { cost: 0.000123, time: null, user: "u1", tags: { team: "x" }, latencyMs: 40 },
  ]);
});

test("impossible values and newer formats are refused", () => {
  const [line] = linesOf(exported(busyMachine()));
  const attempt = (changes) => newMachine().run(["import", "-"], { input: JSON.stringify({ ...line, ...changes }) });
  expect(attempt({ tokens: { ...line.tokens, input: -1 } }).stderr).toContain("line 1: tokens.input");
  expect(attempt({ spendlog: 2 }).stderr).toContain("newer spendlog");
});

test("--output takes its format from the file's name", () => {
  const machine = busyMachine();
  exported(machine, "-o", "all.csv");
  expect(readFileSync(join(machine.home, "all.csv"), "utf8")).toMatch(/^id,time,source,project,model,cost,/);
  expect(machine.run(["export", "events", "-o", "no/where"]).stderr).toContain("its folder does not exist");
});

describe("sql", () => {
  test("prices each request as the reports do", () => {
    const query =
      "SELECT project, count(*) AS n, round(sum(cost), 6) AS cost FROM events WHERE day >= '2026-09-01' GROUP BY 1";
    expect(busyMachine().json(["sql", query]).rows).toEqual([
      { project: "api", n: 1, cost: 3 },
      { project: "shop", n: 3, cost: 1.7 },
    ]);
  });

  test("an unknown cost is NULL, with a warning", () => {
    const machine = newMachine();
    haikuLog({ model: "mystery-1" }).reply().save(machine.home);
    expect(machine.json(["sql", "SELECT sum(cost) AS cost FROM events"])).toMatchObject({
      rows: [{ cost: null }],
      warnings: [expect.stringContaining("mystery-1")],
    });
  });

  test("changes nothing", () => {
    const machine = busyMachine();
    for (const query of [
      "DELETE FROM slices",
      "WITH x AS (SELECT 1) DELETE FROM slices RETURNING 1",
      "SELECT 1; DELETE FROM slices",
      "PRAGMA user_version = 9",
      "/* */ VACUUM INTO 'copy.db'",
      "ATTACH 'other.db' AS other",
      "SELECT nothing FROM events",
    ]) {
      expect(machine.run(["sql", query]), query).toMatchObject({
        status: 3,
        stderr: expect.stringContaining("Give one SELECT"),
      });
    }
    expect(allTime(machine).totals.cost).toBe(5.8);
  });
});

test("an export that was sorted, or lies among followed logs, is not taken for an application's calls", () => {
  const machine = busyMachine();
  const sorted = linesOf(exported(machine)).map((line) => Object.fromEntries(Object.entries(line).sort()));
  expect(importText(machine, JSON.stringify(sorted, null, 2))).toMatchObject({ added: 0, known: 6 });
  writeFile(join(machine.home, "logs", "backup.ndjson"), exported(machine));
  writeFile(join(machine.home, ".spendlog.toml"), '[paths]\nndjson = ["logs"]\n');
  expect(allTime(machine).totals.cost).toBe(5.8);
});
