import { createHash } from "node:crypto";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { buildDashboard } from "./build-dashboard.js";
import { buildScanner } from "./build-scanner.js";
import { buildTypes } from "./build-types.js";
import { licenseNotices } from "./license-notices.js";
import { matchSqliteToNode } from "./match-sqlite.js";
import { rehearse } from "./rehearse.js";

const root = fileURLToPath(new URL("..", import.meta.url));
const dist = join(root, "dist");
const { dependencies } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));

/** Small libraries that most runs need. Finding and loading their files would cost more than a report. */
const INLINED = ["chalk", "cli-table3", "commander", "smol-toml", "string-width", "valibot"];
const define = { SOURCE_HASH: JSON.stringify(hashOf(join(root, "src"))) };
const shared = { absWorkingDir: root, bundle: true, platform: "node", target: "node20", logLevel: "warning", define };

function hashOf(folder) {
  const hash = createHash("sha256");
  for (const name of readdirSync(folder, { recursive: true }).sort()) {
    if (/\.(?:tsx?|json)$/.test(name)) hash.update(readFileSync(join(folder, name)));
  }
  return hash.digest("hex");
}

matchSqliteToNode(root);
rmSync(dist, { recursive: true, force: true });

await build({
  ...shared,
  entryPoints: {
    index: "src/index.ts",
    live: "src/cli/live/main.ts",
    "live-follow": "src/cli/live/follow-process.ts",
    "live-pages": "src/cli/live/page-process.ts",
  },
  outdir: dist,
  format: "esm",
  splitting: true,
  packages: "external",
});

// One CommonJS file starts far sooner than Node's module loader does. A dynamic import in it still
// runs its module only when it is reached.
const commonJs = {
  ...shared,
  outdir: dist,
  outExtension: { ".js": ".cjs" },
  format: "cjs",
  mainFields: ["module", "main"],
  external: [...Object.keys(dependencies).filter((name) => !INLINED.includes(name)), "@colors/colors"],
  define: { ...define, "import.meta.url": "bundleUrl" },
  supported: { "dynamic-import": false },
  legalComments: "none",
  minifyWhitespace: true,
};
const { metafile } = await build({
  ...commonJs,
  entryPoints: {
    cli: "src/cli/main.ts",
    "scan-worker": "src/ledger/scan/worker.ts",
    "lookout-worker": "src/ledger/scan/lookout-worker.ts",
  },
  banner: { js: '"use strict";const bundleUrl=require("node:url").pathToFileURL(__filename).href;' },
  metafile: true,
});

/** The status line's code imports these and seldom or never calls them, so each is loaded at its first use. */
const SELDOM = ["fastest-levenshtein", "fzstd", "node:module"];
const lazily = `(load=>name=>${JSON.stringify(SELDOM)}.includes(name)?new Proxy({},{get:(_,key)=>load(name)[key]}):load(name))`;
/** One string loads from bytecode much faster than the rate card's many objects do. */
const asText = ({ path }) => ({
  contents: `export default JSON.parse(${JSON.stringify(JSON.stringify(JSON.parse(readFileSync(path, "utf8"))))})`,
});
await build({
  ...commonJs,
  entryPoints: { statusline: "src/cli/statusline/main.ts" },
  banner: { js: `"use strict";const bundleUrl=__filename;require=${lazily}(require);` },
  minify: true,
  plugins: [{ name: "json-as-text", setup: (plugin) => plugin.onLoad({ filter: /\.json$/ }, asText) }],
});

// ASCII loads faster, and esbuild leaves other characters in regular expressions.
const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
for (const bundle of [join(dist, "cli.cjs"), join(dist, "statusline.cjs")]) {
  writeFileSync(bundle, readFileSync(bundle, "utf8").replace(/[\u0080-\uffff]/g, escaped));
}

writeFileSync(join(dist, "cli.licenses.txt"), licenseNotices(root, metafile));

await buildDashboard(root, dist);
buildTypes(root, join(dist, "types"));
await buildScanner(root, join(dist, "scanner.wasm"));

rehearse(root);
