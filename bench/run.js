// Times spendlog beside ccusage on the same logs. docs/performance.md gives the method.
import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import Table from "cli-table3";
import { claudeLog } from "../test/support/claude-log.js";
import { installedCcusage } from "./ccusage.js";
import { generateLogs } from "./generate.js";
import { measure, median } from "./measure.js";

const USAGE = `Usage: npm run bench -- [--home DIR | --size GB] [--runs N] [--ccusage BINARY] [--json]

  --home DIR        a home folder that holds .claude or .codex; it is only read
  --size GB         generate this much of logs in a temporary folder (default 1)
  --runs N          rounds to take the median of (default 5)
  --ccusage BINARY  use this binary, where the default installs 20.0.24 with npm
  --json            print the figures as JSON`;
const SPENDLOG = [process.execPath, fileURLToPath(new URL("../bin/spendlog.js", import.meta.url))];
const PEER = "ccusage daily";
const DAILY = "daily --period all";
const BUDGET = "budget check";

function readOptions() {
  const [text, flag] = [{ type: "string" }, { type: "boolean" }];
  const { values } = parseArgs({
    options: { home: text, size: text, runs: text, ccusage: text, json: flag, help: flag },
  });
  const [gigabytes, runs] = [Number(values.size ?? 1), Number(values.runs ?? 5)];
  const valid = gigabytes > 0 && Number.isInteger(runs) && runs > 0 && !(values.home && values.size);
  if (!valid && !values.help) throw new Error(USAGE);
  // npm runs a script in the package's folder.
  const path = (given) => given && resolve(process.env.INIT_CWD ?? ".", given);
  return { ...values, gigabytes, runs, home: path(values.home), ccusage: path(values.ccusage) };
}

/** Both tools get an empty home and are told where the logs are, so neither can write beside them. */
function prepare(scratch, logsHome) {
  const [home, extra, data] = ["home", "extra", "data"].map((name) => join(scratch, name));
  mkdirSync(home);
  const claude = [".claude", join(".config", "claude")].map((name) => join(logsHome, name));
  const roots = claude.filter((root) => existsSync(join(root, "projects")));
  const codex = join(logsHome, ".codex");
  const trees = [
    ...roots.map((root) => join(root, "projects")),
    join(codex, "sessions"),
    join(codex, "archived_sessions"),
  ];
  const logs = trees.filter(existsSync).flatMap((tree) => filesIn(tree, /\.jsonl(?:\.zst)?$/));
  if (logs.length === 0) throw new Error(`${logsHome} holds no Claude Code or Codex logs.`);
  const env = {
    PATH: process.env.PATH,
    SystemRoot: process.env.SystemRoot,
    HOME: home,
    USERPROFILE: home,
    SPENDLOG_DATA_DIR: data,
    CLAUDE_CONFIG_DIR: [...roots, join(extra, ".claude")].join(),
    CODEX_HOME: existsSync(codex) ? codex : undefined,
  };
  return { setting: { env, cwd: home }, extra, data, files: logs.length, logBytes: sizeOf(logs) };
}

function filesIn(folder, pattern) {
  return readdirSync(folder, { recursive: true })
    .filter((name) => pattern.test(name))
    .map((name) => join(folder, name));
}

function sizeOf(files) {
  return files.reduce((sum, file) => sum + statSync(file).size, 0);
}

function benchmark({ setting, extra, data, files, logBytes }, ccusage, runs) {
  const samples = new Map();
  const note = (name, sample) => samples.set(name, [...(samples.get(name) ?? []), sample]) && sample;
  const spendlog = (command) => measure([...SPENDLOG, ...command.split(" "), "--json"], setting);
  const peer = () => measure([ccusage, "daily", "--offline", "--json"], setting);
  const session = claudeLog({ session: "benchmark", start: Date.now() });
  const append = () => session.at(Date.now()).bash("npm test", "ok").save(extra);
  writeFileSync(join(setting.cwd, ".spendlog.toml"), "[budgets]\ndaily = 1000000\nmonthly = 1000000\n");
  append();
  // This also brings the logs into the system's cache, for both tools alike.
  peer();
  let tokens;
  for (let round = 1; round <= runs; round++) {
    console.error(`Round ${round} of ${runs}`);
    rmSync(data, { recursive: true, force: true });
    tokens = compareTokens(note(PEER, peer()), note(`first ${DAILY}`, spendlog(DAILY)));
    note("first today, which reads git", spendlog("today"));
    for (const command of [DAILY, "today", BUDGET]) {
      note(`later ${command}`, spendlog(command));
      append();
      note(`later ${command}, one file appended`, spendlog(command));
    }
  }
  const medianOf = (name, field) => median(samples.get(name).map((sample) => sample[field]));
  const rows = [...samples.keys()].map((name) => ({
    name,
    seconds: medianOf(name, "seconds"),
    timesCcusage: medianOf(name, "seconds") / medianOf(PEER, "seconds"),
    peakBytes: medianOf(name, "peakBytes"),
  }));
  const machine = `${cpus()[0]?.model}, ${availableParallelism()} cores, ${process.platform}, Node ${process.version}`;
  const version = measure([ccusage, "--version"], setting).stdout.trim();
  return { machine, ccusage: version, runs, files, logBytes, ledgerBytes: sizeOf(filesIn(data, /./)), rows, tokens };
}

function compareTokens(peerRun, ownRun) {
  const theirs = JSON.parse(peerRun.stdout).totals;
  const ours = JSON.parse(ownRun.stdout).totals.tokens;
  return [
    { bucket: "input", spendlog: ours.input, ccusage: theirs.inputTokens },
    { bucket: "cache read", spendlog: ours.cacheRead, ccusage: theirs.cacheReadTokens },
    {
      bucket: "cache write",
      spendlog: ours.cacheWriteShort + ours.cacheWriteLong,
      ccusage: theirs.cacheCreationTokens,
    },
    { bucket: "output", spendlog: ours.output, ccusage: theirs.outputTokens },
  ].map((row) => ({ ...row, difference: (row.spendlog - row.ccusage) / Math.max(1, row.ccusage) }));
}

function describe({ machine, ccusage, runs, files, logBytes, ledgerBytes, rows, tokens }) {
  const megabytes = (bytes) => (Number.isNaN(bytes) ? "unknown" : `${Math.round(bytes / 1e6)} MB`);
  const percent = (share) => `${(100 * share).toFixed(2)}%`;
  const table = new Table({
    head: ["Run", "Time", "Against ccusage", "Peak memory"],
    colAligns: ["left", "right", "right", "right"],
    style: { head: [], border: [], compact: true },
  });
  for (const { name, seconds, timesCcusage: ratio, peakBytes } of rows) {
    const against = ratio < 1 ? `${(1 / ratio).toFixed(1)}x faster` : `${ratio.toFixed(2)}x its time`;
    table.push([name, `${seconds.toFixed(3)} s`, name === PEER ? "" : against, megabytes(peakBytes)]);
  }
  const differences = tokens
    .filter(({ difference }) => difference !== 0)
    .map((row) => `  ${row.bucket}: spendlog ${row.spendlog}, ccusage ${row.ccusage} (${percent(row.difference)})`);
  return [
    `${machine}; ${ccusage}`,
    `${megabytes(logBytes)} of logs in ${files} files; medians of ${runs}`,
    table.toString(),
    `Ledger: ${megabytes(ledgerBytes)}, ${percent(ledgerBytes / logBytes)} of the logs`,
    differences.length === 0 ? "Token totals: equal" : "Token totals differ:",
    ...differences,
  ].join("\n");
}

/** The tools' rules differ on a few rare records. More than this means that they did not do the same job. */
const TOLERANCE = 0.01;
const scratch = mkdtempSync(join(tmpdir(), "spendlog-bench-"));
try {
  const options = readOptions();
  if (options.help) console.log(USAGE);
  else {
    const ccusage = options.ccusage ?? installedCcusage();
    const logsHome = options.home ?? join(scratch, "logs");
    if (!options.home) generateLogs(logsHome, options.gigabytes * 1e9);
    const figures = benchmark(prepare(scratch, logsHome), ccusage, options.runs);
    console.log(options.json ? JSON.stringify(figures, null, 2) : describe(figures));
    if (figures.tokens.some(({ difference }) => !(Math.abs(difference) <= TOLERANCE))) {
      throw new Error("The token totals are more than 1% apart, so the times cannot be compared.");
    }
  }
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
