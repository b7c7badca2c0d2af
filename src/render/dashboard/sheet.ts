import type { Calendar } from "../../core/calendar.js";
import type { Grade } from "../../core/evidence.js";
import { totalTokens } from "../../core/tokens.js";
import { counted, withCommas } from "../../core/words.js";
import { sessionKey } from "../../ledger/read/scopes.js";
import type { Cut, Ranking } from "../../reports/dashboard/cut.js";
import type { Dashboard } from "../../reports/dashboard/dashboard.js";
import { cacheHitRate, type Totals } from "../../reports/totals.js";
import { compact, cost, localDay, localTime, NONE, percent, shortIds } from "../figures.js";
import { costOfKind, KINDS, noWasteText, wasteCost } from "../views/waste.js";
import type { Row, Sheet, Tile } from "./page-data.js";

/** As many as the style sheet has. */
const COLOURS = 10;
const SURENESS: Readonly<Record<Grade, string>> = {
  exact: "exact, at API rates",
  estimated: "estimated: rests on an assumption",
  partial: "partial: a lower bound",
  unsupported: "no price is known",
};

/** Precise enough for a bar. */
export function fraction(part: number, whole: number): number {
  return whole > 0 ? Number((part / whole).toFixed(4)) : 0;
}

export function joined(...parts: readonly (string | false | null)[]): string {
  return parts.filter(Boolean).join(" · ");
}

export function unpricedText({ unpricedRequests }: Totals): string | false {
  return unpricedRequests > 0 && `${withCommas(unpricedRequests)} unpriced`;
}

export function sheetOf(cut: Cut, axis: readonly string[], dashboard: Dashboard, calendar: Calendar): Sheet {
  const { totals, models, sessions, waste, outsidePulls } = cut;
  const colours = coloursOf(models, dashboard.models);
  const short = shortIds([...sessions.rows.map(({ id }) => id), ...waste.findings.map(({ sessionId }) => sessionId)]);
  const isChoosable = (key: string) => dashboard.projects.length > 1 && dashboard.projects.includes(key);
  const hasOutside = outsidePulls.requests > 0 || outsidePulls.cost > 0;
  return {
    tiles: tilesOf(cut),
    warnings: cut.warnings,
    buckets: cut.overTime.map((bucket) => ({
      at: axis.indexOf(bucket.key),
      cost: cost(bucket),
      parts: bucket.byModel.map((part) => [part.place, Number(part.cost.toPrecision(6)), cost(part)]),
    })),
    models: rowsOf(models, totals, "model", ({ key }, place) => ({ name: key, colour: colours[place] })),
    projects: rowsOf(cut.projects, totals, "project", ({ key }) => ({
      name: key,
      ...(isChoosable(key) && { project: key }),
    })),
    pulls: [
      ...rowsOf(cut.pulls, totals, "pull request", ({ number, title, branch, project, mergedAt }) => ({
        name: `#${number} ${title ?? branch ?? ""}`.trim(),
        detail: joined(project, mergedAt && `merged ${localDay(mergedAt, calendar)}`),
      })),
      ...(hasOutside ? [rowOf(outsidePulls, totals, { name: "In no pull request" })] : []),
    ],
    sessions: rowsOf(sessions, totals, "session", ({ id, source, project, branches, startedAt }) => ({
      name: joined(short(id), project, branches.length === 1 && (branches[0] ?? null)),
      detail: joined(source, localDay(startedAt, calendar)),
      session: sessionKey(source, id),
    })),
    waste: waste.byPattern.map((row) => ({
      name: row.pattern,
      detail: joined(KINDS[row.kind], counted(row.findings, "finding")),
      cost: wasteCost(row),
      share: percent(row.cost / waste.totals.cost),
      bar: fraction(row.cost, waste.byPattern[0]?.cost ?? 0),
      colour: row.kind,
    })),
    wasteNote: joined(
      waste.byPattern.length === 0 ? noWasteText(waste) : "no dollar is in two findings",
      waste.totals.requests < totals.requests && "spend pulled from other machines is not examined",
    ),
    findings: waste.findings.map((finding) => ({
      heading: `${wasteCost(finding)} ${KINDS[finding.kind]}: ${finding.pattern}`,
      where: joined(finding.project, `session ${short(finding.sessionId)}`, localTime(finding.time, calendar)),
      seen: finding.summary,
      advice: finding.suggestion,
    })),
  };
}

function tilesOf({ totals, sessionCount, waste }: Cut): Tile[] {
  const { requests, tokens, evidence } = totals;
  const hitRate = cacheHitRate(tokens);
  const worthALook = waste.worthALook > 0 && `${costOfKind(waste, "worthALook")} worth a look`;
  const share = waste.avoidable > 0 && `${percent(waste.avoidable / waste.totals.cost)} of spend`;
  const isKnown = waste.examined && waste.totals.evidence !== "unsupported";
  return [
    { label: "Spend", value: cost(totals), detail: SURENESS[evidence] },
    {
      label: "Requests",
      value: withCommas(requests),
      detail: joined(`in ${counted(sessionCount, "session")}`, unpricedText(totals)),
    },
    {
      label: "Tokens",
      value: compact(totalTokens(tokens)),
      detail: hitRate === null ? "" : `${percent(hitRate)} of input from the cache`,
    },
    {
      label: "Avoidable",
      value: isKnown ? costOfKind(waste, "avoidable") : NONE,
      detail: isKnown ? joined(share, worthALook) || "nothing found" : "not known",
    },
  ];
}

type Naming = Pick<Row, "name"> & Partial<Row>;

function rowOf(row: Totals, totals: Totals, naming: Naming): Row {
  return {
    ...naming,
    detail: joined(naming.detail ?? null, counted(row.requests, "request"), unpricedText(row)),
    cost: cost(row),
    share: percent(row.evidence === "unsupported" ? null : row.cost / totals.cost),
  };
}

function rowsOf<Each extends Totals>(
  { rows, others }: Ranking<Each>,
  totals: Totals,
  noun: string,
  name: (row: Each, place: number) => Naming,
): Row[] {
  const most = rows[0]?.cost ?? 0;
  return [
    ...rows.map((row, place) => rowOf(row, totals, { ...name(row, place), bar: fraction(row.cost, most) })),
    ...(others.count > 0 ? [rowOf(others, totals, { name: counted(others.count, `other ${noun}`) })] : []),
  ];
}

/** The costliest models keep one colour under every choice, and the rest take what is free. */
function coloursOf({ rows }: Cut["models"], ranked: readonly string[]): number[] {
  const own = rows.map(({ key }) => ranked.indexOf(key));
  const free = Array.from({ length: COLOURS }, (_, colour) => colour).filter((colour) => !own.includes(colour));
  return own.map((colour) => (colour < COLOURS ? colour : (free.pop() ?? 0)));
}
