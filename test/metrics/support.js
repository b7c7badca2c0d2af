import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { expect, onTestFinished } from "vitest";
import { BIN } from "../support/machine.js";

export const COST = "spendlog_cost_usd_total";
export const REQUESTS = "spendlog_requests_total";
export const UNPRICED = "spendlog_unpriced_requests_total";
export const SHOP = "claude-code shop claude-haiku-4-5";

/** Each sample's value, by its name and labels as printed. */
export function samplesIn(text) {
  const lines = text.split("\n").filter((line) => /^\w/.test(line));
  const samples = Object.fromEntries(lines.map((line) => [line.replace(/ \S+$/, ""), Number(line.split(" ").at(-1))]));
  expect(Object.keys(samples), "no series is printed twice").toHaveLength(lines.length);
  return samples;
}

export function exported(machine, ...flags) {
  const { status, stdout, stderr } = machine.run(["export", "prometheus", ...flags]);
  expect(status, stderr).toBe(0);
  return samplesIn(stdout);
}

/** One metric as `{ "label label": value }`. */
export function valuesOf(samples, name) {
  const own = Object.entries(samples).filter(([series]) => series.startsWith(`${name}{`));
  const labelsIn = (series) => [...series.matchAll(/="((?:[^"\\]|\\.)*)"/g)].map(([, text]) => text).join(" ");
  return Object.fromEntries(own.map(([series, value]) => [labelsIn(series), value]));
}

export function countersIn(samples) {
  return Object.fromEntries(Object.entries(samples).filter(([series]) => /^\w+_total\{/.test(series)));
}

export function promtool(args, input) {
  const { status, stdout, stderr } = spawnSync("promtool", args, { input, encoding: "utf8" });
  return { status, output: stdout + stderr };
}

/** Serves on a free port until the test ends. */
export async function served(machine, ...flags) {
  const args = [BIN, "export", "prometheus", "--port", "0", ...flags];
  const child = spawn(process.execPath, args, { cwd: machine.home, env: machine.env });
  const closed = once(child, "close");
  const stop = () => child.kill() && closed;
  onTestFinished(stop);
  const said = [];
  const url = await new Promise((resolve, reject) => {
    closed.then(() => reject(new Error(said.join("\n"))));
    createInterface({ input: child.stderr }).on("line", (line) => {
      said.push(line);
      if (line.startsWith("Serving ")) resolve(line.slice("Serving ".length));
    });
  });
  return { url, said, stop, scrape: async () => samplesIn(await (await fetch(url)).text()) };
}
