// Cursor's and Aider's requests are made from observations, which an export must carry for them.
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { aiderLog, messageSend } from "../support/aider-log.js";
import { asked, edit, editorOf, row, spendBy, stored, transcript, usageExport } from "../support/cursor-files.js";
import { newMachine, writeFile } from "../support/machine.js";

const ALL = ["--period", "all"];
const exported = (machine, ...flags) => machine.run(["export", "events", ...flags]).stdout;
const importText = (machine, input, options) => machine.json(["import", "-"], { input, ...options });

function restored(machine, ...flags) {
  const other = newMachine();
  importText(other, exported(machine, ...flags));
  return other;
}

/** In one repository: a Cursor turn at $0.25 and an Aider request at $0.0123, each with its commit. */
function twoAssistants() {
  const machine = newMachine();
  const repo = machine.repository("app");
  repo.commit("Start", {}, "2026-03-02T08:00:00Z");
  editorOf(machine)
    .conversation("c1", { folder: repo.path })
    .turn("r1", "10:00:00", { calls: [edit(repo.file("a.js"))] });
  repo.commit("Add a", { "a.js": "a\nc\nd\n" }, "2026-03-02T10:05:00Z");
  const { sha } = repo.commit("Add b", { "b.js": "b\n" }, "2026-03-03T10:02:00Z");
  const log = aiderLog().launch("2026-03-03 10:00:00").ask("add b", "2026-03-03 10:01:00", "0.01");
  const files = [
    usageExport(machine, [row("10:00:05"), row("15:00:00", { cost: "1.00" })]),
    log.edit("b.js").commit(sha, "Add b").writeTo(repo.path),
    writeFile(join(machine.root, "analytics.jsonl"), messageSend("2026-03-03T10:01:30Z", 2412, 120, 0.0123)),
  ];
  machine.json(["import", ...files]);
  return { machine, repo, files };
}

describe.each(["ndjson", "csv"])("a %s export", (format) => {
  test("comes back whole, and counts once beside the original files", () => {
    const { machine, repo, files } = twoAssistants();
    const text = exported(machine, "-f", format);
    const other = newMachine();
    // Two exports joined with `cat`.
    expect(importText(other, text + text)).toMatchObject({ added: 3 });
    const commits = () => other.json(["commits", ...ALL], { cwd: repo.path }).commits.filter(({ cost }) => cost > 0);
    const costs = [
      { subject: "Add b", cost: 0.0123 },
      { subject: "Add a", cost: 0.25 },
    ];
    expect(commits()).toMatchObject(costs);
    expect(other.json(["import", ...files]).added).toBe(0);
    expect(importText(machine, text)).toMatchObject({ added: 0, known: 3 });
    expect(commits()).toMatchObject(costs);
    expect(spendBy(other, "source,project")).toEqual({
      "cursor unattributed": [1, 1],
      "cursor app": [1, 0.25],
      "aider app": [1, 0.0123],
    });
  });
});

test("what was purged is in no export, and no earlier export brings it back", () => {
  const { machine, files } = twoAssistants();
  const before = exported(machine);
  machine.json(["purge", "--project", "app", "--yes"]);
  expect(exported(machine)).not.toMatch(/Add b|[ab]\.js|\/app/);
  expect(importText(machine, before)).toMatchObject({ added: 0, known: 1, purged: 2 });
  machine.json(["import", ...files]);
  expect(spendBy(machine, "source")).toEqual({ cursor: [1, 1] });
});

test("a line holds only its own request's activity, so a period leaves out other days' commits", () => {
  const log = aiderLog();
  for (const day of [2, 3])
    log.launch(`2026-03-0${day} 10:00:00`).ask("go", null, "0.01").edit("a.js").commit(`abcdef${day}`, `Day ${day}`);
  const machine = newMachine();
  importText(machine, log.text);
  const subjects = (text) => text.match(/Day \d/g);
  expect(exported(machine).trim().split("\n").map(subjects)).toEqual([["Day 2"], ["Day 3"]]);
  expect(subjects(exported(machine, "--since", "2026-03-03"))).toEqual(["Day 3"]);
});

describe("turns in two conversations that one row could belong to", () => {
  function tied() {
    const machine = newMachine();
    const editor = editorOf(machine);
    editor.conversation("c1", { folder: "/work/app" }).turn("r1", "10:00:00", { calls: [edit("/work/app/a.js")] });
    editor.conversation("c2", { folder: "/work/api" }).turn("r2", "10:00:00");
    editor.conversation("c3", { folder: "/work/app" }).turn("r3", "15:00:00", { model: "auto" });
    machine.json(["import", usageExport(machine, [row("10:00:05"), row("15:00:05", { model: "auto", cost: "1" })])]);
    return machine;
  }

  test("are kept with their edits", () => {
    const other = restored(tied());
    expect(spendBy(other, "project")).toEqual({ app: [1, 1], unattributed: [1, 0.25] });
    expect(stored(other, "SELECT count(*) FROM tools")).toEqual([[1]]);
  });

  test.each(["--project app", "--model auto"])("do not become requests when %s leaves the row out", (filter) => {
    expect(spendBy(restored(tied(), ...filter.split(" ")), "project")).toEqual({ app: [1, 1] });
  });
});

describe("a conversation that began before the period", () => {
  function longConversation() {
    const machine = newMachine();
    const conversation = editorOf(machine).conversation("c1", {
      folder: "/work/app",
      createdAt: Date.parse("2026-02-01T10:00:00Z"),
    });
    conversation.turn("r1", "10:00:00");
    transcript(machine, "/work/app", "c2", [asked("Go on", "3:01 PM (UTC+0)")]);
    return machine;
  }

  test("keeps its folder in an export", () => {
    expect(spendBy(restored(longConversation(), "--since", "2026-03-01"), "project")).toEqual({ app: [2, 0] });
  });

  test("keeps its folder when the time before is purged", () => {
    const machine = longConversation();
    machine.json(["purge", "--until", "2026-02-28", "--yes"]);
    machine.json(["import", usageExport(machine, [row("10:00:05")])]);
    expect(spendBy(machine, "project")).toEqual({ app: [2, 0.25] });
  });
});

test("purging an export's last day does not count its earlier turns a second time", () => {
  const machine = newMachine();
  const conversation = editorOf(machine).conversation("c1", { folder: "/work/app" });
  conversation.turn("r1", "10:00:00", { tokens: [1_000_000, 0] });
  // The first row is too far from the turn to be joined, and too near to be another request.
  const rows = [row("09:55:00"), row("", { date: "2026-03-04T10:00:00.000Z" })];
  machine.json(["import", usageExport(machine, rows)]);
  machine.json(["purge", "--since", "2026-03-04", "--yes"]);
  conversation.turn("r2", "07:00:00");
  expect(spendBy(machine, "source")).toEqual({ cursor: [2, 0.25] });
  machine.json(["purge", "--source", "cursor", "--yes"]);
  expect(stored(machine, "SELECT count(*) FROM observations")).toEqual([[0]]);
});

test("an export whose observations were damaged changes nothing", () => {
  const text = exported(twoAssistants().machine);
  const other = newMachine();
  for (const input of [text.replace('"tokens":[1000', '"tokens":[-1000'), text.replace('"usage-line"', '"usage"')]) {
    const refusal = { status: 3, stderr: expect.stringContaining("Nothing was imported.") };
    expect(other.run(["import", "-"], { input })).toMatchObject(refusal);
  }
  expect(stored(other, "SELECT count(*) FROM observations")).toEqual([[0]]);
});

test("a row that sums several calls is not shown as the size of a context", () => {
  const { context, turns } = twoAssistants().machine.json(["session", "c1"]);
  expect([context.peakTokens, turns[0].contextTokens, turns[0].cost]).toEqual([0, 0, 0.25]);
});
