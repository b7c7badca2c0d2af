// The built binary in a real terminal: a tmux server of the test's own, with a shell in it.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, vi } from "vitest";
import { BIN, writeFile } from "../support/machine.js";

/** Under a minute, so that no test passes by the look that `live` takes each minute. */
export const PATIENCE = { timeout: 40_000, interval: 50 };

const quoted = (word) => `'${word.replaceAll("'", `'\\''`)}'`;

/** Starts `spendlog ...args`. The shell around it records the terminal's modes before and after, and the exit code. */
export function inTerminal(machine, args, { columns = 110, rows = 34, cwd = machine.home, env = {}, bin = BIN } = {}) {
  const file = (name) => join(machine.root, `terminal-${name}`);
  const options = { env: { PATH: process.env.PATH, HOME: machine.home, SHELL: "/bin/sh" }, encoding: "utf8" };
  const server = ["-u", "-f", "/dev/null", "-S", file("socket")];
  const tmux = (...words) => execFileSync("tmux", [...server, ...words], options);
  const variables = Object.entries({ ...machine.env, ...env }).map((pair) => pair.join("="));
  const command = ["env", ...variables, process.execPath, bin, ...args].map(quoted).join(" ");
  const script = `echo earlier output; stty -g >${file("before")}
    sh -c 'echo $$ >${file("pid")}; exec "$@"' sh ${command}
    code=$?; stty -g >${file("after")}; echo $code >${file("code")}; echo the shell again; exec cat`;
  tmux("new-session", "-d", "-c", cwd, "sh", writeFile(file("script"), script), ";", "set", "status", "off");
  const serverPid = Number(tmux("display", "-p", "#{pid}"));
  // The machine's folders can go only when nothing writes to them.
  onTestFinished(() => {
    const family = (pid) => childrenOf(pid).flatMap((child) => [child, ...family(child)]);
    const pids = family(serverPid);
    spawnSync("tmux", [...server, "kill-server"], options);
    return allEnded(pids);
  });
  const read = (name) => (existsSync(file(name)) ? readFileSync(file(name), "utf8").trim() : "");
  const terminal = {
    tmux,
    pid: () => Number(read("pid")),
    screen: (...flags) => tmux("capture-pane", "-p", ...flags),
    press: (...keys) => tmux("send-keys", ...keys),
    resize: (x, y) => tmux("resize-window", "-x", String(x), "-y", String(y)),
    /** Waits until the screen has all of these, and gives it. */
    shows: (...expected) =>
      vi.waitFor(() => {
        const screen = terminal.screen();
        for (const each of expected) expect(screen).toMatch(each);
        return screen;
      }, PATIENCE),
    /** Waits for the end, checks that the terminal is as it was, and gives the exit code. */
    async restored() {
      const screen = await terminal.shows("the shell again");
      expect(screen).toContain("earlier output");
      expect(screen).not.toContain("q quit");
      expect(tmux("display", "-p", "#{alternate_on} #{cursor_flag} #{wrap_flag}")).toBe("0 1 1\n");
      expect(read("after")).toBe(read("before"));
      return Number(read("code"));
    },
  };
  terminal.resize(columns, rows);
  return terminal;
}

/** Those that have not ended. */
export function processes() {
  const lines = execFileSync("ps", ["-A", "-o", "pid=,ppid=,stat="], { encoding: "utf8" }).trim().split("\n");
  return lines
    .map((line) => line.trim().split(/\s+/))
    .filter(([, , state]) => !state.startsWith("Z"))
    .map(([pid, parent]) => ({ pid: Number(pid), parent: Number(parent) }));
}

export function childrenOf(parent) {
  return processes().flatMap((each) => (each.parent === parent ? each.pid : []));
}

export function allEnded(pids) {
  return vi.waitFor(() => expect(processes().filter(({ pid }) => pids.includes(pid))).toEqual([]), PATIENCE);
}
