import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readExport } from "../../src/parsers/cursor/export/reader.js";
import { reconcile } from "../../src/parsers/cursor/reconcile/reconciler.js";
import {
  asked,
  at,
  edit,
  editorOf,
  exportText,
  reportOf,
  row,
  shell,
  spendBy,
  TOKEN_COLUMNS,
  transcript,
  usageExport,
  used,
} from "../support/cursor-files.js";
import { newMachine, writeFile } from "../support/machine.js";

const WHEN = "2026-03-02T10:00:05.123Z";

function observationsIn(content) {
  const path = writeFile(join(newMachine().root, "usage.csv"), content);
  return [...readExport(path, { shownAs: "usage.csv", host: { env: {}, now: () => 0 }, warn() {} })].flat();
}

const rowsIn = (content) => observationsIn(content).filter(({ isRequest }) => isRequest);

describe("reading an export", () => {
  const tokens = [20, 300, 1, 4000];
  const counts = "1,20,300,4000,4321";
  test.each([
    [
      "Date,User,Kind,Max Mode,Model,Tokens,Cost ($)",
      "You,Included in Pro,No,auto,4321,Included",
      { total: 4321, tokens: undefined, user: undefined },
    ],
    [
      `Date,User,Kind,Model,${TOKEN_COLUMNS.replace("Output Tokens", "Output")},Cost ($)`,
      `You,Usage-based,auto,${counts},$0.04`,
      { tokens, dollars: 0.04, billing: "on-demand" },
    ],
    [
      `Date,Kind,Model,Max Mode,${TOKEN_COLUMNS},Cost`,
      `"Errored, No Charge",auto,Yes,${counts},0.31`,
      { dollars: 0, status: "error", maxMode: true },
    ],
    [
      `Date,Cloud Agent ID,Automation ID,Kind,Model,Max Mode,${TOKEN_COLUMNS},Cost,New`,
      `bc-1,,Free,auto,No,${counts},Free,x`,
      { tokens, dollars: 0, remote: true },
    ],
    [
      `Date,User,Kind,Model,Max Mode,${TOKEN_COLUMNS},Cost`,
      "A@example.com,team-credits,auto,No,,,,,,0.04",
      { tokens: undefined, dollars: 0.04, user: "a@example.com", billing: "team-credits" },
    ],
    [
      `Date,Kind,Model,Max Mode,${TOKEN_COLUMNS},Requests`,
      `Included,auto,No,${counts},1.5`,
      { tokens, dollars: undefined },
    ],
    [
      `Date,Model,${TOKEN_COLUMNS},Cost,Cost to you`,
      `auto,${counts},"$1,200.50",$0`,
      { dollars: 1200.5, billing: "included" },
    ],
  ])("%s", (header, cells, detail) => {
    expect(rowsIn(`${header}\n${WHEN},${cells}\n`)).toMatchObject([{ time: Date.parse(WHEN), detail }]);
  });

  const clean = exportText([row("10:00:05.123"), row("10:00:05.123")]);
  test.each([
    ["a byte-order mark and CRLF", `\ufeff${clean.replaceAll("\n", "\r\n")}`],
    ["UTF-16 and tabs", Buffer.from(`\ufeff${clean.replaceAll(",", "\t")}`, "utf16le")],
    [
      "semicolons and decimal commas",
      clean.replaceAll(",", ";").replaceAll("0.25", "0,25").replaceAll("10000", "10.000"),
    ],
    ["a comment, a sum and an exponent", `${clean.replaceAll("0.25", "2.5E-01")}# checked\nTotal,,,0.5\n`],
    ["a count with an exponent and every digit", clean.replaceAll("10000", "1.0000E+04")],
    ["upper case", clean.toUpperCase()],
    ["a title in a code page, and empty rows", Buffer.from(`Café "usage\n\n${clean},,,\n\n`, "latin1")],
    ["another zone", clean.replaceAll(WHEN, "2 Mar 2026 3:30:05.123 PM +05:30")],
  ])("%s changes nothing", (_, content) => {
    expect(rowsIn(content)).toEqual(rowsIn(clean));
    expect(new Set(rowsIn(content).map(({ id }) => id)).size).toBe(2);
  });

  test.each([
    [clean.replaceAll(WHEN, "03/02/2026 10:00"), 'line 2: "03/02/2026 10:00" could have the day or the month first'],
    [clean.replace(WHEN, "2026-02-30"), 'line 2: "2026-02-30" is not a date'],
    [clean.replace(WHEN, "####"), 'line 2: "####" is not a date'],
    [clean.replace("10000", "1.0E+04"), 'line 2: "1.0E+04" is not a whole number of tokens'],
    [clean.replace("0.25", "1,250"), 'line 2: the cost "1,250" is not clearly an amount'],
    [clean.replace("Cache Read", "Reads"), 'line 1: the column "Cache Read" is missing'],
    [clean.replace('"On-Demand"', "Errored, Not Charged"), "line 2: the row has 14 cells and the header 13"],
    [clean.slice(0, -3), "line 3: the file ends inside a quoted cell"],
    [Buffer.from(clean.replace("You", "Zoë"), "latin1"), "line 2: the text is not UTF-8"],
  ])("refuses what it cannot trust (%#)", (content, message) => {
    expect(() => rowsIn(content)).toThrow(`usage.csv, ${message}`);
  });

  test.each(["2026-03-02T10:00:06Z", "2026-03-02 11:00", "46083.41673", "2026-03-02"])(
    "a row saved again as %s counts once",
    (date) => {
      const saved = exportText([row("", { date }), row("", { date, output: 11 })]);
      const events = [...reconcile([...observationsIn(saved), ...observationsIn(exportText([row("10:00:05.623")]))])];
      expect(events.map(({ event }) => event.tokens.output).sort()).toEqual([10, 11]);
    },
  );
});

describe("importing", () => {
  test("gives the three sums", () => {
    const machine = newMachine();
    const rows = [
      row("10:00:01.001"),
      row("10:00:02.001", { kind: "Included", cost: "0.50" }),
      row("10:00:03.001", { kind: "Included", cost: "Included", model: "auto" }),
      row("10:00:04.001", { kind: "Aborted, Not Charged", cost: "9.00" }),
    ];
    machine.json(["import", usageExport(machine, rows)]);
    // Auto: 1,100 at $1.25, 10,000 at $0.25 and 10 at $6 a million.
    expect(spendBy(machine, "tag:billing")).toEqual({
      "on-demand": [1, 0.25],
      included: [2, 0.503935],
      "not-charged": [1, 0],
    });
    expect(reportOf(machine).totals.evidence).toBe("estimated");
  });

  test.each([[[0, 1, 2]], [[2, 1, 0]]])("the newest export wins in the order %j, and keeps split tokens", (order) => {
    const machine = newMachine();
    const totalsOnly = `Date,User,Kind,Max Mode,Model,Tokens,Cost ($)\n${WHEN},You,On-Demand,No,gpt-5,11110,0.10\n`;
    const files = [
      usageExport(machine, [row("10:00:05.123", { cost: "0.90" })], "old.csv"),
      usageExport(machine, [row("12:00:00.001"), row("10:00:05.123", { cost: "0.10" })], "new.csv"),
      writeFile(join(machine.root, "totals-2026-03-09.csv"), totalsOnly),
    ];
    expect(machine.json(["import", ...order.map((index) => files[index])])).toMatchObject({ added: 2, known: 2 });
    expect(reportOf(machine).totals).toMatchObject({ requests: 2, cost: 0.35, tokens: { input: 2000 } });
  });

  test("a bad file changes nothing, and a copy without milliseconds adds nothing", () => {
    const machine = newMachine();
    const good = usageExport(machine, [row("10:00:05.123")]);
    const { status, stderr } = machine.run([
      "import",
      good,
      usageExport(machine, [row("", { date: "soon" })], "bad.csv"),
    ]);
    expect([status, stderr]).toEqual([3, expect.stringContaining('bad.csv, line 2: "soon" is not a date')]);
    expect(machine.json(["import", good])).toMatchObject({ added: 1, known: 0 });
    expect(machine.json(["import", usageExport(machine, [row("10:00:05")], "saved.csv")])).toMatchObject({
      added: 0,
      known: 1,
    });
  });
});

describe("joining rows to turns", () => {
  test.each(["export", "database"])("each request counts once when the %s comes first", (first) => {
    const machine = newMachine();
    const file = usageExport(machine, [
      row("09:00:00.001", { cost: "1" }),
      row("10:00:01.001", { cost: "2", model: "claude-4.5-sonnet-thinking" }),
      row("10:00:30.001", { cost: "4", model: "claude-4.5-sonnet", agent: "bc-1" }),
      row("10:00:40.001", { cost: "8", model: "composer-1" }),
      row("11:00:30.001", { cost: "16" }),
      row("13:01:30.001", { cost: "32", model: "auto" }),
    ]);
    if (first === "export") machine.json(["import", file]);
    const editor = editorOf(machine);
    editor
      .conversation("c1", { folder: "/work/app" })
      .turn("joined", "10:00:00", { model: "claude-sonnet-4-5", tokens: [5, 5] })
      .turn("tied", "11:00:00", { tokens: [5, 5] })
      .turn("missing", "12:00:00", { tokens: [5, 5] })
      .turn("ended", "13:00:00", { model: "default" })
      .turn("later", "13:02:00");
    editor.conversation("c2", { folder: "/work/other" }).turn("rival", "11:00:10");
    if (first === "database") machine.json(["import", file]);
    expect(spendBy(machine, "project,tag:billing")).toEqual({
      "app on-demand": [2, 34],
      "unattributed on-demand": [4, 29],
      "app missing-from-export": [1, 0],
      "app not-exported": [1, 0],
    });
  });

  test("a purged project does not come back from another store", () => {
    const machine = newMachine();
    editorOf(machine).conversation("c1", { folder: "/work/app" }).turn("r1", "10:00:00");
    transcript(machine, "/elsewhere", "c1", [asked("Do r1")]);
    machine.json(["import", usageExport(machine, [row("10:00:01.001")])]);
    expect(machine.run(["purge", "--project", "app", "--yes"]).status).toBe(0);
    machine.json(["import", usageExport(machine, [row("12:00:00.001"), row("10:00:01.001")])]);
    expect(spendBy(machine, "project")).toEqual({ unattributed: [1, 0.25] });
  });

  describe("in a team's export", () => {
    const mine = ["10:00:01.001", "11:00:01.001", "12:00:01.001"];
    const team = (theirs) => [
      ...mine.map((clock) => row(clock, { user: "me@example.com" })),
      ...theirs.map((clock) => row(clock, { user: "other@example.com", cost: "1" })),
    ];
    function working() {
      const machine = newMachine();
      editorOf(machine)
        .conversation("c1", { folder: "/work/app" })
        .turn("r1", "10:00:00")
        .turn("r2", "11:00:00")
        .turn("r3", "12:00:00");
      return machine;
    }

    test("the user whose rows keep step with the turns is joined", () => {
      const machine = working();
      machine.json(["import", usageExport(machine, team(["10:00:20.001"]))]);
      expect(spendBy(machine, "user,project")).toEqual({
        "me@example.com app": [3, 0.75],
        "other@example.com unattributed": [1, 1],
      });
    });

    test.each(["a variable", "a personal export"])("nobody is joined in doubt, until %s settles it", (clue) => {
      const machine = working();
      const file = usageExport(machine, team(["10:00:20.001", "11:00:20.001"]));
      machine.json(["import", file]);
      expect(spendBy(machine, "project")).toEqual({ unattributed: [5, 2.75] });
      if (clue === "a variable") machine.json(["import", file], { env: { SPENDLOG_CURSOR_USER: "Me@example.com" } });
      else machine.json(["import", usageExport(machine, [row(mine[0])], "personal.csv")]);
      expect(spendBy(machine, "project")).toEqual({ app: [3, 0.75], unattributed: [2, 2] });
    });
  });

  test("an export's dollars land on the commits that its turns led to", () => {
    const machine = newMachine();
    const repo = machine.repository("app");
    repo.commit("Start", { "a.js": "0\n" }, at("07:00:00"));
    const byAgent = repo.commit("Change a", { "a.js": "1\n" }, at("10:00:25"));
    const byHand = repo.commit("Add b", { "b.js": "1\n" }, at("11:30:00"));
    const byCli = repo.commit("Add c", { "c.js": "1\n" }, at("14:03:00"));
    editorOf(machine)
      .conversation("ide", { folder: repo.path })
      .turn("r1", "10:00:00", {
        branch: "main",
        calls: [edit("a.js"), shell('git commit -am "Change a"', byAgent.output)],
      })
      .turn("r2", "11:00:00", { calls: [edit("b.js")] });
    transcript(machine, repo.path, "cli", [
      asked("Add c", "2:00 PM (UTC)"),
      used("Write", { path: repo.file("c.js"), contents: "1\n" }),
      used("Shell", { command: 'git commit -am "Add c"', working_directory: repo.path }),
    ]);
    // One row is dated at its turn's start and one at its end.
    const rows = [
      row("10:00:00.500", { cost: "1" }),
      row("11:01:02.500", { cost: "2" }),
      row("14:00:40.500", { cost: "4" }),
    ];
    machine.json(["import", usageExport(machine, rows)]);
    const { commits, unattributed } = machine.json(["commits", "--period", "all"], { cwd: repo.path });
    const landed = commits.map(({ sha, cost, sessions }) => [sha, cost, sessions[0].id, sessions[0].matchedBy]);
    expect(landed.sort((a, b) => a[1] - b[1])).toEqual([
      [byAgent.sha, 1, "ide", "sha"],
      [byHand.sha, 2, "ide", "files"],
      [byCli.sha, 4, "cli", "subject"],
    ]);
    expect(unattributed.requests).toBe(0);
  });
});
