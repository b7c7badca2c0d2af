import type { Calendar } from "../../core/calendar.js";
import { totalTokens } from "../../core/tokens.js";
import type { FedRequest } from "../../reports/requests.js";
import { compact, cost, shortIds } from "../figures.js";
import { plainText, renderJson } from "../plain-text.js";

/** HH:MM:SS. */
export function clockWithSeconds(iso: string, calendar: Calendar): string {
  return calendar.clockOf(Date.parse(iso)) + iso.slice(16, 19);
}

export function requestLine(row: FedRequest, calendar: Calendar): string {
  const { time, source, model, project, session, revised } = row;
  const when = time === null ? "undated" : `${calendar.dayOf(Date.parse(time))} ${clockWithSeconds(time, calendar)}`;
  const fields = [
    when.padEnd(19),
    cost(row).padStart(8),
    `${compact(totalTokens(row.tokens)).padStart(5)} tokens`,
    source.padEnd(11),
    model.padEnd(18),
    shortIds([session])(session),
    project,
    ...(revised ? ["(revised)"] : []),
  ];
  return `${plainText(fields.join("  "))}\n`;
}

/** With the names and meanings that `export events` has. */
export function requestJson(row: FedRequest): string {
  const { id, time, source, session, project, model, agent, evidence, tokens, revised } = row;
  const known = evidence === "unsupported" ? null : row.cost;
  return renderJson({ id, time, source, session, project, model, agent, cost: known, evidence, tokens, revised }, 0);
}
