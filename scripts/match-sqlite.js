// The lock file can name only one version of better-sqlite3. It names 13, which ships its binaries, so that a clone
// needs no compiler. That version crashes a Node older than 22.14, so there the build puts version 12 in its place.
// An install of the packed package does not come here: npm picks from the range in package.json by Node's version.
import { execSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";

const FOR_OLDER_NODE = "better-sqlite3@12.11.1";

export function matchSqliteToNode(root) {
  const { version } = JSON.parse(readFileSync(join(root, "node_modules", "better-sqlite3", "package.json"), "utf8"));
  if (Number(process.versions.napi) >= 10 || Number.parseInt(version, 10) < 13) return;
  console.error(
    `Installing ${FOR_OLDER_NODE} for Node ${process.version}. If it must be compiled, that takes minutes.`,
  );
  // npm hands its own flags down through the environment, and `npm pack --json` must have stdout to itself.
  const flags = "--no-save --include=dev --global=false --dry-run=false --no-audit --no-fund";
  execSync(`npm install ${flags} ${FOR_OLDER_NODE}`, { cwd: root, stdio: ["ignore", 2, 2] });
}
