import { spawnSync } from "node:child_process";
import { cpSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { aiderLog } from "../support/aider-log.js";
import { claudeLog } from "../support/claude-log.js";
import { BIN, newMachine, writeFile } from "../support/machine.js";
import { busyMachine } from "../support/spending.js";

const ASSISTANTS = "Claude Code, Codex, Cursor and Aider";
const oneMessage = (pattern) => [expect.stringMatching(new RegExp(pattern))];

test("logs that hold no request get one message too, whatever the filters", () => {
  const machine = newMachine();
  claudeLog().prompt("Hello").save(machine.home);
  for (const flags of [[], ["--project", "shop", "--model", "opus"]])
    expect(machine.json(["report", ...flags]).warnings).toEqual(
      oneMessage(`^No spend was found in 1 log.*${ASSISTANTS}.*doctor`),
    );
});

test.each([
  ["report --source aider", "matches the filters.*--period all"],
  ["today --source codex", "matches the filters\\. Leave a filter out\\. "],
  ["report --source aider --period all", "matches the filters\\. Leave a filter out\\. "],
  ["sessions --user nobody", "matches the filters"],
  ["daily --project shpo --model sonet", 'called "shpo".*called "sonet"'],
  ["report --branch nope", "No spend is on nope"],
])("`%s` gets one message", (command, why) => {
  expect(busyMachine().json(command.split(" ")).warnings).toEqual(oneMessage(`${why}.*${ASSISTANTS}`));
});

test("started in a folder of repositories, it finds their Aider histories, and remembers them", () => {
  const machine = newMachine();
  for (const [at, name] of ["code/shop", "code/acme/api", "home/blog"].entries()) {
    const log = aiderLog()
      .launch(`2026-03-0${at + 1} 10:00:00`)
      .prompt("add a")
      .reply("Done.");
    log.usage("2.4k", "120", "0.01").writeTo(machine.repository(name).path);
  }
  const projectsFrom = (cwd) =>
    machine
      .json(["projects", "--period", "all"], { cwd })
      .rows.map(({ key }) => key)
      .sort();
  expect(projectsFrom(machine.home)).toEqual([]);
  expect(projectsFrom(join(machine.root, "code"))).toEqual(["api", "shop"]);
  expect(projectsFrom(machine.home)).toEqual(["api", "shop"]);
});

test.runIf(Number(process.versions.napi) < 10)(
  "a better-sqlite3 that would crash this Node is refused with the fix",
  () => {
    const { root, home, env } = newMachine();
    const project = dirname(dirname(BIN));
    for (const name of ["bin", "dist", "package.json"])
      cpSync(join(project, name), join(root, name), { recursive: true });
    writeFile(join(root, "node_modules", "better-sqlite3", "package.json"), '{ "version": "13.2.0" }');
    writeFile(
      join(root, "node_modules", "better-sqlite3", "index.js"),
      "module.exports = function () { process.abort(); };",
    );
    const options = { cwd: home, env: { ...env, NODE_PATH: join(project, "node_modules") }, encoding: "utf8" };
    expect(spawnSync(process.execPath, [join(root, "bin", "spendlog.js")], options)).toMatchObject({
      status: 3,
      stderr: expect.stringMatching(/13\.2\.0 needs Node 22\.14.*better-sqlite3@12/s),
    });
  },
);
