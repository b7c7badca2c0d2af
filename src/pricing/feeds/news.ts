import { type Day, laterDay, type Model, type Period, type RateCard, type Rates } from "../card.js";
import { ModelIndex } from "../model-index.js";
import { periodOn } from "../periods.js";
import { type PriceChange, withChange } from "../refreshed-card.js";
import { agree } from "./listing.js";

/** No vendor has moved a price this far at once; a feed that does has changed its unit or is broken. */
const MAX_PRICE_RATIO = 20;

/** Compares feeds with a card, and collects what they know that it does not. */
export class News {
  readonly added: Model[] = [];
  readonly changes: (PriceChange & { readonly old: Rates })[] = [];
  /** Models whose listed price the card knows to be outdated or wrong. */
  readonly outdated: string[] = [];
  readonly #index: ModelIndex;
  readonly #card: RateCard;
  readonly #today: Day;
  readonly #inCatalogue = new Set<string>();

  constructor(card: RateCard, today: Day) {
    this.#card = card;
    this.#today = today;
    this.#index = new ModelIndex(card.models);
  }

  /** The first source, which dates its prices. */
  takeCatalogue(models: readonly Model[], source: string): void {
    for (const listed of models) {
      const known = this.#index.byId(listed.id);
      this.#inCatalogue.add(known?.id ?? listed.id);
      if (!known) {
        this.#add(listed);
        continue;
      }
      for (const period of listed.periods) this.#takeDated(known.id, period, source);
      this.#takeCurrent(known.id, periodOn(listed.periods, this.#today), source);
    }
  }

  /** The second source, which speaks only for models that the first does not list. */
  takeSecondOpinion(models: readonly Model[], source: string): void {
    // Shortest first, so that a dated snapshot finds its model already there.
    for (const listed of models.toSorted((a, b) => a.id.length - b.id.length)) {
      const known = this.#index.byId(listed.id);
      if (!this.#index.find(listed.id)) this.#add(listed);
      else if (known && !this.#inCatalogue.has(known.id)) this.#takeCurrent(known.id, listed.periods[0] ?? {}, source);
    }
  }

  #add(model: Model): void {
    this.#index.put(model);
    this.added.push(model);
  }

  #takeDated(id: string, listed: Period, source: string): void {
    const model = this.#index.byId(id);
    const { from } = listed;
    // Anything up to the bundled catalogue's date was weighed when the card was made.
    if (!model || !from || from <= (this.#card.sources.catalogue?.date ?? "")) return;
    if (from <= this.#today && from <= lastChange(model, this.#today)) return;
    const standing = periodOn(model.periods, from);
    if (agree(standing, listed) && standing.longContext?.above === listed.longContext?.above) return;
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

/** The day on which the token rates now in force began, or "" if they always held. */
function lastChange({ periods }: Model, today: Day): Day {
  const started = periods.filter(({ from = "" }) => from <= today);
  return started.findLast((period, at) => !agree(period, started[at - 1] ?? period))?.from ?? "";
}
