// Times `live` in tmux, on Linux: node bench/live.js HOME_WITH_LOGS [DATA_DIR]. docs/live.md gives the method.
import { execFileSync } from "node:child_process";
import { appendFileSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { loadavg, tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { claudeLog } from "../test/support/claude-log.js";
import { BIN, writeFile } from "../test/support/machine.js";
import { median } from "./measure.js";

const ROUNDS = 15;
const NEIGHBOURS = 2000;
const IDLE_SECONDS = 120;
const TICK_MS = 10;

const [logsHome, dataDir] = process.argv.slice(2).map((path) => resolve(path));
if (!logsHome) throw new Error("Usage: node bench/live.js HOME_WITH_LOGS [DATA_DIR]");
const home = mkdtempSync(join(tmpdir(), "spendlog-live-"));
const env = {
  PATH: process.env.PATH,
  HOME: home,
  TZ: "UTC",
  SPENDLOG_DATA_DIR: dataDir ?? join(home, "data"),
  CLAUDE_CONFIG_DIR: [logsHome, home].map((each) => join(each, ".claude")).join(),
  CODEX_HOME: join(logsHome, ".codex"),
};
const run = (program, ...args) => execFileSync(program, args, { env, cwd: home, encoding: "utf8", maxBuffer: 1 << 28 });
const tmux = (...args) => run("tmux", "-u", "-f", "/dev/null", "-S", join(home, "socket"), ...args);
const screen = () => tmux("capture-pane", "-p");

async function timeUntil(isShown) {
  const start = performance.now();
  for (let shown = screen(); !isShown(shown); shown = screen()) {
    if (shown.includes("Pane is dead")) throw new Error(shown);
    await sleep(10);
  }
  return performance.now() - start;
}

function family() {
  const pid = tmux("display", "-p", "#{pane_pid}").trim();
  return [pid, ...readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").split(" ").filter(Boolean)];
}

const sumOver = (measure) => family().reduce((sum, pid) => sum + measure(`/proc/${pid}`), 0);
const ticksOf = (proc) => readFileSync(`${proc}/stat`, "utf8").split(") ")[1].split(" ").slice(11, 13);
const cpuMs = () => TICK_MS * sumOver((proc) => ticksOf(proc).reduce((sum, each) => sum + Number(each), 0));
const megabytes = () => sumOver((proc) => /VmRSS:\s+(\d+)/.exec(readFileSync(`${proc}/status`, "utf8"))[1] / 1024);
const watchesOf = (proc) =>
  readdirSync(`${proc}/fdinfo`).flatMap((fd) => readFileSync(`${proc}/fdinfo/${fd}`, "utf8").match(/^inotify/gm) ?? []);

async function measure(name, act, isShown) {
  const [times, before] = [[], cpuMs()];
  for (let round = 0; round < ROUNDS; round++) {
    const earlier = screen();
    act();
    times.push(await timeUntil((now) => isShown(now, earlier)));
    await sleep(1500);
  }
  const [middle, most, cpu] = [median(times), Math.max(...times), (cpuMs() - before) / ROUNDS].map(Math.round);
  console.log(`${name}: median ${middle} ms, at most ${most} ms, ${cpu} ms of CPU each`);
}

try {
  // The clock is set back to the logs' last day, so that Home has a month of them to sum.
  const { rows } = JSON.parse(run(process.execPath, BIN, "daily", "--period", "all", "--json"));
  const shift = Date.parse(`${rows.findLast(({ key }) => key !== "undated").key}T23:00:00Z`) - Date.now();
  const clock = writeFile(join(home, "clock.cjs"), `const { now } = Date; Date.now = () => now() + ${shift};`);
  const config = writeFile(join(home, "config.toml"), "[budgets]\ndaily = 25\nmonthly = 500\nsession = 10\n");
  const log = claudeLog({ session: `bench-${Date.now()}`, start: Date.now() + shift }).reply();
  const path = log.save(home);
  for (let number = 0; number < NEIGHBOURS; number++) writeFile(join(dirname(path), `${number}.txt`), "");
  const append = () => appendFileSync(path, `${JSON.stringify(log.reply({ output: 100_000 }).records.at(-1))}\n`);
  const today = (shown) => /today \S+/.exec(shown)?.[0];
  const isNewer = (now, earlier) => today(now) !== today(earlier);

  tmux("new-session", "-d", "-x", "110", "-y", "34", process.execPath, "-r", clock, BIN, "live", "--config", config);
  tmux("set", "remain-on-exit", "on");
  const started = await timeUntil((shown) => shown.includes("Recent requests"));
  console.log(`Start: ${Math.round(started)} ms, ${cpuMs()} ms of CPU`);
  await measure("Append to Home", append, isNewer);
  await sleep(10_000);
  const before = cpuMs();
  await sleep(IDLE_SECONDS * 1000);
  console.log(`Idle: ${((cpuMs() - before) / IDLE_SECONDS / 10).toFixed(2)}% of a core`);
  console.log(`${Math.round(megabytes())} MB, ${sumOver((proc) => watchesOf(proc).length)} watches`);
  tmux("send-keys", "6");
  await timeUntil((shown) => shown.includes("Avoidable"));
  const helpAndAppend = () => {
    append();
    tmux("send-keys", "?");
  };
  const hasHelp = (shown) => shown.includes("This help");
  await measure("Key while Waste updates", helpAndAppend, (now, earlier) => hasHelp(now) !== hasHelp(earlier));
  console.log(`Load average: ${loadavg()[1].toFixed(1)}`);
} finally {
  try {
    tmux("kill-server");
  } finally {
    rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  }
}
