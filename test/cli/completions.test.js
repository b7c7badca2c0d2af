import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect } from "vitest";
import { COMMANDS } from "../../src/cli/command-list.ts";
import { placesOf } from "../../src/cli/grammar.ts";
import { buildProgram } from "../../src/cli/program.ts";
import { bashScript } from "../../src/render/completions/bash.ts";
import { fishScript } from "../../src/render/completions/fish.ts";
import { zshScript } from "../../src/render/completions/zsh.ts";
import { newMachine, writeFile } from "../support/machine.js";
import { testWith } from "../support/programs.js";

const TERMINAL = fileURLToPath(new URL("completions-terminal.zsh", import.meta.url));

/** What is typed after `spendlog`, and its last word after a Tab; left out where it must stay as it is. */
const CASES = [
  ["forec", "forecast"],
  ["budget che", "check"],
  ["tu", "tui"],
  ["export prom", "prometheus"],
  ["completions z", "zsh"],
  ["help forec", "forecast"],
  ["daily forec"],
  ["--period 7d --demo export ot", "otlp"],
  ["export --period 7d ot", "otlp"],
  ["--project budget forec", "forecast"],
  ["--tag a=budget forec", "forecast"],
  ["--project forec"],
  ["--time", "--timezone"],
  ["budget --unt", "--until"],
  ["sessions --sor", "--sort"],
  ["daily --sor"],
  ["daily --peri", "--period"],
  ["today --peri"],
  ["export otlp --end", "--endpoint"],
  ["sessions --sort dur", "duration"],
  ["sessions --sort=dur", "--sort=duration"],
  ["sessions --sort=cost --limi", "--limit"],
  ["budget set --hook bl", "block"],
  ["init --hook --dem", "--demo"],
  ["daily -f mark", "markdown"],
  ["export events -f nd", "ndjson"],
  ["export events -f mark"],
  ["--source codex,cla", "codex,claude-code"],
  ["report --by proj", "project"],
  ["waste --pattern retry", "retry-loop"],
  ["--period mon", "month"],
  ["import my", "my calls.ndjson"],
  ["import first.csv --json fold", "folder/"],
  ["--config folder/ra", "folder/rates.toml"],
  ["export events -o my", "my calls.ndjson"],
  ["daily my"],
  ["--timezone my"],
];

function typing(machine, command, setup, lines) {
  const options = { cwd: machine.home, env: { ...machine.env, TERM: "dumb" }, encoding: "utf8", timeout: 50_000 };
  const typed = lines.map((line) => `spendlog ${line}`);
  if (command === "fish") {
    const script = `${setup}; for line in $argv; complete -C $line | cut -f 1; echo '|'; end`;
    const offers = execFileSync("fish", ["--no-config", "-c", script, ...typed], options).split("|\n");
    return lines.map((line, index) => {
      const word = line.split(" ").at(-1);
      // fish also offers what merely holds the same letters.
      const found = offers[index].split("\n").filter((offer) => offer.startsWith(word));
      return found.length === 1 ? found[0] : word;
    });
  }
  const results = execFileSync("zsh", ["-f", TERMINAL, command, setup, ...typed], options);
  return results
    .trimEnd()
    .split("\n")
    .map((result) => /<([^<]*)>$/.exec(result)[1]);
}

const ZSH_SETUP = "bindkey -e; unsetopt auto_list auto_remove_slash; autoload compinit";
const SHELLS = [
  ["bash", "bash --norc -i", bashScript, (file) => `eval "$(cat ${file})"`],
  ["zsh", "zsh -f -i", zshScript, (file) => `${ZSH_SETUP}; compinit -uD; eval "$(cat ${file})"`],
  ["fish", "fish", fishScript, (file) => `source ${file}`],
];

function machineWith(script) {
  const machine = newMachine();
  for (const name of ["my calls.ndjson", "folder/rates.toml"]) writeFile(join(machine.home, name), "");
  return { machine, file: writeFile(join(machine.root, "functions", "_spendlog"), script) };
}

const printed = (shell) => newMachine().run(["completions", shell]).stdout;

for (const [shell, command, scriptOf, setupFor] of SHELLS) {
  // zsh also supplies the terminal for bash.
  const shellTest = testWith(shell === "fish" ? "fish" : "zsh");

  function check(script, cases) {
    const { machine, file } = machineWith(script);
    const lines = cases.map(([line]) => line);
    const results = typing(machine, command, setupFor(file), lines);
    expect(lines.map((line, index) => [line, results[index]])).toEqual(
      cases.map(([line, word = line.split(" ").at(-1)]) => [line, word]),
    );
  }

  shellTest(`${shell} completes commands, each one's flags, choices and files`, () => check(printed(shell), CASES));

  shellTest(`${shell} knows a flag of every command`, () => {
    const cases = Object.values(COMMANDS)
      .flat()
      .filter(({ load }) => load)
      .map(({ usage, options }) => [
        usage.replace(/ [<[].*/, ""),
        options?.findLast(({ long, hidden }) => !hidden && long.length > 5)?.long ?? "--help",
      ])
      .map(([path, flag]) => [`${path} ${flag.slice(0, -1)}`, flag]);
    check(printed(shell), cases);
  });

  shellTest(`${shell} learns of a new command and its alias, whatever its summary holds`, () => {
    const program = buildProgram();
    const summary = 'it\'s $(exit) `exit` \\ "quoted": [x]';
    program.command("zoom <file>").alias("yonder").description(summary).option("--zest", summary);
    check(scriptOf(placesOf(program)), [
      ["zo", "zoom"],
      ["yon", "yonder"],
      ["yonder --ze", "--zest"],
      ["yonder my", "my calls.ndjson"],
    ]);
  });
}

testWith("zsh")("zsh also loads it from the fpath, at the first Tab", () => {
  const { machine, file } = machineWith(printed("zsh"));
  const setup = `${ZSH_SETUP}; fpath+=${join(file, "..")}; compinit -uD`;
  expect(typing(machine, "zsh -f -i", setup, ["forec", "budget che"])).toEqual(["forecast", "check"]);
});
