// Times `spendlog statusline` beside a Node that does nothing. docs/statusline.md gives the method.
import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { claudeLog } from "../test/support/claude-log.js";
import { generateLogs } from "./generate.js";
import { median } from "./measure.js";

const USAGE = "Usage: node bench/statusline.js [--home DIR | --size GB] [--runs N]";
const BIN = fileURLToPath(new URL("../bin/spendlog.js", import.meta.url));
const BARE = "node, on an empty file";
const EARLIER_REQUESTS = 300;
/** The requests that a line has to read by itself, at most, before the benchmark takes a new snapshot. */
const REQUESTS_A_SNAPSHOT = 10;
const TOOL_OUTPUT = "ok 1 - adds an item to the cart\n".repeat(100);

async function benchmark(scratch, logsHome, runs) {
  const [home, repo, data, empty] = ["home", "repo", "data", "empty.cjs"].map((name) => join(scratch, name));
  mkdirSync(home);
  writeFileSync(empty, "");
  const env = {
    ...{ PATH: process.env.PATH, SystemRoot: process.env.SystemRoot, HOME: home, USERPROFILE: home },
    SPENDLOG_DATA_DIR: data,
    CLAUDE_CONFIG_DIR: [join(logsHome, ".claude"), join(home, ".claude")].join(),
    CODEX_HOME: join(logsHome, ".codex"),
  };
  execFileSync("git", ["init", "-qb", "main", repo], { env });
  writeFileSync(join(repo, ".spendlog.toml"), "[budgets]\ndaily = 1000000\nmonthly = 1000000\n");
  const session = claudeLog({ session: "benchmark", cwd: repo, start: Date.now() - 3_600_000 });
  const ask = (time = session.clock) => session.at(time).bash("npm test", TOOL_OUTPUT, { cacheRead: 50_000 });
  for (let request = 0; request < EARLIER_REQUESTS; request++) ask();
  const input = JSON.stringify({
    ...{ session_id: session.session, transcript_path: session.save(home), cwd: repo },
    context_window: { used_percentage: 25 },
    rate_limits: { five_hour: { used_percentage: 40, resets_at: Math.round(Date.now() / 1000) + 7200 } },
  });

  const samples = new Map();
  function run(args, name) {
    const start = performance.now();
    const { status, stdout, stderr } = spawnSync(process.execPath, args, { env, cwd: repo, input, encoding: "utf8" });
    if (name) samples.set(name, [...(samples.get(name) ?? []), performance.now() - start]);
    if (status !== 0) throw new Error(`${args.join(" ")} failed: ${stderr}`);
    return stdout;
  }
  const folder = join(data, "statusline");
  async function refresherEnds() {
    while (readdirSync(folder).some((name) => name.endsWith(".claim"))) await setTimeout(10);
  }
  async function line(name) {
    const printed = run([BIN, "statusline"], name);
    await refresherEnds();
    return printed;
  }
  function age() {
    const file = join(folder, readdirSync(folder)[0]);
    const snapshot = JSON.parse(readFileSync(file, "utf8"));
    writeFileSync(file, JSON.stringify({ ...snapshot, takenAt: snapshot.takenAt - 360_000 }));
  }
  function check() {
    const printed = run([BIN, "statusline", "--json"]);
    const status = JSON.parse(printed);
    if (status.behind || status.session.totals.requests !== session.records.length / 2)
      throw new Error(`The line is not up to date: ${printed}`);
  }
  const grow = () => ask(Date.now()).save(home);

  run([BIN, "daily"]);
  await line();
  for (let done = 0; done < runs; done += REQUESTS_A_SNAPSHOT) {
    for (let round = 0; round < REQUESTS_A_SNAPSHOT; round++) {
      run([empty], BARE);
      await line("statusline, nothing new");
    }
    for (let round = 0; round < REQUESTS_A_SNAPSHOT; round++) {
      run([empty], BARE);
      grow();
      await line("statusline, the transcript has grown");
    }
    check();
    age();
    await line("the same, and it starts a refresher");
  }
  console.log(await line());
  for (const [name, times] of samples) {
    const [usual, least] = [median, (all) => Math.min(...all)].map(
      (of) => `${of(times).toFixed(1)} ms, ${(of(times) / of(samples.get(BARE))).toFixed(2)}x`,
    );
    console.log(`${name.padEnd(38)} median ${usual}; least ${least}; ${times.length} runs`);
  }
}

const scratch = realpathSync(mkdtempSync(join(tmpdir(), "spendlog-bench-")));
try {
  const text = { type: "string" };
  const { home, size = 2, runs = 50 } = parseArgs({ options: { home: text, size: text, runs: text } }).values;
  if (!(size > 0 && runs > 0)) throw new Error(USAGE);
  const logsHome = resolve(home ?? join(scratch, "logs"));
  if (home === undefined) generateLogs(logsHome, size * 1e9);
  await benchmark(scratch, logsHome, Number(runs));
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
}
