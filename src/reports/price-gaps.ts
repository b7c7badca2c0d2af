// What a report must say about its prices: the models that have none, those whose price is a guess, the requests
// that have no counts to price, and a rate card that has grown old.
import { daysBetween } from "../core/calendar.js";
import { counted, listed } from "../core/words.js";
import { sourceById } from "../parsers/registry.js";
import type { Books } from "./books.js";
import { DIMENSIONS } from "./dimensions.js";
import type { Spend } from "./spend.js";
import { costliestFirst, keyedRows, rowsBy } from "./totals.js";

export interface GuessedPrice {
  readonly model: string;
  /** The earlier model of the same line whose rates were used. */
  readonly pricedAs: string;
  readonly requests: number;
  readonly cost: number;
}

export const PRICE_FIX = "Run `spendlog rates refresh`, or give a price or an alias under [rates] in .spendlog.toml.";
export const OLD_CARD_FIX = "Run `spendlog rates refresh`, or upgrade spendlog.";

const CARD_WARN_DAYS = 30;
const MOST_MODELS = 20;

export function priceWarnings(books: Books, spends: readonly Spend[], guesses: readonly GuessedPrice[]): string[] {
  const { days, isOld } = cardAge(books);
  const age = `The rate card is ${counted(days, "day")} old, so some prices may have changed. ${OLD_CARD_FIX}`;
  return [...unpricedWarnings(books, spends), ...guessWarnings(guesses), ...(isOld && spends.length > 0 ? [age] : [])];
}

/** Says why each unpriced request has no price, and what to do about it. */
export function unpricedWarnings(books: Books, spends: readonly Spend[]): string[] {
  const models = unpricedModels(books, spends).map(({ key, requests }) => `${key} (${counted(requests, "request")})`);
  const unknown = `No price is known for ${listed(models, MOST_MODELS)}, so costs leave that usage out. ${PRICE_FIX}`;
  return [...(models.length > 0 ? [unknown] : []), ...uncountedWarnings(spends)];
}

export function isUnpriced({ priceGrade }: Spend): boolean {
  return priceGrade === "unsupported";
}

export function isUnpricedOrGuessed(spend: Spend): boolean {
  return isUnpriced(spend) || spend.tariff?.guessed === true;
}

export function unpricedModels(books: Books, spends: readonly Spend[]) {
  const unpriced = spends.filter((spend) => isUnpriced(spend) && spend.usage.grade !== "unsupported");
  return keyedRows(unpriced, DIMENSIONS.model.keyOf(books));
}

/** Costliest first. */
export function guessedPrices(books: Books, spends: readonly Spend[]): GuessedPrice[] {
  const modelOf = DIMENSIONS.model.keyOf(books);
  return rowsBy(
    spends.filter(({ tariff }) => tariff?.guessed),
    (spend) => `${modelOf(spend)}\0${spend.tariff?.model}`,
    (key, [first]) => ({ key, model: modelOf(first as Spend), pricedAs: first?.tariff?.model ?? "" }),
  )
    .sort(costliestFirst)
    .map(({ model, pricedAs, requests, cost }) => ({ model, pricedAs, requests, cost }));
}

export function guessWarnings(guesses: readonly Pick<GuessedPrice, "model" | "pricedAs">[]): string[] {
  if (guesses.length === 0) return [];
  const pairs = guesses.map(({ model, pricedAs }) => `${model} is priced as ${pricedAs}`);
  return [`Where no price is known yet, it is a guess: ${listed(pairs, MOST_MODELS)}. ${PRICE_FIX}`];
}

export function uncountedWarnings(spends: readonly Spend[]): string[] {
  const uncounted = spends.filter((spend) => isUnpriced(spend) && spend.usage.grade === "unsupported");
  return keyedRows(uncounted, ({ usage }) => usage.scope.source).map(({ key, requests }) => {
    const { name = key, withoutCounts = "" } = sourceById(key) ?? {};
    return `${name} recorded no token counts for ${counted(requests, "request")}, so costs leave them out. ${withoutCounts}`.trim();
  });
}

/** The days since the card was checked. Someone who pins a version on purpose can allow more of them. */
export function cardAge({ pricer, calendar, host }: Books): { days: number; isOld: boolean } {
  const days = Math.max(0, daysBetween(pricer.card.checked, calendar.dayOf(host.now())));
  const allowed = host.env.SPENDLOG_RATES_MAX_AGE ?? "";
  return { days, isOld: days > (/^\d+$/.test(allowed) ? Number(allowed) : CARD_WARN_DAYS) };
}
