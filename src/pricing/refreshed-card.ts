import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fingerprint } from "../core/fingerprint.js";
import { causeOf, errorCode } from "../core/user-error.js";
import bundled from "./bundled-card.json" with { type: "json" };
import { BUCKETS, type Day, laterDay, type Model, type RateCard, type Source, type Terms } from "./card.js";
import { amend, assuming, confirming, periodOn } from "./periods.js";
import { nameKey } from "./spellings.js";

export const BUNDLED_CARD = bundled as RateCard;

export interface PriceChange {
  readonly model: string;
  readonly from: Day;
  /** The day of the refresh that found it. */
  readonly seen: Day;
  /** The feed gave no date, so the change came at some time between this day and `from`. */
  readonly notBefore?: Day;
  readonly source: string;
  readonly terms: Terms;
}

/** Factors that a feed lists for a model that had none. Each applies to every period that lacks it. */
export interface FoundFactors {
  readonly model: string;
  readonly source: string;
  /** By speed tier, and under "regional". */
  readonly factors: Readonly<Record<string, number>>;
}

/** What refreshes have learnt. It is kept apart from the bundled card so that an upgrade's corrections still apply. */
export interface CardUpdates {
  readonly checked: Day;
  readonly sources: Readonly<Record<string, Source>>;
  readonly added: readonly Model[];
  readonly changes: readonly PriceChange[];
  /** A file that an earlier release wrote has none. */
  readonly factors?: readonly FoundFactors[];
}

const FORMAT = 1;

export function updatesPath(dataDir: string): string {
  return join(dataDir, "rates.json");
}

/** Where the daily refresh, which has no terminal, writes its errors and warnings. */
export function refreshLogPath(dataDir: string): string {
  return join(dataDir, "rates-refresh.log");
}

/** The checksum lets every later run trust the content without loading a schema library. */
export function serializeUpdates(updates: CardUpdates): string {
  return `${JSON.stringify({ format: FORMAT, checksum: fingerprint(JSON.stringify(updates)), updates })}\n`;
}

export function readUpdates(dataDir: string): { updates: CardUpdates | null; problem: string | null } {
  try {
    const saved: unknown = JSON.parse(readFileSync(updatesPath(dataDir), "utf8"));
    const { format, checksum, updates = null } = (saved ?? {}) as Record<string, unknown>;
    if (checksum !== fingerprint(JSON.stringify(updates))) return { updates: null, problem: "it is damaged or edited" };
    if (format !== FORMAT) return { updates: null, problem: "another version of spendlog wrote it" };
    return { updates: updates as CardUpdates, problem: null };
  } catch (error) {
    if (errorCode(error) === "ENOENT" || errorCode(error) === "ENOTDIR") return { updates: null, problem: null };
    return { updates: null, problem: error instanceof SyntaxError ? "it is damaged or edited" : causeOf(error) };
  }
}

/** LiteLLM's list has no dates and more errors than the catalogue, so such a model gives way to the catalogue's. */
export function isFromLitellmAlone({ sources }: Model): boolean {
  return sources.length > 0 && sources.every((source) => source.startsWith("litellm"));
}

export function withUpdates(card: RateCard, updates: CardUpdates): RateCard {
  const keysOf = (models: readonly Model[]) => new Set(models.map(({ id }) => nameKey(id)));
  const catalogued = keysOf(updates.added.filter((model) => !isFromLitellmAlone(model)));
  const kept = card.models.filter((model) => !(isFromLitellmAlone(model) && catalogued.has(nameKey(model.id))));
  const listed = keysOf(kept);
  const added = updates.added.filter(({ id }) => !listed.has(nameKey(id)));
  const updated = (model: Model) => {
    // Where the card has evidence on a model from after a refresh, it knows better than that refresh did.
    const isNews = ({ seen }: PriceChange) => model.sources.every((key) => seen >= (card.sources[key]?.date ?? ""));
    const changes = updates.changes.filter((change) => change.model === model.id && isNews(change));
    const factors = (updates.factors ?? []).filter((found) => found.model === model.id);
    return factors.reduce(withFactors, changes.reduce(withChange, model));
  };
  return {
    checked: laterDay(updates.checked, card.checked),
    sources: { ...updates.sources, ...card.sources },
    models: [...kept, ...added].map(updated),
  };
}

/** A feed does not say since when a factor has held, so it is marked as assumed. */
export function withFactors(model: Model, { factors, source }: FoundFactors): Model {
  const periods = amend(model.periods, {}, (terms) => {
    const missing = Object.entries(factors).filter(([name]) => !hasFactor(terms, name));
    const { regional = terms.regional, ...speeds } = Object.fromEntries(missing);
    const filled = { ...terms, regional, speeds: { ...terms.speeds, ...speeds } };
    return assuming(
      filled,
      missing.map(([name]) => name),
    );
  });
  return { ...model, periods, sources: [...new Set([...model.sources, source])] };
}

export function hasFactor({ regional, speeds }: Terms, name: string): boolean {
  return (name === "regional" ? regional : speeds?.[name]) !== undefined;
}

/** The new rates last until the next change that the card already knows of. */
export function withChange(model: Model, change: PriceChange): Model {
  const old = periodOn(model.periods, change.from);
  const next = model.periods.find(
    ({ from = "", input, output }) => from > change.from && (input !== old.input || output !== old.output),
  );
  let periods = amend(model.periods, { from: change.from, before: next?.from }, (terms) =>
    withRates(terms, change.terms),
  );
  if (change.notBefore !== undefined) {
    periods = amend(periods, { from: change.notBefore, before: change.from }, (terms) => assuming(terms, ["rates"]));
  }
  return { ...model, periods, sources: [...new Set([...model.sources, change.source])] };
}

/** Factors outlive a price change. Rates in dollars do not, so one that the feed leaves out becomes unknown. */
function withRates(terms: Terms, listed: Terms): Terms {
  const replaced = [...BUCKETS, "longContext" as const];
  const factors = Object.entries(terms.speeds ?? {}).filter(([, rate]) => typeof rate === "number");
  const result: Terms = {
    ...terms,
    ...Object.fromEntries(replaced.map((key) => [key, listed[key]])),
    webSearch: listed.webSearch ?? terms.webSearch,
    speeds: { ...Object.fromEntries(factors), ...listed.speeds },
  };
  return assuming(confirming(result, ["rates", ...replaced]), listed.assumed ?? []);
}
