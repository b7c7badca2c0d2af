import stringWidth from "string-width";
import { expect, test } from "vitest";
import { machineAt } from "../support/observe.js";
import { DOLLAR, haikuLog, NOW } from "../support/spending.js";

function machineWithProjects(names, options = {}) {
  const machine = machineAt(NOW);
  for (const [index, name] of names.entries()) {
    haikuLog({ session: `s${index}`, cwd: `/code/${name}`, start: NOW, ...options })
      .reply(DOLLAR)
      .save(machine.home);
  }
  return machine;
}

test("wide and long names keep columns aligned within the terminal", () => {
  const names = ["在线商店".repeat(15), "🚀-launch", "cafe\u0301", "long-".repeat(30)];
  const machine = machineWithProjects(names);
  const linesOf = (command, env) => machine.run(command.split(" "), { env }).stdout.split("\n");
  for (const command of ["report", "today", "sessions", "doctor", "evidence", "report --by day,project,model"]) {
    expect(linesOf(command).filter((line) => stringWidth(line) > 80)).toEqual([]);
  }
  for (const COLUMNS of ["80", "44"]) {
    const lines = linesOf("projects", { COLUMNS });
    const costEnds = lines.filter((line) => line.includes("$")).map((line) => stringWidth(line.split("$")[0]));
    expect(costEnds).toHaveLength(5);
    expect(new Set(costEnds).size).toBe(1);
    expect(lines.filter((line) => stringWidth(line) > Number(COLUMNS))).toEqual([]);
  }
});

test("no escape code from a log reaches the terminal, in any format or warning", () => {
  const name = "a\x1b[2J\x1b]0;title\x07\x9b1m\u202eb";
  const machine = machineWithProjects([name], { model: name, branch: name });
  for (const format of ["table", "json", "csv", "markdown"]) {
    const { stdout, stderr } = machine.run(["report", "--by", "project,model,branch", "-f", format]);
    expect(stdout).toContain("[2J");
    expect(stderr).toContain("[2J");
    expect([...(stdout + stderr)].filter((character) => "\x1b\x07\x9b\u202e".includes(character))).toEqual([]);
  }
  expect(machine.json(["projects"]).rows[0].key).toBe(name);
});

test("no CSV cell is a formula", () => {
  const machine = machineWithProjects(["=1+1", "+1", "-1", "@SUM(A1)", 'a,"b"', "c;=1"]);
  const { stdout } = machine.run(["report", "--by", "project", "-f", "csv"]);
  const cells = stdout
    .trim()
    .split("\n")
    .slice(1)
    .map((line) => line.split(",1,1,0,exact")[0]);
  expect(cells).toEqual(["'+1", "'-1", "'=1+1", "'@SUM(A1)", '"a,""b"""', '"c;\'=1"']);
});

test("a Markdown table keeps its shape, and names stay text", () => {
  const machine = machineWithProjects(["a|b\nc <img> [x](y) `z` @team"]);
  expect(machine.run(["report", "--by", "project", "-f", "markdown"]).stdout).toContain(
    [
      "| Project | Requests | Tokens | Cost | Share |",
      "| --- | ---: | ---: | ---: | ---: |",
      "| a\\|b c \\<img\\> \\[x\\](y) \\`z\\` @&#8203;team | 1 | 280K | $1.00 | 100% |",
    ].join("\n"),
  );
});
