// Runs every waste detector over the real logs that lie beside the checkout.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";

const BIN = fileURLToPath(new URL("../bin/spendlog.js", import.meta.url));
/** Those whose logs show turns and tool calls as well as usage. */
const SOURCES = ["claude-code", "codex", "aider"];

const foldersIn = (path) =>
  readdirSync(path, { withFileTypes: true }).flatMap((entry) => (entry.isDirectory() ? join(path, entry.name) : []));

/** The histories, which are unpacked into `scratch` unless `histories` has them, and each `real-*` case. */
export function casesIn(shared, scratch, histories) {
  const unpacked = histories ?? join(scratch, "histories");
  if (!histories) execFileSync(join(shared, "tools", "check-attribution"), ["--unpack", unpacked]);
  const real = SOURCES.flatMap((source) => foldersIn(join(shared, "corpus", source))).filter((path) =>
    basename(path).startsWith("real-"),
  );
  return [...foldersIn(unpacked), ...real];
}

/** Runs the built binary on one case, with a ledger in `scratch`, and gives its JSON. */
export function spendlogOn(folder, scratch) {
  const own = join(scratch, "ledgers", basename(folder));
  mkdirSync(own, { recursive: true });
  const part = (name) => (existsSync(join(folder, name)) ? join(folder, name) : null);
  const env = { PATH: process.env.PATH, HOME: part("home") ?? own, SPENDLOG_DATA_DIR: own, TZ: "UTC" };
  const options = { cwd: part("repo") ?? own, env, stdio: "pipe", maxBuffer: 1 << 28 };
  const run = (...args) => JSON.parse(execFileSync(process.execPath, [BIN, ...args, "--json"], options));
  for (const file of part("import") ? readdirSync(part("import")).sort() : [])
    run("import", join(part("import"), file));
  return run;
}

/** Each finding once, with the `case` that it is in. */
export function findingsIn(cases, scratch, patterns) {
  const found = cases.flatMap((folder) => {
    const { findings } = spendlogOn(folder, scratch)("waste", "--period", "all", "--pattern", patterns.join(","));
    return findings.map((finding) => [finding.id, { ...finding, case: folder }]);
  });
  return [...new Map(found).values()];
}
