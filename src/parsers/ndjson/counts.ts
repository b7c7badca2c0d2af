import type { Grade } from "../../core/evidence.js";
import { promptTokens, type Tokens, totalTokens } from "../../core/tokens.js";
import { numeric } from "../jsonl/fields.js";
import { countIn, type Field, type Fields, Refusal } from "./fields.js";

export interface Counts {
  readonly tokens: Tokens;
  readonly grade: Grade;
}

const PROMPT = ["prompttokens", "prompttokencount", "promptevalcount"];
const INPUT = ["inputtokens", "inputtokencount", "tokensin", "tokensinput"];
const OUTPUT = [
  ...["outputtokens", "completiontokens", "candidatestokencount", "outputtokencount"],
  ...["tokensout", "tokensoutput", "evalcount"],
];
/** Named as OpenAI, Google and DeepSeek do, whose input count includes them. */
const CACHED = ["cachedtokens", "cachedinputtokens", "cachedcontenttokencount", "promptcachehittokens"];
/** Named as Anthropic and Bedrock do, whose input count does not. */
const READS = ["cachereadinputtokens", "cachereadtokens", "cacheread"];
const WRITES = [
  ...["cachecreationinputtokens", "cachecreationtokens", "cachewriteinputtokens", "cachewritetokens", "cachewrite"],
];

/** `isNested` says that the fields are a usage object's. On a line itself, `input` and `output` hold text. */
export function countsIn(usage: Fields, isNested: boolean, model: string): Counts | null {
  const bare = (...keys: string[]) => (isNested ? usage.field(...keys) : undefined);
  const prompt = usage.field(...PROMPT);
  const input = countIn(prompt ?? usage.field(...INPUT) ?? bare("input", "prompt"));
  const answer = countIn(usage.field(...OUTPUT) ?? bare("output", "completion"));
  const inputDetails = usage.inner("prompttokensdetails", "inputtokensdetails", "inputtokendetails");
  const outputDetails = usage.inner("completiontokensdetails", "outputtokensdetails", "outputtokendetails");
  const { read, short, long } = cacheIn(usage, inputDetails);
  const cache = read + short + long;
  if (input === undefined && answer === undefined && cache === 0) return null;

  const total = countIn(usage.field("totaltokens", "totaltokencount") ?? bare("total"));
  const rule = cacheRule(usage, inputDetails, { prompt, input: input ?? 0, cache, model });
  if (rule.isInside && cache > (input ?? 0)) {
    throw new Refusal(
      `its ${cache} cached tokens are more than the ${input ?? 0} of the prompt that includes them`,
      "Log the vendor's counts unchanged, or use input_tokens with cache_read_input_tokens.",
    );
  }
  const uncached = (input ?? 0) - (rule.isInside ? cache : 0) + (countIn(usage.field("tooluseprompttokencount")) ?? 0);
  const thoughts = countIn(usage.field("thoughtstokencount"));
  const reasoning =
    thoughts ??
    countIn(
      outputDetails.field("reasoningtokens", "thinkingtokens", "reasoning") ??
        usage.field("reasoningtokens", "reasoningoutputtokens", "thinkingtokens") ??
        bare("reasoning"),
    ) ??
    0;
  const stated = answer ?? 0;
  // Gemini reports thinking beside the answer. Elsewhere only the figures can show that it is.
  const isBeside = thoughts !== undefined || reasoning > stated || total === uncached + cache + stated + reasoning;
  const output = stated + (isBeside ? reasoning : 0);
  const tokens = { input: uncached, cacheRead: read, cacheWriteShort: short, cacheWriteLong: long, output, reasoning };

  // Gemini leaves out a count of 0, and an embedding has no output.
  const needsNoOutput = total === promptTokens(tokens) || usage.field("prompttokencount") || /embed/i.test(model);
  const isShort = input === undefined || (answer === undefined && !needsNoOutput) || (total ?? 0) > totalTokens(tokens);
  const isLowerBound = isShort || costsMoreThanText(usage, [inputDetails, outputDetails]);
  return { tokens, grade: isLowerBound ? "partial" : rule.isSure ? "exact" : "estimated" };
}

function cacheIn(usage: Fields, details: Fields): { read: number; short: number; long: number } {
  const count = (field: Field | undefined) => countIn(field) ?? 0;
  const lifetimes = [usage.inner("cachecreation"), details.inner("cachewritetokensdetails"), details, usage];
  const lasting = (...keys: string[]) => count(lifetimes.map((each) => each.field(...keys)).find(Boolean));
  const short = lasting("ephemeral5minputtokens", "ttl30mtokens", "cachewriteshort");
  const long = lasting("ephemeral1hinputtokens", "ttl12htokens", "cachewritelong");
  const written = count(details.field(...WRITES, "cachecreation")) || count(usage.field(...WRITES));
  const read = count(details.field(...CACHED, ...READS)) || count(usage.field(...READS, ...CACHED));
  return { read, short: Math.max(written - long, short), long };
}

/** Whether the input count includes the cache counts. */
function cacheRule(
  usage: Fields,
  details: Fields,
  { prompt, input, cache, model }: { prompt: Field | undefined; input: number; cache: number; model: string },
): { isInside: boolean; isSure: boolean } {
  const isItemised = details.field(...CACHED, ...READS, ...WRITES, "cachecreation") !== undefined;
  const namedAsAnthropic = usage.field("cachereadinputtokens", "cachecreationinputtokens") !== undefined;
  // Some gateways give Anthropic's counts OpenAI's names, and leave their meaning alone.
  if (prompt || isItemised) return { isInside: isItemised || !namedAsAnthropic || cache <= input, isSure: true };
  const isOurs = usage.field("cacheread", "cachewriteshort", "cachewritelong") !== undefined;
  if (cache === 0 || cache > input || namedAsAnthropic || isOurs) return { isInside: false, isSure: true };
  // An application's own names: sure only when the model's vendor counts the way that they suggest.
  const isInside = usage.field(...CACHED) !== undefined;
  return { isInside, isSure: isInside !== /claude/i.test(model) };
}

/** Audio, pictures made, and work that Anthropic bills beside a message's own counts. */
function costsMoreThanText(usage: Fields, details: readonly Fields[]): boolean {
  const has = (list: string, kinds: RegExp) =>
    usage.list(list).some((part) => kinds.test(part.word("modality", "type")));
  return (
    details.some((each) => numeric(each.value("audiotokens", "audio")) > 0) ||
    has("prompttokensdetails", /audio/) ||
    has("candidatestokensdetails", /audio|image/) ||
    has("iterations", /advisor|compaction|fallback/)
  );
}
