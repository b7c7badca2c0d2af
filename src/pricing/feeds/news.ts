// Compares the two price feeds with the rate card, and collects what they know that it does not: new models, price
// changes, and speed or regional factors. The catalogue (genai-prices) dates its prices and comes first. LiteLLM's
// list speaks for the models that the catalogue lacks, and for the factors that it leaves out.
import { groupBy } from "../../core/collections.js";
import { type Day, laterDay, longContextsOf, type Model, type Period, type RateCard, type Rates } from "../card.js";
import { ModelIndex } from "../model-index.js";
import { periodOn } from "../periods.js";
import {
  type CardUpdates,
  type FoundFactors,
  hasFactor,
  isFromLitellmAlone,
  type PriceChange,
  withChange,
  withFactors,
  withUpdates,
} from "../refreshed-card.js";
import { agree } from "./listing.js";

/** No vendor has moved a price this far at once; a feed that does has changed its unit or is broken. */
const MAX_PRICE_RATIO = 20;

export class News {
  readonly added: Model[] = [];
  /** Models that only LiteLLM had described, as the catalogue now does. */
  readonly replaced: Model[] = [];
  readonly changes: (PriceChange & { readonly old: Rates })[] = [];
  readonly factors: FoundFactors[] = [];
  /** Models whose listed price the card knows to be outdated or wrong. */
  readonly outdated: string[] = [];
  readonly #index: ModelIndex;
  readonly #card: RateCard;
  readonly #earlier: CardUpdates | null;
  readonly #today: Day;
  readonly #inCatalogue = new Set<string>();
  /** The ids of the models that were replaced. */
  readonly #dropped = new Set<string>();

  constructor(card: RateCard, earlier: CardUpdates | null, today: Day) {
    this.#card = earlier ? withUpdates(card, earlier) : card;
    this.#earlier = earlier;
    this.#today = today;
    this.#index = new ModelIndex(this.#card.models);
  }

  /** What earlier refreshes found and still holds, then what this one found. */
  findings(): Pick<CardUpdates, "added" | "changes" | "factors"> {
    const { added = [], changes = [], factors = [] } = this.#earlier ?? {};
    const stands = ({ model }: { model: string }) => !this.#dropped.has(model);
    return {
      added: [...added.filter(({ id }) => stands({ model: id })), ...this.added, ...this.replaced],
      changes: [...changes.filter(stands), ...this.changes.map(({ old: _, ...change }) => change)],
      factors: [...factors.filter(stands), ...this.factors],
    };
  }

  takeCatalogue(models: readonly Model[], source: string): void {
    const catalogue = new ModelIndex(models);
    // LiteLLM may have listed the same model under a snapshot's name, or under one of its aliases.
    const superseded = groupBy(this.#index.models.filter(isFromLitellmAlone), ({ id }) => catalogue.find(id)?.model);
    for (const listed of models) {
      const known = this.#index.byId(listed.id);
      if (known && !isFromLitellmAlone(known)) {
        for (const period of listed.periods) this.#takeDated(known.id, period, source);
        this.#takeCurrent(known.id, periodOn(listed.periods, this.#today), source);
        this.#takeFactors(known.id, periodOn(listed.periods, this.#today), source);
      } else this.#takeNew(listed, superseded.get(listed) ?? []);
      this.#inCatalogue.add(this.#index.byId(listed.id)?.id ?? listed.id);
    }
  }

  takeSecondOpinion(models: readonly Model[], source: string): void {
    // Shortest first, so that a dated snapshot finds its model already there.
    for (const listed of models.toSorted((a, b) => a.id.length - b.id.length)) {
      const terms = listed.periods[0] ?? {};
      const known = this.#index.byId(listed.id);
      const match = this.#index.find(listed.id);
      if (known && !this.#inCatalogue.has(known.id)) this.#takeCurrent(known.id, terms, source);
      if (!match || (!known && isPricedApart(terms, match.model))) {
        this.#index.put(listed);
        this.added.push(listed);
      } else if (!match.narrowed && !match.unsure) this.#takeFactors(match.model.id, terms, source);
    }
  }

  #takeNew(listed: Model, superseded: readonly Model[]): void {
    for (const { id } of superseded) {
      this.#index.remove(id);
      this.#dropped.add(id);
    }
    this.#index.put(listed);
    (superseded.length > 0 ? this.replaced : this.added).push(listed);
    for (const { periods, sources } of superseded)
      this.#takeFactors(listed.id, periodOn(periods, this.#today), sources[0] ?? "");
  }

  #takeFactors(id: string, { speeds, regional }: Period, source: string): void {
    const model = this.#index.byId(id);
    if (!model) return;
    const standing = periodOn(model.periods, this.#today);
    const missing = Object.entries({ ...speeds, regional }).filter(
      (entry): entry is [string, number] => typeof entry[1] === "number" && !hasFactor(standing, entry[0]),
    );
    if (missing.length === 0) return;
    const found = { model: id, source, factors: Object.fromEntries(missing) };
    this.#index.put(withFactors(model, found));
    this.factors.push(found);
  }

  #takeDated(id: string, listed: Period, source: string): void {
    const model = this.#index.byId(id);
    const { from } = listed;
    // Anything up to the bundled catalogue's date was weighed when the card was made.
    if (!model || !from || from <= (this.#card.sources.catalogue?.date ?? "")) return;
    if (from <= this.#today && from <= lastChange(model, this.#today)) return;
    const standing = periodOn(model.periods, from);
    if (agree(standing, listed) && haveSameCliffs(standing, listed)) return;
    this.#change(model, listed, { from, source });
  }

  /** A price without a date is news only if the card has never heard of it. */
  #takeCurrent(id: string, listed: Period, source: string): void {
    const model = this.#index.byId(id);
    if (!model || listed.input === undefined || agree(periodOn(model.periods, this.#today), listed)) return;
    const priced = model.periods.filter(({ input }) => input !== undefined);
    if (model.rejected?.some((rates) => agree(rates, listed))) return;
    if (priced.some((period) => agree(period, listed))) {
      this.outdated.push(id);
      return;
    }
    const notBefore = laterDay(this.#card.checked, lastChange(model, this.#today) || this.#card.checked);
    this.#change(model, listed, { from: this.#today, notBefore, source });
  }

  #change(model: Model, listed: Period, details: Pick<PriceChange, "from" | "notBefore" | "source">): void {
    const { from: _, ...terms } = listed;
    if (terms.input === undefined || terms.output === undefined) return;
    const old = periodOn(model.periods, details.from);
    for (const bucket of ["input", "output"] as const) {
      const [before, after] = [old[bucket], terms[bucket] ?? 0];
      if (before && (after > before * MAX_PRICE_RATIO || after < before / MAX_PRICE_RATIO)) {
        throw new Error(`${model.id}'s ${bucket} rate goes from ${before} to ${after}, which is not believable`);
      }
    }
    const change = { model: model.id, seen: this.#today, terms, ...details };
    this.#index.put(withChange(model, change));
    this.changes.push({ ...change, old });
  }
}

function haveSameCliffs(...tables: readonly [Period, Period]): boolean {
  const [a, b] = tables.map((table) =>
    longContextsOf(table)
      .map(({ above }) => above)
      .join(),
  );
  return a === b;
}

/** Alibaba prices some snapshots apart from the name that they share, and only LiteLLM's own list can show that. */
function isPricedApart(snapshot: Period, model: Model): boolean {
  const standing = model.periods.at(-1) ?? {};
  return isFromLitellmAlone(model) && !(agree(standing, snapshot) && haveSameCliffs(standing, snapshot));
}

/** The day on which the token rates now in force began, or "" if they always held. */
function lastChange({ periods }: Model, today: Day): Day {
  const started = periods.filter(({ from = "" }) => from <= today);
  return started.findLast((period, at) => !agree(period, started[at - 1] ?? period))?.from ?? "";
}
