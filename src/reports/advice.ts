import { compareText, groupBy } from "../core/collections.js";
import { type Grade, roughly, weakest } from "../core/evidence.js";
import { toDollars } from "../core/money.js";
import { counted, listed } from "../core/words.js";
import type { Books } from "./books.js";
import { DIMENSIONS, UNDATED } from "./dimensions.js";
import { cacheSavings } from "./overview.js";
import type { Spend } from "./spend.js";
import { cacheHitRate, costOf, keyedRows, totalsOf } from "./totals.js";
import { compared, repriced, type Scenario } from "./whatif.js";

export interface Insight {
  readonly id: string;
  readonly title: string;
  readonly detail: string;
  /** Null when the point is that the amount is unknown. */
  readonly dollars: number | null;
  /** How sure the dollars are. */
  readonly grade: Grade;
  /** What the dollars are. Those of different insights overlap, so they do not add up. */
  readonly meaning: "unknown" | "avoidable" | "possible saving" | "spent" | "saved";
  /** The arguments to give spendlog next. */
  readonly next: readonly string[];
}

type Adviser = (books: Books, spends: readonly Spend[]) => Insight[];

const LEAST_SESSIONS = 5;
const TOP_SESSION_SHARE = 0.2;
const TOP_PROJECT_SHARE = 0.6;
const LEAST_DAYS = 5;
const SPIKE_FACTOR = 3;
const MOST_SPIKES = 2;
const POOR_HIT_RATE = 0.5;
const LEAST_REQUESTS = 20;

const share = (part: number) => `${Math.round(100 * part)}%`;

const cache: Adviser = (books, spends) => {
  const savings = toDollars(cacheSavings(spends));
  const hitRate = share(cacheHitRate(totalsOf(spends).tokens) ?? 0);
  const overall: Insight = {
    id: "cache-savings",
    title: savings < 0 ? "Caching cost more than it saved" : "Caching is paying off",
    detail: `${hitRate} of prompt tokens were cache reads. The figure is net of what cache writes cost extra.`,
    dollars: Math.abs(savings),
    grade: roughly(totalsOf(spends).evidence),
    meaning: savings < 0 ? "possible saving" : "saved",
    next: ["whatif", "--no-cache"],
  };
  // Rounded counts carry no cache split, so they say nothing about caching.
  const recorded = spends.filter(({ tariff, usage }) => tariff && usage.grade !== "estimated" && !usage.service.pooled);
  const cold = [...groupBy(recorded, DIMENSIONS.model.keyOf(books))].flatMap(([model, own]): Insight[] => {
    const { tokens, requests, evidence } = totalsOf(own);
    const rate = cacheHitRate(tokens) ?? 1;
    if (rate >= POOR_HIT_RATE || requests < LEAST_REQUESTS) return [];
    const paid = own.reduce(
      (sum, { tariff, tokens: { input } }) => sum + BigInt(input) * (tariff?.tokens.input.each ?? 0n),
      0n,
    );
    const detail = `Only ${share(rate)} of its prompt tokens were cache reads. This went on input at the full rate.`;
    return [
      {
        id: "low-cache-use",
        title: `${model} seldom hits the cache`,
        detail,
        dollars: toDollars(paid),
        grade: evidence,
        meaning: "spent",
        next: ["sessions", "--model", model],
      },
    ];
  });
  return [overall, ...cold];
};

const concentration: Adviser = (books, spends) => {
  const total = toDollars(costOf(spends));
  const [sessions, projects] = [DIMENSIONS.session, DIMENSIONS.project].map(({ keyOf }) =>
    keyedRows(spends, keyOf(books)),
  );
  const [session, project] = [sessions?.[0], projects?.[0]];
  const found: Insight[] = [];
  if (
    session &&
    (sessions?.length ?? 0) >= LEAST_SESSIONS &&
    session.cost > TOP_SESSION_SHARE * total &&
    session.cost > (2 * total) / (sessions?.length ?? 1)
  ) {
    const detail = `It made ${counted(session.requests, "request")}. The period has ${counted(sessions?.length ?? 0, "session")}.`;
    found.push({
      id: "costly-session",
      title: `One session is ${share(session.cost / total)} of the spend`,
      detail,
      dollars: session.cost,
      grade: session.evidence,
      meaning: "spent",
      next: ["session", session.key],
    });
  }
  if (project && (projects?.length ?? 0) > 2 && project.cost >= TOP_PROJECT_SHARE * total) {
    const detail = `The period has ${counted(projects?.length ?? 0, "project")}.`;
    found.push({
      id: "costly-project",
      title: `${project.key} is ${share(project.cost / total)} of the spend`,
      detail,
      dollars: project.cost,
      grade: project.evidence,
      meaning: "spent",
      next: ["commits", "--project", project.key],
    });
  }
  return found;
};

const spikes: Adviser = (books, spends) => {
  const days = keyedRows(spends, DIMENSIONS.day.keyOf(books)).filter(({ key, cost }) => key !== UNDATED && cost > 0);
  if (days.length < LEAST_DAYS) return [];
  const usual = ((days[(days.length - 1) >> 1]?.cost ?? 0) + (days[days.length >> 1]?.cost ?? 0)) / 2;
  return days
    .filter(({ cost }) => cost >= SPIKE_FACTOR * usual)
    .slice(0, MOST_SPIKES)
    .map(({ key, cost }) => ({
      id: "spike",
      title: `${key} cost ${(cost / usual).toFixed(1)} times a usual day`,
      detail: `The figure is its excess over the median of ${counted(days.length, "day")} with spend.`,
      dollars: cost - usual,
      grade: roughly(totalsOf(spends).evidence),
      meaning: "spent",
      next: ["sessions", "--since", key, "--until", key],
    }));
};

const unpriced: Adviser = (books, spends) => {
  const own = spends.filter(({ priceGrade }) => priceGrade === "unsupported");
  if (own.length === 0) return [];
  const models = keyedRows(own, DIMENSIONS.model.keyOf(books)).map(({ key }) => key);
  const title = `${counted(totalsOf(own).requests, "request")} could not be priced`;
  return [
    {
      id: "unpriced",
      title,
      detail: `Every total leaves them out: ${listed(models)}.`,
      dollars: null,
      grade: "unsupported",
      meaning: "unknown",
      next: ["doctor"],
    },
  ];
};

function savingOf(books: Books, spends: readonly Spend[], scenario: Scenario): { dollars: number; grade: Grade } {
  const { whatif, difference } = compared(repriced(books, spends, scenario));
  return { dollars: -difference, grade: roughly(weakest(totalsOf(spends).evidence, whatif.evidence)) };
}

const lineOf = (model: string) => model.replace(/[\d.-]+/g, " ").trim();
const versionOf = (model: string) => (model.match(/\d+/g) ?? []).map((part) => part.padStart(4, "0")).join();

/** Only a later model of the same line is suggested: whether a smaller one would do is not in the logs. */
const newerModels: Adviser = (books, spends) => {
  const rated = groupBy(
    spends.filter(({ tariff }) => tariff),
    DIMENSIONS.model.keyOf(books),
  );
  const options = [...rated].flatMap(([model, own]) => {
    const later = books.pricer.models.filter(
      ({ id }) => lineOf(id) === lineOf(model) && versionOf(id) > versionOf(model) && !/\d{4}/.test(id),
    );
    const newest = later.sort((a, b) => compareText(versionOf(a.id), versionOf(b.id))).at(-1)?.id;
    if (!newest) return [];
    const saving = savingOf(books, own, { swaps: [[model, newest]] });
    return saving.dollars > 0 ? [{ model, newest, ...saving }] : [];
  });
  return [...groupBy(options, ({ newest }) => newest)].map(([newest, own]) => ({
    id: "newer-model",
    title: `${newest} is newer and cheaper`,
    detail: `The figure is for the tokens that went to ${listed(own.map(({ model }) => model))}. A newer model may count more of them for the same text.`,
    dollars: own.reduce((sum, { dollars }) => sum + dollars, 0),
    grade: own.map(({ grade }) => grade).reduce(weakest),
    meaning: "possible saving",
    // A flag for each, since a line cannot break inside a comma list.
    next: ["whatif", ...own.flatMap(({ model }) => ["--model", `${model}=${newest}`])],
  }));
};

const subagents: Adviser = (books, spends) => {
  const own = spends.filter(({ usage }) => usage.scope.thread !== null);
  const [top] = keyedRows(own, DIMENSIONS.model.keyOf(books));
  if (!top || !/opus|fable|astra|pro\b/.test(top.key)) return [];
  const detail =
    "Searching and reading often need no top model. A subagent's model can be set apart from the session's.";
  return [
    {
      id: "subagent-model",
      title: `Subagents ran on ${top.key}`,
      detail,
      dollars: top.cost,
      grade: top.evidence,
      meaning: "spent",
      next: ["report", "--by", "agent,model"],
    },
  ];
};

const fastTier: Adviser = (books, spends) => {
  const own = spends.filter(({ usage }) => /fast$/.test(usage.service.speed));
  const detail = `${counted(totalsOf(own).requests, "request")} paid for speed. The standard tier runs the same model.`;
  return [
    {
      id: "fast-tier",
      title: "The fast tier carries a premium",
      detail,
      ...savingOf(books, own, { tier: "standard" }),
      meaning: "possible saving",
      next: ["whatif", "--tier", "standard"],
    },
  ];
};

export const ADVISERS: readonly Adviser[] = [unpriced, cache, concentration, spikes, newerModels, subagents, fastTier];
