import type { Service } from "../core/events.js";
import { type Grade, weakest } from "../core/evidence.js";
import { divideRounded, fromDollars, type Money, scale } from "../core/money.js";
import { type Bucket, DAY_MS, dayOf, longContextsOf, type PeakHours, type RateTable, type Terms } from "./card.js";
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

/** These endpoints mark up every model alike. Only LiteLLM lists the factors, so they are estimates. */
const ENDPOINT_FACTORS: Partial<Record<NonNullable<Match["endpoint"]>, Factor>> = {
  "data-zone": { factor: 1.1, grade: "estimated" },
  government: { factor: 1.2, grade: "estimated" },
};

export function routeOf(match: Match, { speed, region, provider }: Omit<Service, "model">): Route {
  let tier = speed.toLowerCase();
  if (tier === "" || tier === "default") tier = "standard";
  // Anthropic's Priority Tier is reserved capacity, and has nothing to do with its fast mode.
  if (tier === "priority" && match.model.vendor !== "anthropic") tier = "fast";
  if (tier === "standard" && match.fast) tier = "fast";
  const pinned = region?.toLowerCase() || null;
  const isDataZone = /^azure/i.test(provider ?? "") && (pinned === "us" || pinned === "eu");
  const endpoint = pinned?.startsWith("us-gov") ? "government" : isDataZone ? "data-zone" : match.endpoint;
  return { match: { ...match, endpoint }, speed: tier, region: pinned };
}

export function timeOfDay(peak: PeakHours | undefined, time: number): TimeOfDay {
  if (!peak?.hours.includes(Math.floor((time % DAY_MS) / HOUR_MS))) return "ordinary";
  if (!peak.weekends && new Date(time).getUTCDay() % 6 === 0) return "ordinary";
  return peak.holidays.includes(dayOf(time)) ? "holiday" : "peak";
}

/** The prompt sizes above which a request on this route is repriced, lowest first. */
export function cliffsOf(terms: Terms, route: Route): number[] {
  const { table } = speedTier(terms, route.speed);
  return longContextsOf(table.longContext ? table : terms).map(({ above }) => above);
}

export function buildTariff(
  terms: Terms,
  route: Route,
  request: { cliffsPassed: number; timeOfDay: TimeOfDay; grade: Grade; discount: number },
): Tariff | null {
  const { cliffsPassed, discount } = request;
  const longContext = cliffsPassed > 0;
  const tier = speedTier(terms, route.speed);
  const rates = longContextsOf(tier.table)[cliffsPassed - 1] ?? tier.table;
  const { input, output } = rates;
  if (input === undefined || output === undefined) return null;

  const factors = [tier, regionFactor(terms, route), peakFactor(terms, request.timeOfDay)];
  const grades = [request.grade, gradeOf(terms, "rates"), ...factors.map(({ grade }) => grade)];
  if (route.match.unsure || route.match.guessed) grades.push("estimated");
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
    guessed: route.match.guessed ?? false,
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
  const markUp = endpoint && ENDPOINT_FACTORS[endpoint];
  if (markUp) return markUp;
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
