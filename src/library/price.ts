import type { Grade } from "../core/evidence.js";
import { toDollars } from "../core/money.js";
import { promptTokens, type Tokens } from "../core/tokens.js";
import { UserError } from "../core/user-error.js";
import type { Usage } from "../ledger/read/usage.js";
import { type Call, callIn } from "../parsers/ndjson/call.js";
import { Refusal } from "../parsers/ndjson/fields.js";
import { responseOfChunks, StreamedResponse } from "../parsers/ndjson/stream.js";
import { loadPricer } from "../pricing/pricer.js";
import { priced } from "../reports/spend.js";
import { hostOf, recentlyRead, settingsAt } from "./host-options.js";
import { checkedOptions, PRICE_OPTIONS, type PriceOptions } from "./options.js";

/** One call's counts, in one of three forms: `inputTokens` and `outputTokens`, `tokens`, or `usage`. */
export interface CallUsage {
  readonly model: string;
  readonly inputTokens?: number | undefined;
  readonly outputTokens?: number | undefined;
  /** As in the reports: `input` leaves out cache reads and writes. */
  readonly tokens?: Partial<Tokens> | undefined;
  /** A vendor's own usage object. */
  readonly usage?: object | null | undefined;
  readonly provider?: string | undefined;
  /** Such as "fast", "flex" or "batch". */
  readonly serviceTier?: string | undefined;
  /** Such as "us". */
  readonly inferenceGeo?: string | undefined;
  readonly webSearches?: number | undefined;
  /** Decides the rates in force. The default is now. */
  readonly timestamp?: Date | string | number | undefined;
}

export interface Price {
  /** US dollars, not rounded. Null when the model has no known price, or the call no counts. */
  readonly cost: number | null;
  readonly evidence: Grade;
  /** The name that reports use. */
  readonly model: string;
  /** Present when the model is newer than the rate card: the earlier model whose rates were used as a guess. */
  readonly pricedAs?: string;
  readonly tokens: Tokens;
}

const pricerAt = recentlyRead((given: PriceOptions) => {
  const options = checkedOptions(PRICE_OPTIONS, given);
  const host = hostOf(options);
  const { dataDir, rates } = settingsAt(host, options);
  return loadPricer({ dataDir, overrides: rates, now: host.now() });
});

/** What one call costs. Throws a UserError for counts that cannot be true. */
export function priceUsage(usage: CallUsage, options: PriceOptions = {}): Price {
  return priceOf(usage, options);
}

/** What an OpenAI, Anthropic or Gemini response cost, from the response or from its stream's chunks. */
export function priceResponse(stream: AsyncIterable<unknown>, options?: PriceOptions): Promise<Price>;
export function priceResponse(responseOrChunks: object, options?: PriceOptions): Price;
export function priceResponse(given: object, options: PriceOptions = {}): Price | Promise<Price> {
  if (typeof given !== "object" || given === null) return priceOf(given, options);
  if (Symbol.iterator in given) return priceOf(responseOfChunks(given as Iterable<unknown>), options);
  if (Symbol.asyncIterator in given) return priceStream(given as AsyncIterable<unknown>, options);
  return priceOf(given, options);
}

async function priceStream(chunks: AsyncIterable<unknown>, options: PriceOptions): Promise<Price> {
  const stream = new StreamedResponse();
  for await (const chunk of chunks) stream.add(chunk);
  return priceOf(stream.response(), options);
}

/** Throws a UserError for what a log's reader would refuse. */
export function checkedCall(record: unknown): Call {
  if (typeof record !== "object" || record === null || "then" in record)
    throw new UserError("The call is not an object.", "Pass the counts or the response, once it has been awaited.");
  try {
    return callIn(record);
  } catch (error) {
    throw error instanceof Refusal ? new UserError(`The call cannot be read: ${error.message}.`, error.fix) : error;
  }
}

function priceOf(record: unknown, options: PriceOptions): Price {
  const call = checkedCall(record);
  const pricer = pricerAt(options);
  const { cost, grade, tariff } = priced(pricer, usageOf(call));
  return {
    cost: grade === "unsupported" ? null : toDollars(cost),
    evidence: grade,
    model: pricer.modelName(call.service.model),
    ...(tariff?.guessed && { pricedAs: tariff.model }),
    tokens: { ...call.tokens },
  };
}

/** The call as the ledger would give it back, so that it is priced as in a report. */
function usageOf({ service, grade, tokens, webSearches, cost, time: stated }: Call): Usage {
  const [time, prompt] = [stated ?? Date.now(), promptTokens(tokens)];
  const statedBasis = cost === null ? null : "charge";
  return {
    scope: {
      id: 0,
      source: "",
      session: "",
      sessionKey: "",
      thread: null,
      agent: null,
      branch: null,
      place: null,
      pulled: false,
      links: null,
    },
    service: {
      ...service,
      id: 0,
      modelGrade: "exact",
      tierGrade: "exact",
      pooled: false,
      statedBasis,
      user: null,
      tags: {},
    },
    ...{ grade, requests: 1, time, lastTime: time, smallestPrompt: prompt, largestPrompt: prompt },
    ...{ tokens, webSearches, statedCost: cost, timed: 0, latencyMs: 0, withStatus: 0, failed: 0 },
  };
}
