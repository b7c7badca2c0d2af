import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { newMachine, writeFile } from "../support/machine.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

const CONSUMER = `
import { type Price, priceResponse, priceUsage, report, type Totals, track } from "spendlog";
declare const console: { log(value: unknown): void };
export async function uses(stream: AsyncIterable<object>): Promise<[Totals, Price, Price, boolean]> {
  // @ts-expect-error a mistyped option
  await report({ perod: "7d" });
  const { byModel } = await report({ tag: { team: "search" } });
  const { rows } = await report({ by: "user" });
  const { recorded } = await track({ response: {}, tags: { attempt: 1 } });
  return [rows[0] ?? byModel[0], await priceResponse(stream), priceResponse([{}]), recorded];
}
console.log(priceUsage({ model: "gpt-5.4", inputTokens: 1000, outputTokens: 100, timestamp: "2026-06-01" }).cost);
`;

test("a TypeScript program needs no other types, and prices without SQLite or a file written", () => {
  const { root, home, env } = newMachine();
  const modules = join(root, "node_modules");
  mkdirSync(modules);
  for (const name of ["dist", "package.json"])
    cpSync(join(ROOT, name), join(modules, "spendlog", name), { recursive: true });
  for (const name of ["valibot", "smol-toml", "fastest-levenshtein"])
    symlinkSync(join(ROOT, "node_modules", name), join(modules, name), "junction");
  writeFile(join(root, "app.mts"), CONSUMER);
  const node = (...args) => spawnSync(process.execPath, args, { cwd: root, env, encoding: "utf8" });
  const tsc = join(ROOT, "node_modules", "typescript", "bin", "tsc");
  expect(node(tsc, "--strict", "--module", "nodenext", "--lib", "es2022", "app.mts").stdout).toBe("");
  expect(node("app.mjs")).toMatchObject({ stdout: "0.004\n", stderr: "" });
  expect(readdirSync(home)).toEqual([]);
  expect(readdirSync(root)).not.toContain("data");
});

test("the built code loads every dependency, and nothing that is only for development", () => {
  const { dependencies } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  const built = readdirSync(join(ROOT, "dist")).filter((name) => /\.c?js$/.test(name) && name !== "dashboard.js");
  const code = built.map((name) => readFileSync(join(ROOT, "dist", name), "utf8")).join("\n");
  const loads =
    /(?:\} from |^import .* from |\b(?:import|require)\(|import\.meta\.url\)\()"((?:@[\w-]+\/)?[\w-]+)["/]/gm;
  const loaded = new Set([...code.matchAll(loads)].map(([, name]) => name));
  // cli-table3 tries this one, and does without it.
  loaded.delete("@colors/colors");
  expect([...loaded].sort()).toEqual(Object.keys(dependencies).sort());
});
