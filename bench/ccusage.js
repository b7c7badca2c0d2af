import { execSync } from "node:child_process";
import { chmodSync, existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const VERSION = "20.0.24";
const PACKAGE = `@ccusage/ccusage-${process.platform}-${process.arch}`;
const FOLDER = fileURLToPath(new URL(`../node_modules/.cache/ccusage-${VERSION}`, import.meta.url));

/** The native binary, without the Node launcher that would add to its time. npm fetches it once. */
export function installedCcusage() {
  const binary = join(FOLDER, "node_modules", PACKAGE, "bin", process.platform === "win32" ? "ccusage.exe" : "ccusage");
  if (existsSync(binary)) return binary;
  mkdirSync(FOLDER, { recursive: true });
  console.error(`Installing ${PACKAGE}@${VERSION} in ${FOLDER}`);
  execSync(`npm install --prefix . --no-save --ignore-scripts --silent ${PACKAGE}@${VERSION}`, {
    cwd: FOLDER,
    stdio: ["ignore", 2, 2],
  });
  // The package leaves this to the launcher.
  chmodSync(binary, 0o755);
  return binary;
}
