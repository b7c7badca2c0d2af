// Writes the bundled rate card from three inputs, and lists what changed. The inputs are the catalogue
// (@pydantic/genai-prices), LiteLLM's prices for the models that the catalogue lacks, and corrections.js.
//
//   --fetch          first upgrade the catalogue and download LiteLLM's list
//   --litellm FILE   first take LiteLLM's list from this file, as of the day given with --date
//   --check          write nothing, and fail if the card is out of date
import { execSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { describeChanges } from "./changes.js";
import { sources as correctionSources, corrections } from "./corrections.js";
import { formatJson, pricing, readText, root, writeText } from "./files.js";

const CARD = "src/pricing/bundled-card.json";
/** The version and date of the catalogue, and the rates that were last read from LiteLLM's list. */
const FETCHED = "scripts/rate-card/fetched.json";
/** The catalogue has all that the other vendors sell, and LiteLLM's extra names for them are retired or wrong. */
const LITELLM_VENDORS = ["alibaba", "deepseek", "minimax", "moonshot", "xai", "xiaomi", "zai"];

const { agree, amend, assuming, confirming, dayOf, isFromLitellmAlone, News, periodOn, withUpdates } = pricing;
const today = dayOf(Date.now());
const { values: flags } = parseArgs({
  options: {
    fetch: { type: "boolean" },
    litellm: { type: "string" },
    date: { type: "string", default: today },
    check: { type: "boolean" },
  },
});

async function litellmList() {
  if (flags.litellm) return JSON.parse(readFileSync(flags.litellm, "utf8"));
  const { DEFAULT_FEEDS, DOWNLOAD_LIMITS, downloadJson, fetchFor } = pricing;
  return flags.fetch ? downloadJson(DEFAULT_FEEDS.litellm, DOWNLOAD_LIMITS, await fetchFor(process.env)) : null;
}

async function fetchedInputs() {
  const fetched = JSON.parse(readText(FETCHED));
  const list = await litellmList();
  if (list) {
    const models = pricing.readLitellm(list, "litellm").filter(({ vendor }) => LITELLM_VENDORS.includes(vendor));
    fetched.litellm = { date: flags.date, models };
  }
  if (flags.fetch) execSync("npm install -DE @pydantic/genai-prices@latest", { cwd: root, stdio: "inherit" });
  const { version } = JSON.parse(readText("node_modules/@pydantic/genai-prices/package.json"));
  if (version !== fetched.catalogue.version) fetched.catalogue = { version, date: today };
  return fetched;
}

/** The two lists are joined by the same rules as in `rates refresh`. */
function withLitellm(catalogue, { date, models }) {
  const empty = { checked: date, sources: {}, models: [] };
  const news = new News(empty, null, date);
  news.takeCatalogue(catalogue, "catalogue");
  news.takeSecondOpinion(models, "litellm");
  return withUpdates(empty, { ...empty, ...news.findings() }).models;
}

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
    aliases: joined(
      model.aliases?.filter((name) => !correction.notAliases?.includes(name)),
      correction.aliases,
    ),
    sources: joined(model.sources, correction.sources),
    notes: joined(model.notes, note && [note]),
    periods,
    rejected: joined(model.rejected, correction.rejected),
  };
}

/** From the correction's first day, the model takes every period of the one that it is `like`. */
function priceAlike(model, { like, from = "" }, models) {
  const { periods } = models.get(like);
  const starts = [from, ...periods.flatMap((period) => (period.from > from ? period.from : []))];
  const copy = (own, day) => amend(own, { from: day }, () => ({ ...periodOn(periods, day), from: undefined }));
  return { ...model, periods: starts.reduce(copy, model.periods) };
}

function targetsOf(correction, models) {
  const { vendor, models: wanted } = correction;
  const ids = Array.isArray(wanted) ? wanted : [...models.keys()].filter((id) => wanted.test(id));
  if (ids.length === 0) throw new Error(`The correction for ${wanted} matches no model.`);
  return ids.map((id) => {
    const listed = models.get(id);
    if (vendor && listed && !isFromLitellmAlone(listed))
      throw new Error(`The catalogue now lists ${id}. Review its correction.`);
    if (!vendor && !listed) throw new Error(`Neither list has ${id} any more. Review its correction.`);
    return vendor ? { id, vendor, periods: [{}] } : listed;
  });
}

function correctedModels(catalogue, litellm) {
  const models = new Map(withLitellm(catalogue, litellm).map((model) => [model.id, model]));
  for (const correction of corrections) {
    for (const model of targetsOf(correction, models))
      models.set(model.id, corrected(correction.like ? priceAlike(model, correction, models) : model, correction));
  }
  // The feed goes on listing what was corrected here, and a refresh must not take that for news.
  for (const { id, periods } of catalogue) {
    const model = models.get(id);
    const overruled = periods.filter((listed) => !model.periods.some((period) => agree(period, listed)));
    const rejected = overruled.map(({ input, cacheRead, output }) => ({ input, cacheRead, output }));
    models.set(id, corrected(model, { rejected }));
  }
  const order = ({ vendor, id }) => `${vendor} ${id}`;
  return [...models.values()].sort((a, b) => (order(a) < order(b) ? -1 : 1));
}

const fetched = await fetchedInputs();
// The catalogue is imported only now, because --fetch may have replaced it.
const { waitForUpdate } = await import("@pydantic/genai-prices");
const models = correctedModels(pricing.readGenaiPrices(await waitForUpdate(), "catalogue"), fetched.litellm);
const sources = {
  catalogue: { title: `@pydantic/genai-prices ${fetched.catalogue.version}`, date: fetched.catalogue.date },
  litellm: { title: "LiteLLM's model_prices_and_context_window.json", date: fetched.litellm.date },
  ...correctionSources,
};
const dates = Object.values(sources).map(({ date }) => date);
const text = formatJson(CARD, { checked: dates.sort().at(-1), sources, models });

if (!flags.check) {
  const changes = describeChanges(JSON.parse(readText(CARD)), JSON.parse(text));
  writeText(FETCHED, formatJson(FETCHED, fetched));
  writeText(CARD, text);
  console.log(changes.length > 0 ? changes.join("\n") : "Nothing changed.");
  console.log(`Wrote ${models.length} models to ${CARD}.`);
} else if (readText(CARD) !== text) {
  console.error(`${CARD} is out of date. Run: npm run rate-card`);
  process.exitCode = 1;
}
