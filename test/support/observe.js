// Ways to control and watch a run of the binary on a throwaway machine.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";
import { BIN, newMachine, writeFile } from "./machine.js";

const SPY = fileURLToPath(new URL("spy.cjs", import.meta.url));

/** The environment for a run whose clock stands at this time. */
export function clockAt(time) {
  return { NODE_OPTIONS: `--import=data:text/javascript,Date.now=()=>${new Date(time).getTime()}` };
}

export function machineAt(time) {
  const machine = newMachine();
  Object.assign(machine.env, clockAt(time));
  return machine;
}

export function allTime(machine, ...flags) {
  return machine.json(["report", "--period", "all", ...flags]);
}

/** Rows as `{ key: cost }`. */
export function costs(rows, field = "key") {
  return Object.fromEntries(rows.map((row) => [row[field], row.cost]));
}

/** Like `machine.run`, but this process goes on meanwhile. */
export async function start(machine, args, { cwd = machine.home, env = {}, node = [] } = {}) {
  const child = spawn(process.execPath, [...node, BIN, ...args], { cwd, env: { ...machine.env, ...env } });
  const [stdout, stderr, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, "close")]);
  return { status, stdout, stderr };
}

/** Also gives `used(kind)`, the list of each "network", "program", "thread", "open" or "look" of the run. */
export async function spied(machine, args, options = {}) {
  const SPY_FILE = writeFile(join(machine.root, "spy.jsonl"), "");
  const result = await start(machine, args, { ...options, env: { ...options.env, SPY_FILE }, node: ["-r", SPY] });
  const uses = readFileSync(SPY_FILE, "utf8").split("\n").filter(Boolean).map(JSON.parse);
  return { ...result, used: (kind) => uses.filter((use) => use[0] === kind).map((use) => use[1]) };
}

/** Every byte of every file in a folder. */
export function bytesIn(folder) {
  const paths = readdirSync(folder, { recursive: true }).map((name) => join(folder, name));
  const files = paths.filter((path) => statSync(path).isFile());
  return files.map((path) => readFileSync(path, "latin1")).join("\n");
}

/** Writes the user's own config file. */
export function userConfig({ home }, content) {
  const folders = {
    darwin: ["Library", "Preferences", "spendlog"],
    win32: ["AppData", "Roaming", "spendlog", "Config"],
  };
  return writeFile(join(home, ...(folders[process.platform] ?? [".config", "spendlog"]), "config.toml"), content);
}

/** A loopback server that answers each path with its JSON, and any other with 404. */
export async function serve(answers = {}) {
  const served = { url: "", connections: 0 };
  const server = createServer(({ url }, response) => {
    response.writeHead(url in answers ? 200 : 404).end(JSON.stringify(answers[url]));
  });
  server.on("connection", () => served.connections++);
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  served.url = `http://127.0.0.1:${server.address().port}`;
  return served;
}
