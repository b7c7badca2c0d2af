// Writes the bundled rate card from @pydantic/genai-prices and corrections.js.
// With --check it writes nothing, and fails if the card is out of date.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { waitForUpdate } from "@pydantic/genai-prices";
import { build } from "esbuild";
import { checked, corrections, sources } from "./corrections.js";

const root = fileURLToPath(new URL("../..", import.meta.url));
const CARD = "src/pricing/bundled-card.json";

/** Node 20 cannot import TypeScript, so the reader that `rates refresh` uses is bundled in memory. */
async function importPricing(...modules) {
  const contents = modules.map((name) => `export * from "./src/pricing/${name}.ts";`).join("\n");
  const stdin = { contents, resolveDir: root };
  const { outputFiles } = await build({ stdin, bundle: true, write: false, format: "esm", platform: "node" });
  return import(`data:text/javascript;base64,${Buffer.from(outputFiles[0].contents).toString("base64")}`);
}

const { agree, amend, assuming, confirming, readGenaiPrices } = await importPricing(
  "feeds/genai-prices",
  "feeds/listing",
  "periods",
);

function joined(list = [], more = []) {
  const all = [...new Set([...list, ...more])];
  return all.length > 0 ? all : undefined;
}

function corrected(model, correction) {
  const { set, speeds, assumed = [], confirmed = [], note } = correction;
  const periods = amend(model.periods, correction, (terms) => {
    const changed = { ...terms, ...(typeof set === "function" ? set(terms) : set) };
    return confirming(assuming({ ...changed, speeds: { ...terms.speeds, ...speeds } }, assumed), confirmed);
  });
  return {
    id: model.id,
    vendor: model.vendor,
    aliases: joined(model.aliases, correction.aliases),
    sources: joined(model.sources, correction.sources),
    notes: joined(model.notes, note && [note]),
    periods,
    rejected: joined(model.rejected, correction.rejected),
  };
}

function targetsOf(correction, models) {
  const { vendor, models: wanted } = correction;
  const ids = Array.isArray(wanted) ? wanted : [...models.keys()].filter((id) => wanted.test(id));
  if (ids.length === 0) throw new Error(`The correction for ${wanted} matches no model.`);
  return ids.map((id) => {
    if (vendor && models.has(id)) throw new Error(`The catalogue now lists ${id}. Review its correction.`);
    if (!vendor && !models.has(id)) throw new Error(`The catalogue no longer lists ${id}. Review its correction.`);
    return models.get(id) ?? { id, vendor, periods: [{}] };
  });
}

const catalogue = readGenaiPrices(await waitForUpdate(), "catalogue");
const models = new Map(catalogue.map((model) => [model.id, model]));
for (const correction of corrections) {
  for (const model of targetsOf(correction, models)) models.set(model.id, corrected(model, correction));
}
// The feed goes on listing what was corrected here, and a refresh must not take that for news.
for (const { id, periods } of catalogue) {
  const model = models.get(id);
  const overruled = periods.filter((listed) => !model.periods.some((period) => agree(period, listed)));
  const rejected = overruled.map(({ input, cacheRead, output }) => ({ input, cacheRead, output }));
  models.set(id, corrected(model, { rejected }));
}

const order = ({ vendor, id }) => `${vendor} ${id}`;
const card = { checked, sources, models: [...models.values()].sort((a, b) => (order(a) < order(b) ? -1 : 1)) };
const biome = createRequire(import.meta.url).resolve("@biomejs/biome/bin/biome");
const text = execFileSync(process.execPath, [biome, "format", `--stdin-file-path=${CARD}`], {
  cwd: root,
  input: JSON.stringify(card),
  encoding: "utf8",
});

if (!process.argv.includes("--check")) {
  writeFileSync(join(root, CARD), text);
  console.log(`Wrote ${card.models.length} models to ${CARD}.`);
} else if (readFileSync(join(root, CARD), "utf8") !== text) {
  console.error(`${CARD} is out of date. Run: node scripts/rate-card/generate.js`);
  process.exitCode = 1;
}
