// The project's files and its pricing code, for the rate card's generator.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { build } from "esbuild";

export const root = fileURLToPath(new URL("../..", import.meta.url));

export const readText = (path) => readFileSync(join(root, path), "utf8");
export const writeText = (path, text) => writeFileSync(join(root, path), text);

export function formatJson(path, content) {
  const biome = createRequire(import.meta.url).resolve("@biomejs/biome/bin/biome");
  const options = { cwd: root, input: JSON.stringify(content), encoding: "utf8" };
  return execFileSync(process.execPath, [biome, "format", `--stdin-file-path=${path}`], options);
}

/** Node 20 cannot import TypeScript, so the code that `rates refresh` uses is bundled first. */
async function importSources(names) {
  const contents = names.map((name) => `export * from "./src/${name}.ts";`).join("\n");
  const outfile = join(root, "node_modules", ".cache", "rate-card.mjs");
  const stdin = { contents, resolveDir: root };
  await build({ stdin, outfile, bundle: true, packages: "external", format: "esm", platform: "node" });
  return import(pathToFileURL(outfile).href);
}

export const pricing = await importSources([
  "core/http",
  ...["card", "periods", "refresh", "refreshed-card"].map((name) => `pricing/${name}`),
  ...["download", "genai-prices", "listing", "litellm", "news"].map((name) => `pricing/feeds/${name}`),
]);
