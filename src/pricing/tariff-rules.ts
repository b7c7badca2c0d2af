import { type Grade, weakest } from "../core/evidence.js";
import { divideRounded, fromDollars, type Money, scale } from "../core/money.js";
import { type Bucket, DAY_MS, dayOf, type PeakHours, type RateTable, type Terms } from "./card.js";
import type { Match } from "./model-index.js";
import type { Charge, Tariff } from "./tariff.js";

/** How a request was served. */
export interface Route {
  readonly match: Match;
  readonly speed: string;
  readonly region: string | null;
}

export type TimeOfDay = "ordinary" | "peak" | "holiday";

interface Factor {
  readonly factor: number;
  readonly grade: Grade;
}

const AS_LISTED: Factor = { factor: 1, grade: "exact" };
const HOUR_MS = 3_600_000;

export function routeOf(match: Match, speed: string, region: string | null): Route {
  let tier = speed.toLowerCase();
  if (tier === "" || tier === "default") tier = "standard";
  // Anthropic's Priority Tier is reserved capacity, and has nothing to do with its fast mode.
  if (tier === "priority" && match.model.vendor !== "anthropic") tier = "fast";
  if (tier === "standard" && match.fast) tier = "fast";
  return { match, speed: tier, region: region?.toLowerCase() || null };
}

export function timeOfDay(peak: PeakHours | undefined, time: number): TimeOfDay {
  if (!peak?.hours.includes(Math.floor((time % DAY_MS) / HOUR_MS))) return "ordinary";
  if (!peak.weekends && new Date(time).getUTCDay() % 6 === 0) return "ordinary";
  return peak.holidays.includes(dayOf(time)) ? "holiday" : "peak";
}

/** The prompt size above which a request on this route is repriced. */
export function cliffOf(terms: Terms, route: Route): number {
  return (speedTier(terms, route.speed).table.longContext ?? terms.longContext)?.above ?? Number.POSITIVE_INFINITY;
}

export function buildTariff(
  terms: Terms,
  route: Route,
  request: { longContext: boolean; timeOfDay: TimeOfDay; grade: Grade; discount: number },
): Tariff | null {
  const { longContext, discount } = request;
  const tier = speedTier(terms, route.speed);
  const rates = (longContext ? tier.table.longContext : undefined) ?? tier.table;
  const { input, output } = rates;
  if (input === undefined || output === undefined) return null;

  const factors = [tier, regionFactor(terms, route), peakFactor(terms, request.timeOfDay)];
  const grades = [request.grade, gradeOf(terms, "rates"), ...factors.map(({ grade }) => grade)];
  if (route.match.unsure) grades.push("estimated");
  if (longContext) {
    grades.push(gradeOf(terms, "longContext"), gradeOf(terms, `${route.speed}+longContext`));
    if (!tier.table.longContext) grades.push("partial");
  }

  const discounted = (amount: Money) => amount - scale(amount, discount);
  const charge = (bucket: Bucket, standIn: number, standInGrade: Grade): Charge => {
    const perMillion = factors.reduce((sum, { factor }) => scale(sum, factor), fromDollars(rates[bucket] ?? standIn));
    return {
      each: divideRounded(discounted(perMillion), 1_000_000n),
      grade: rates[bucket] === undefined ? standInGrade : gradeOf(terms, bucket),
    };
  };
  const writeGrade = terms.freeCacheWrites && rates.cacheWriteShort === undefined ? "exact" : "partial";
  return {
    model: route.match.model.id,
    grade: grades.reduce(weakest),
    longContext,
    tokens: {
      input: charge("input", input, "exact"),
      cacheRead: charge("cacheRead", input, "estimated"),
      cacheWriteShort: charge("cacheWriteShort", input, writeGrade),
      cacheWriteLong: charge("cacheWriteLong", rates.cacheWriteShort ?? input, writeGrade),
      output: charge("output", output, "exact"),
    },
    webSearch: {
      each: divideRounded(discounted(fromDollars(terms.webSearch ?? 0)), 1000n),
      grade: terms.webSearch === undefined ? "partial" : gradeOf(terms, "webSearch"),
    },
  };
}

function gradeOf(terms: Terms, part: string): Grade {
  return terms.assumed?.includes(part) ? "estimated" : "exact";
}

function speedTier(terms: Terms, speed: string): Factor & { table: RateTable } {
  if (speed === "standard") return { ...AS_LISTED, table: terms };
  const listed = terms.speeds && Object.hasOwn(terms.speeds, speed) ? terms.speeds[speed] : undefined;
  if (typeof listed === "number") return { table: terms, factor: listed, grade: gradeOf(terms, speed) };
  if (listed) return { table: listed, factor: 1, grade: gradeOf(terms, speed) };
  // A faster tier costs at least what the next slower one does. Any other tier could cost more or less.
  if (speed === "ultrafast") return { ...speedTier(terms, "fast"), grade: "partial" };
  return { table: terms, factor: 1, grade: speed === "fast" ? "partial" : "estimated" };
}

function regionFactor(terms: Terms, { match, region }: Route): Factor {
  const { endpoint } = match;
  const factor = endpoint ? (terms.cloudRegional ?? terms.regional) : terms.regional;
  if (region === "global") return AS_LISTED;
  if (region === null && endpoint !== "regional") {
    return endpoint === "unknown" && factor !== 1 ? { factor: 1, grade: "estimated" } : AS_LISTED;
  }
  if (factor === undefined) return { factor: 1, grade: "partial" };
  // Anthropic's own API has a published rate for one region only.
  const unlisted = !endpoint && match.model.vendor === "anthropic" && region !== "us";
  return { factor, grade: unlisted ? "estimated" : gradeOf(terms, "regional") };
}

function peakFactor(terms: Terms, when: TimeOfDay): Factor {
  if (when === "peak") return { factor: terms.peak?.factor ?? 1, grade: gradeOf(terms, "peak") };
  // The vendor does not list the days that it counts as holidays.
  return when === "holiday" ? { factor: 1, grade: "estimated" } : AS_LISTED;
}
