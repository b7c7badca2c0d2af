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

/** What refreshes have learnt. It is kept apart from the bundled card so that an upgrade's corrections still apply. */
export interface CardUpdates {
  readonly checked: Day;
  readonly sources: Readonly<Record<string, Source>>;
  readonly added: readonly Model[];
  readonly changes: readonly PriceChange[];
}

const FORMAT = 1;

export function updatesPath(dataDir: string): string {
  return join(dataDir, "rates.json");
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

export function withUpdates(card: RateCard, updates: CardUpdates): RateCard {
  const listed = new Set(card.models.map(({ id }) => nameKey(id)));
  const added = updates.added.filter(({ id }) => !listed.has(nameKey(id)));
  // A card that was checked after a refresh knows better than that refresh did.
  const newer = updates.changes.filter(({ seen }) => seen >= card.checked);
  const changed = (changes: readonly PriceChange[]) => (model: Model) =>
    changes.filter((change) => change.model === model.id).reduce(withChange, model);
  return {
    checked: laterDay(updates.checked, card.checked),
    sources: { ...updates.sources, ...card.sources },
    models: [...card.models.map(changed(newer)), ...added.map(changed(updates.changes))],
  };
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
