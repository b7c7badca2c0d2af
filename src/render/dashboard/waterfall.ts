import type { Calendar } from "../../core/calendar.js";
import { counted, listed } from "../../core/words.js";
import { sessionKey } from "../../ledger/read/scopes.js";
import type { Waterfall } from "../../reports/dashboard/dashboard.js";
import { sumOfRows } from "../../reports/totals.js";
import type { RequestStep, SubagentStep, Turn } from "../../reports/turns.js";
import { compact, cost, duration, localTime } from "../figures.js";
import { callsText, FEW_REQUESTS, lengthOf, requestsOf, toolTally, workedBy } from "../views/session.js";
import type { Step, StepKind, WaterfallPage } from "./page-data.js";
import { fraction, joined, unpricedText } from "./sheet.js";

/** No more turns are begun after this many lines. */
const MOST_STEPS = 150;

export function waterfallOf(session: Waterfall, calendar: Calendar): WaterfallPage {
  const { id, source, project, turns, requests, models } = session;
  const worked = workedBy(turns);
  const line = (kind: StepKind, step: Turn | RequestStep | SubagentStep, label: string): Step => {
    const start = Date.parse(step.startedAt ?? "");
    const isTimed = step.startedAt !== null;
    return [
      kind,
      "number" in step ? String(step.number) : "",
      isTimed ? calendar.clockOf(start) : "",
      label,
      isTimed ? fraction(workedBy(turns, start), worked) : 0,
      fraction(lengthOf(step), worked),
      lengthOf(step) >= 500 ? duration(lengthOf(step)) : "",
      "contextTokens" in step && step.contextTokens > 0 ? compact(step.contextTokens) : "",
      cost(step),
    ];
  };
  const inner = (step: RequestStep | SubagentStep): Step[] => {
    if (step.kind === "subagent") return [line("subagent", step, `${step.agent} agent: ${toolTally(step.steps)}`)];
    return requests <= FEW_REQUESTS ? [line("request", step, callsText(step))] : [];
  };
  const steps: Step[] = [];
  for (const [index, turn] of turns.entries()) {
    if (steps.length >= MOST_STEPS) {
      const rest = turns.slice(index);
      steps.push(["rest", "", "", counted(rest.length, "more turn"), 0, 0, "", "", cost(sumOfRows(rest))]);
      break;
    }
    steps.push(line("turn", turn, toolTally(requestsOf(turn))), ...turn.steps.flatMap(inner));
  }
  return {
    session: sessionKey(source, id),
    summary: joined(
      id,
      project,
      `${cost(session)} on ${listed(models, 3)}`,
      `${counted(turns.length, "turn")}, ${counted(requests, "request")}`,
      unpricedText(session),
      `${localTime(session.startedAt, calendar)} to ${localTime(session.endedAt, calendar)}`,
    ),
    steps,
  };
}
