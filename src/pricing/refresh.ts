import { mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import type { Host } from "../core/host.js";
import { fetchFor } from "../core/http.js";
import { causeOf, UserError } from "../core/user-error.js";
import { type Day, dayOf, type Model, type Rates } from "./card.js";
import { DOWNLOAD_LIMITS, type DownloadLimits, downloadJson } from "./feeds/download.js";
import { readGenaiPrices } from "./feeds/genai-prices.js";
import { ratesFrom } from "./feeds/listing.js";
import { readLitellm } from "./feeds/litellm.js";
import { News } from "./feeds/news.js";
import {
  BUNDLED_CARD,
  type CardUpdates,
  type FoundFactors,
  readUpdates,
  serializeUpdates,
  updatesPath,
} from "./refreshed-card.js";

export const DEFAULT_FEEDS = {
  genaiPrices: "https://raw.githubusercontent.com/pydantic/genai-prices/main/prices/new_data/v2/data.json",
  litellm: "https://raw.githubusercontent.com/BerriAI/litellm/main/model_prices_and_context_window.json",
} as const;

export interface RefreshOptions {
  readonly dataDir: string;
  readonly now: number;
  readonly feeds?: { readonly genaiPrices?: string; readonly litellm?: string };
  readonly limits?: DownloadLimits;
  /** It may name a proxy. */
  readonly env?: Host["env"];
}

export interface FeedOutcome {
  readonly name: string;
  readonly url: string;
  /** How many models of the vendors we cover it lists. */
  readonly models: number;
  readonly added: number;
  readonly changed: number;
}

export interface RefreshResult {
  readonly file: string;
  readonly checked: Day;
  readonly added: readonly string[];
  readonly changed: readonly { readonly model: string; readonly from: Day; readonly old: Rates; readonly new: Rates }[];
  /** Models that only LiteLLM had described, and that the catalogue now does. */
  readonly replaced: readonly string[];
  /** Speed and regional factors that models lacked. */
  readonly factors: readonly Omit<FoundFactors, "source">[];
  readonly feeds: readonly FeedOutcome[];
  readonly warnings: readonly string[];
}

const KEPT = "The rates in use are unchanged.";

/** Saves what the feeds know that the card does not. Nothing is written unless both feeds can be used. */
export async function refreshRates(options: RefreshOptions): Promise<RefreshResult> {
  const { dataDir, feeds = {}, limits = DOWNLOAD_LIMITS, env = {} } = options;
  const fetch = await fetchFor(env);
  const today = dayOf(options.now);
  const file = updatesPath(dataDir);
  const { updates: earlier, problem } = readUpdates(dataDir);
  const news = new News(BUNDLED_CARD, earlier, today);

  const consult = async (
    name: string,
    url: string,
    read: (content: unknown, source: string) => Model[],
    take: (models: readonly Model[], source: string) => void,
  ): Promise<FeedOutcome> => {
    const [added, changed] = [news.added.length, news.changes.length];
    try {
      const models = read(await downloadJson(url, limits, fetch), sourceKey(name));
      if (models.length === 0) throw new Error("it lists no price for any vendor that spendlog covers");
      take(models, sourceKey(name));
      return {
        name,
        url,
        models: models.length,
        added: news.added.length - added,
        changed: news.changes.length - changed,
      };
    } catch (error) {
      throw new UserError(
        `Cannot use the ${name} feed at ${url}: ${causeOf(error)}.`,
        `${KEPT} Try again later, or give the rates you need under [rates] in .spendlog.toml.`,
      );
    }
  };
  const outcomes = [
    await consult(
      "genai-prices",
      feeds.genaiPrices ?? DEFAULT_FEEDS.genaiPrices,
      readGenaiPrices,
      news.takeCatalogue.bind(news),
    ),
    await consult("LiteLLM", feeds.litellm ?? DEFAULT_FEEDS.litellm, readLitellm, news.takeSecondOpinion.bind(news)),
  ];

  save(dataDir, {
    checked: today,
    sources: Object.fromEntries(
      outcomes.map(({ name }) => [sourceKey(name), { title: `The ${name} feed`, date: today }]),
    ),
    ...news.findings(),
  });

  const warnings = problem ? [`${file} was replaced: ${problem}.`] : [];
  if (news.outdated.length > 0) {
    warnings.push(`A feed lists a price from another period for ${news.outdated.join(", ")}. The card's was kept.`);
  }
  return {
    file,
    checked: today,
    added: news.added.map(({ id }) => id),
    changed: news.changes.map(({ model, from, old, terms }) => ({
      model,
      from,
      old: ratesFrom((bucket) => old[bucket]),
      new: ratesFrom((bucket) => terms[bucket]),
    })),
    replaced: news.replaced.map(({ id }) => id),
    factors: news.factors.map(({ model, factors }) => ({ model, factors })),
    feeds: outcomes,
    warnings,
  };
}

function sourceKey(feed: string): string {
  return `${feed.toLowerCase()}-feed`;
}

/** Renaming over the old file means that a reader sees one whole version or the other. */
function save(dataDir: string, updates: CardUpdates): void {
  const file = updatesPath(dataDir);
  const draft = `${file}.${process.pid}.tmp`;
  let started = false;
  try {
    mkdirSync(dataDir, { recursive: true, mode: 0o700 });
    started = true;
    writeFileSync(draft, serializeUpdates(updates), { flush: true, mode: 0o600 });
    renameSync(draft, file);
  } catch (error) {
    if (started) rmSync(draft, { force: true });
    throw new UserError(
      `Cannot write ${file}: ${causeOf(error)}.`,
      `${KEPT} Set SPENDLOG_DATA_DIR to a folder that you can write to.`,
    );
  }
}
