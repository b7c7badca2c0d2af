import type { Calendar } from "../../core/calendar.js";
import { counted, listed } from "../../core/words.js";
import { sessionKey } from "../../ledger/read/scopes.js";
import type { Waterfall } from "../../reports/dashboard/dashboard.js";
import { sumOfRows } from "../../reports/totals.js";
import type { RequestStep, SubagentStep, Turn } from "../../reports/turns.js";
import { compact, cost, duration, localDay, localTime } from "../figures.js";
import { callsText, FEW_REQUESTS, lengthOf, requestsOf, toolTally, workedBy } from "../views/session.js";
import type { Step, StepKind, WaterfallPage } from "./page-data.js";
import { fraction, joined, unpricedText } from "./sheet.js";

/** No more turns are begun after this many lines. */
const MOST_STEPS = 150;
/** With no more turns than this, only its requests give a session a shape. */
const FEW_TURNS = 3;

function stepsOf({ turns, requests, cost: total }: Waterfall, calendar: Calendar): Step[] {
  const worked = workedBy(turns);
  const showsRequests = requests <= (turns.length <= FEW_TURNS ? MOST_STEPS - FEW_TURNS : FEW_REQUESTS);
  const line = (kind: StepKind, step: Turn | RequestStep | SubagentStep, label: string, before: number): Step => {
    const start = step.startedAt === null ? null : Date.parse(step.startedAt);
    return [
      kind,
      "number" in step ? String(step.number) : "",
      start === null ? "" : calendar.clockOf(start),
      label,
      start === null ? null : [fraction(workedBy(turns, start), worked), fraction(lengthOf(step), worked)],
      lengthOf(step) >= 500 ? duration(lengthOf(step)) : "",
      "contextTokens" in step && step.contextTokens > 0 ? compact(step.contextTokens) : "",
      [fraction(before, total), fraction(step.cost, total)],
      cost(step),
    ];
  };
  const lines: Step[] = [];
  let spent = 0;
  let day = localDay(turns[0]?.startedAt ?? null, calendar);
  for (const [index, turn] of turns.entries()) {
    if (lines.length >= MOST_STEPS) {
      const rest = sumOfRows(turns.slice(index));
      const extent = [fraction(spent, total), fraction(rest.cost, total)] as const;
      return [...lines, ["rest", "", "", counted(turns.length - index, "more turn"), null, "", "", extent, cost(rest)]];
    }
    const [dayBefore, tally] = [day, toolTally(requestsOf(turn))];
    day = localDay(turn.startedAt, calendar);
    lines.push(line("turn", turn, day === dayBefore ? tally : `${day}: ${tally}`, spent));
    for (const step of turn.steps) {
      if (step.kind === "subagent")
        lines.push(line(step.kind, step, `${step.agent} agent: ${toolTally(step.steps)}`, spent));
      else if (showsRequests) lines.push(line(step.kind, step, callsText(step), spent));
      spent += step.cost;
    }
  }
  return lines;
}

export function waterfallOf(session: Waterfall, calendar: Calendar): WaterfallPage {
  const { id, source, project, turns, requests, requestsLeftOut, models } = session;
  return {
    session: sessionKey(source, id),
    summary: joined(
      id,
      project,
      `${cost(session)} on ${listed(models, 3)}`,
      `${counted(turns.length, "turn")}, ${counted(requests, "request")}`,
      unpricedText(session),
      requestsLeftOut > 0 && `only a part: this file leaves out ${counted(requestsLeftOut, "request")}`,
      `${localTime(session.startedAt, calendar)} to ${localTime(session.endedAt, calendar)}`,
    ),
    steps: stepsOf(session, calendar),
  };
}
