import { execFileSync, spawnSync } from "node:child_process";
import {
  chmodSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  truncateSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { aiderLog, HISTORY } from "../support/aider-log.js";
import { BIN, newMachine, writeFile } from "../support/machine.js";
import {
  ALL,
  callsFile,
  copiesOf,
  expectSound,
  garbage,
  ledgerOf,
  overwrite,
  reportOn,
  saveSessions,
} from "./support.js";

const isRoot = process.getuid?.() === 0;
const succeeds = (program, ...args) => spawnSync(program, args).status === 0;
/** Root without the right to pass over file modes is bound by them like any owner. */
const AS_USER = isRoot ? ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] : [];
const hasModes = process.platform !== "win32" && (!isRoot || succeeds(...AS_USER, "true"));
const canMount = succeeds("unshare", "-rm", "mount", "-t", "tmpfs", "tmpfs", "/mnt");

function runUnder(prefix, machine, args, cwd = machine.home) {
  const [program, ...rest] = [...prefix, process.execPath, BIN, ...args];
  const options = { env: machine.env, cwd, encoding: "utf8", timeout: 50_000, killSignal: "SIGKILL" };
  const { status, stdout, stderr } = spawnSync(program, rest, options);
  return { status, stderr, cost: stdout.startsWith("{") ? JSON.parse(stdout).totals?.cost : undefined };
}

/** $3 in the ledger whose log is gone, and $3 in a log that it has not read. */
async function machineBehind() {
  const machine = newMachine();
  const [gone] = saveSessions(machine, 1);
  await reportOn(machine);
  rmSync(gone);
  saveSessions(machine, 1, "new");
  return machine;
}

function setMode(path, mode) {
  const before = statSync(path).mode;
  chmodSync(path, mode);
  onTestFinished(() => chmodSync(path, before));
  return () => chmodSync(path, before);
}

const unsaved = (cost) => ({ status: 0, cost, stderr: expect.stringMatching(/^warning: Cannot save to the ledger /m) });
const refused = (fix) => ({
  status: 3,
  stderr: expect.stringMatching(new RegExp(`^error: Cannot use the ledger .*\n${fix}`, "m")),
});

describe.runIf(hasModes)("without the right", () => {
  test.each([
    ["the data folder", (machine) => machine.dataDir, 0o500],
    ["the ledger", ledgerOf, 0o400],
  ])("to write %s, reports are whole and changes are refused", async (_, pathIn, mode) => {
    const machine = await machineBehind();
    const before = readFileSync(ledgerOf(machine));
    const restore = setMode(pathIn(machine), mode);
    expect(runUnder(AS_USER, machine, ALL)).toMatchObject(unsaved(6));
    for (const args of [
      ["import", callsFile(machine, 1)],
      ["purge", "--period", "all", "--yes"],
    ])
      expect(runUnder(AS_USER, machine, args)).toMatchObject(refused("Make the folder and its files writable"));
    expect(readFileSync(ledgerOf(machine)).equals(before)).toBe(true);
    restore();
    expect(runUnder(AS_USER, machine, ALL)).toEqual({ status: 0, cost: 6, stderr: "" });
  });

  test("to repair a damaged ledger, what it holds is still counted", async () => {
    const machine = await machineBehind();
    overwrite(ledgerOf(machine), 0, garbage(100));
    setMode(machine.dataDir, 0o500);
    expect(runUnder(AS_USER, machine, ALL)).toEqual({
      status: 0,
      cost: 6,
      stderr: expect.stringContaining("is damaged"),
    });
    expect(copiesOf(machine)).toEqual([]);
  });

  test("to repair an emptied ledger, it is left as it is, and the loss is told", async () => {
    const machine = await machineBehind();
    truncateSync(ledgerOf(machine));
    setMode(machine.dataDir, 0o500);
    const stderr = expect.stringMatching(/was emptied, and is left as it is.* Lost: any requests/);
    expect(runUnder(AS_USER, machine, ALL)).toEqual({ status: 0, cost: 3, stderr });
    expect(statSync(ledgerOf(machine)).size).toBe(0);
  });

  test("to write the data folder, the budget hook says so at prompts, and not at tool calls", async () => {
    const machine = await machineBehind();
    writeFile(join(machine.home, ".spendlog.toml"), "[budgets]\ndaily = 100");
    setMode(machine.dataDir, 0o500);
    const [program, ...args] = [...AS_USER, process.execPath, BIN, "budget", "hook"];
    const replyTo = (event) => {
      const input = JSON.stringify({ hook_event_name: event });
      return execFileSync(program, args, { env: machine.env, cwd: machine.home, input, encoding: "utf8" });
    };
    expect(JSON.parse(replyTo("UserPromptSubmit"))).toEqual({ systemMessage: expect.stringContaining("Cannot save") });
    expect(replyTo("PreToolUse")).toBe("");
  });

  test("to make the data folder, the logs are counted", () => {
    const machine = newMachine();
    saveSessions(machine, 1);
    setMode(machine.root, 0o500);
    expect(runUnder(AS_USER, machine, ALL)).toMatchObject(unsaved(3));
  });

  test("to read the ledger, no report passes for whole", async () => {
    const machine = await machineBehind();
    setMode(ledgerOf(machine), 0);
    expect(runUnder(AS_USER, machine, ALL)).toMatchObject(refused("Make"));
  });

  test("to read a log or a folder, each is named, and counted once it can be read", () => {
    const machine = newMachine();
    const [file, inFolder] = saveSessions(machine, 3);
    const restores = [setMode(file, 0), setMode(dirname(inFolder), 0)];
    const { cost, stderr } = runUnder(AS_USER, machine, ALL);
    expect(cost).toBe(3);
    for (const path of [file, dirname(inFolder)])
      expect(stderr).toContain(`Cannot read ${path}: permission was denied`);
    for (const restore of restores) restore();
    expect(runUnder(AS_USER, machine, ALL)).toEqual({ status: 0, cost: 9, stderr: "" });
  });
});

describe.skipIf(process.platform === "win32")("on Unix", () => {
  test("a limit on a file's size loses nothing", async () => {
    const machine = await machineBehind();
    // Room for SQLite's index of 32 KB, and for three pages.
    const limited = ["bash", "-c", 'ulimit -f 64 && exec "$@"', "-"];
    expect(runUnder(limited, machine, ALL)).toMatchObject(unsaved(6));
    await reportOn(machine);
    expect(runUnder(limited, machine, ["import", callsFile(machine, 500)])).toMatchObject(
      refused("Free some disk space"),
    );
    expect(await reportOn(machine)).toMatchObject({ totals: { cost: 6 }, warnings: [] });
    expectSound(machine);
  });

  test.runIf(canMount).each([
    ["no room", 0, false],
    ["a little room", 80, false],
    ["a damaged ledger", 80, true],
  ])("a full disk with %s loses nothing", async (_, freeKilobytes, isDamaged) => {
    const machine = await machineBehind();
    if (isDamaged) overwrite(ledgerOf(machine), 0, garbage(100));
    const kept = join(machine.root, "kept");
    renameSync(machine.dataDir, kept);
    mkdirSync(machine.dataDir);
    const size = statSync(join(kept, "ledger.db")).size / 1024 + freeKilobytes;
    // The mount is seen only by this shell, and ends with it.
    const script = `mount -t tmpfs -o size=${size}k tmpfs "$SPENDLOG_DATA_DIR" && cp -p "$0"/* "$SPENDLOG_DATA_DIR" || exit 9
      "$@"; status=$?; rm "$0"/*; cp -p "$SPENDLOG_DATA_DIR"/* "$0"; exit $status`;
    const onFullDisk = ["unshare", "-rm", "sh", "-c", script, kept];
    expect(runUnder(onFullDisk, machine, ALL)).toMatchObject(unsaved(6));
    rmSync(machine.dataDir, { recursive: true });
    renameSync(kept, machine.dataDir);
    expect((await reportOn(machine)).totals.cost).toBe(6);
    expect(copiesOf(machine)).toHaveLength(Number(isDamaged));
    expectSound(machine);
  });

  test("loops of links, and pipes, devices and folders named like logs, hold nothing up", () => {
    const machine = newMachine();
    const repo = machine.repository("app");
    const [log] = saveSessions(machine, 1);
    aiderLog().launch("2026-03-02 10:00:00").ask("add a", null, "0.25").writeTo(repo.path);
    const folder = dirname(log);
    const agent = writeFile(join(folder, "s0", "subagents", "agent-a1.jsonl"), "{}\n");
    const cursor = join(machine.home, ".config", "Cursor", "User");
    const makers = [
      (path) => execFileSync("mkfifo", [path]),
      mkdirSync,
      (path) => symlinkSync("/dev/zero", path),
      (path) => symlinkSync(path, path),
    ];
    const names = [
      join(folder, "odd.jsonl"),
      agent.replace(".jsonl", ".meta.json"),
      join(machine.home, ".claude", "settings.json"),
      join(machine.home, ".codex", "sessions", "rollout-2026-01-01T00-00-00-odd.jsonl"),
      join(machine.home, ".codex", "sessions", "rollout-2026-01-01T00-00-00-odd.jsonl.zst"),
      join(cursor, "globalStorage", "state.vscdb"),
      join(cursor, "workspaceStorage", "1", "workspace.json"),
      join(cursor, "workspaceStorage", "1", "state.vscdb"),
      join(machine.home, ".cursor", "ai-tracking", "ai-code-tracking.db"),
      join(machine.home, ".cursor", "chats", "1", "2", "store.db"),
      join(machine.home, ".cursor", "projects", "app", "agent-transcripts", "odd.txt"),
      join(machine.home, HISTORY),
      join(machine.home, ".aider.conf.yml"),
      repo.file(".aider.input.history"),
      join(machine.dataDir, "tracked.ndjson"),
    ];
    symlinkSync(dirname(folder), join(folder, "up"));
    for (const make of makers) {
      for (const path of names) {
        rmSync(path, { recursive: true, force: true });
        mkdirSync(dirname(path), { recursive: true });
        make(path);
      }
      expect(runUnder([], machine, ["doctor", "--json"], repo.path), String(make)).toMatchObject({
        cost: 3.25,
        stderr: "",
      });
      for (const path of [...names, ledgerOf(machine)]) execFileSync("rm", ["-r", path]);
    }
  });

  test("a pipe in the place of a config file is passed over, and a device that a flag names is read only so far", () => {
    const machine = newMachine();
    saveSessions(machine, 1);
    execFileSync("mkfifo", [join(machine.home, ".spendlog.toml")]);
    expect(runUnder([], machine, ALL)).toEqual({ status: 0, cost: 3, stderr: "" });
    const { status, stderr } = runUnder([], machine, ["--rates", "/dev/zero"]);
    expect([status, stderr]).toEqual([3, expect.stringContaining("/dev/zero is over 16 MB")]);
  });

  test("a ledger that was copied with a loose mode is made private, with its side files", async () => {
    const machine = await machineBehind();
    expect(statSync(machine.dataDir).mode & 0o777).toBe(0o700);
    chmodSync(ledgerOf(machine), 0o644);
    const lax = ["sh", "-c", 'umask 0 && exec "$@"', "-"];
    expect(runUnder(lax, machine, ALL).cost).toBe(6);
    expectSound(machine);
    overwrite(ledgerOf(machine), 0, garbage(20 * 16384));
    expect(runUnder(lax, machine, ALL).status).toBe(0);
    expect(readdirSync(machine.dataDir)).toContain("ledger.db.lost.txt");
    expectSound(machine);
  });
});
