import { distinct, groupBy } from "../../core/collections.js";
import type { EventTime, Fingerprint, UsageEvent } from "../../core/events.js";
import type { Observation } from "../../core/links.js";
import { fromDollars } from "../../core/money.js";
import { NO_TOKENS, type Tokens, totalTokens } from "../../core/tokens.js";
import type { Reconciled } from "../source.js";
import { splitTokens } from "./cache-split.js";
import type { LineObservation, Message, MessageObservation, StepObservation, UsageLine } from "./observed.js";
import { figuresOf, pairUp } from "./pairing.js";

/** Dollars a token. No model is priced outside these, but a fault in 0.83.2 gave a millionth of the price. */
const [LOWEST_RATE, HIGHEST_RATE] = [1e-9, 2e-3];
/** No request costs this, and a few hundred that cost far more would overflow a sum. */
const MAX_DOLLARS = 10_000;
/** Steps closer than this were not timed, only put in order. */
const UNTIMED_MS = 1000;

type Twins = ReadonlyMap<Observation, MessageObservation>;

const isMessage = (each: Observation): each is MessageObservation => (each.detail as Message).type === "message";
const isLine = (step: StepObservation): step is LineObservation => step.detail.type === "usage-line";

/** One request for each usage line, and one for each analytics message that no line accounts for. */
export function* reconcile(observations: readonly Observation[]): Generator<Reconciled> {
  const messages = observations.filter(isMessage);
  const steps = withoutOrphanedCopies(observations.filter((each): each is StepObservation => !isMessage(each))).sort(
    (a, b) => (a.time ?? 0) - (b.time ?? 0) || a.detail.position - b.detail.position,
  );
  const twins = pairUp(steps.filter(isLine), messages);
  for (const session of groupBy(steps, ({ scope }) => scope.session).values()) yield* sessionEvents(session, twins);
  const paired = new Set(twins.values());
  for (const message of messages) {
    if (paired.has(message)) continue;
    const { id, scope, time, detail } = message;
    const usage = usageOf(
      detail.model,
      { ...NO_TOKENS, input: detail.sent, output: detail.received },
      detail.cost,
      false,
    );
    yield { event: { key: id, scope, turn: null, time, copy: false, ...usage }, from: [id] };
  }
}

/** Cutting the top off a history leaves lines with no header, which may be known already under theirs. */
function withoutOrphanedCopies(steps: readonly StepObservation[]): StepObservation[] {
  const lines = groupBy(steps.filter(isLine), ({ time }) => time !== null);
  const dated = new Set(lines.has(false) ? lines.get(true)?.map(figuresOf) : []);
  const orphans = groupBy(lines.get(false) ?? [], ({ scope }) => scope.session);
  return steps.filter((step) => {
    const own = orphans.get(step.scope.session);
    if (!own || !dated.has(figuresOf(own[0] as LineObservation))) return true;
    return isLine(step) && !dated.has(figuresOf(step));
  });
}

function* sessionEvents(steps: readonly StepObservation[], twins: Twins): Generator<Reconciled> {
  const times = timesOf(steps, twins);
  const tokens = splitTokens(
    steps.filter(isLine).map((line) => unrounded(line.detail, twins.get(line)?.detail)),
  ).values();
  const undone = new Set(steps.map(({ detail }) => detail.type === "action" && detail.undoes));
  const turnsOfCommits = new Map<string | null | undefined, Fingerprint | null>();
  for (const [index, step] of steps.entries()) {
    const { id, scope, detail } = step;
    const twin = twins.get(step);
    const shared = { key: id, scope, turn: detail.turn, time: times[index] ?? null, copy: false };
    const from = distinct([id, twin?.id]);
    if (detail.type === "usage-line") {
      const { model, cost, isExact } = unrounded(detail, twin?.detail);
      yield {
        event: { ...shared, ...usageOf(model, tokens.next().value ?? NO_TOKENS, cost?.value ?? 0, isExact) },
        from,
        areTwins: true,
      };
    } else {
      if (detail.event.kind === "commit") turnsOfCommits.set(detail.event.sha, detail.turn);
      // An undo belongs to the turn whose work it throws away.
      const turn = turnsOfCommits.get(detail.undoes) ?? detail.turn;
      const isUndone = detail.event.kind === "commit" && undone.has(detail.event.sha ?? "");
      yield { event: { ...shared, turn, ...detail.event, ...(isUndone && { undone: true }) }, from };
    }
  }
}

function unrounded(line: UsageLine, twin: Message | undefined): UsageLine {
  if (!twin) return line;
  const whole = (value: number) => ({ value, slack: 0 });
  return {
    ...line,
    model: twin.model ?? line.model,
    sent: whole(twin.sent),
    received: whole(twin.received),
    cost: whole(twin.cost),
  };
}

/** A message dates its request and what directly follows. The other steps make room, so the order holds. */
function timesOf(steps: readonly StepObservation[], twins: Twins): EventTime[] {
  const known = steps.map((step) => twins.get(step)?.time ?? null);
  if (known.every((time) => time === null)) return steps.map(({ time }) => time);
  const latest: number[] = [];
  for (let index = steps.length - 1; index >= 0; index--)
    latest[index] = known[index] ?? (latest[index + 1] ?? Number.POSITIVE_INFINITY) - 1;
  let last: number | null = null;
  return steps.map(({ time }, index) => {
    const follows = last !== null && (time ?? 0) - (steps[index - 1]?.time ?? 0) < UNTIMED_MS;
    const own = known[index] ?? (follows ? 0 : Math.min(time ?? Number.POSITIVE_INFINITY, latest[index] ?? 0));
    last = Math.max(own, (last ?? 0) + 1);
    return last;
  });
}

/** `cost` is Aider's figure, and 0 when it knew no price. */
function usageOf(
  model: string | null,
  tokens: Tokens,
  cost: number,
  isExact: boolean,
): Omit<UsageEvent, "key" | "scope" | "turn" | "time" | "copy"> {
  const rate = cost / totalTokens(tokens);
  const isCredible = rate >= LOWEST_RATE && rate <= HIGHEST_RATE && cost <= MAX_DOLLARS;
  // Aider charges cached tokens at the full rate as well as their own.
  const basis = tokens.cacheRead + tokens.cacheWriteShort > 0 ? "fallback" : "charge";
  return {
    kind: "usage",
    service: { provider: null, model: model ?? "unknown", speed: "standard", region: null },
    tokens,
    webSearches: 0,
    // Even unrounded, a streamed reply's counts come from Aider's own tokenizer.
    grades: { usage: isExact ? "exact" : "estimated", model: model === null ? "unsupported" : "exact", tier: "exact" },
    ...(isCredible && { statedCost: { amount: fromDollars(cost), basis } }),
  };
}
