// Copies a labelled history with its commit commands hidden, so that only edits can find the commits.
//
//   node bench/attribution-hide.js CASE COPY
//
// CASE holds repo/ (a git repository), home/ (the logs of the work in it) and the labels.
import { cpSync, existsSync, readdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const [source, copy] = process.argv.slice(2);
if (!copy || !["repo", "home"].every((name) => existsSync(join(source, name))) || existsSync(copy)) {
  console.error("Usage: node bench/attribution-hide.js CASE COPY\nCASE must hold repo/ and home/. COPY must be new.");
  process.exit(1);
}

cpSync(source, copy, { recursive: true, verbatimSymlinks: true });
// A ledger made from the original logs would remember the commands.
rmSync(join(copy, "home", ".local", "share", "spendlog"), { recursive: true, force: true });

const [oldRepo, newRepo] = [source, copy].map((folder) =>
  JSON.stringify(realpathSync(join(folder, "repo"))).slice(1, -1),
);
const logs = readdirSync(join(copy, "home"), { recursive: true }).filter((name) => name.endsWith(".jsonl"));
for (const name of logs) {
  const path = join(copy, "home", name);
  const hidden = readFileSync(path, "utf8")
    .replace(/\bcommit(?= |\\n|\\?")/g, "c0mmit")
    // Claude Code's own note of what a git command did.
    .replaceAll("gitOperation", "gitOperati0n")
    .replaceAll(oldRepo, () => newRepo);
  writeFileSync(path, hidden);
}
console.log(`Hid the commit commands in ${logs.length} logs under ${copy}.`);
