import type { Calendar } from "../../core/calendar.js";
import { durationOf, type SessionRow, type Sessions } from "../../reports/sessions.js";
import type { Totals } from "../../reports/totals.js";
import { tableOf, type View } from "../document.js";
import { duration, localTime, NONE, shortIds } from "../figures.js";
import { costColumn, limitNotes, page, requestsColumn, sheetOf, tokensColumn } from "./parts.js";
import { scoreColumns, scoreTable } from "./waste-score.js";

export function sessionsView(report: Sessions, calendar: Calendar): View {
  const { sessions, others, totals } = report;
  const short = shortIds(sessions.map(({ id }) => id));
  const hasPrompts = sessions.some(({ prompt }) => prompt !== undefined);
  const table = () =>
    tableOf(sessions, [
      { title: "Session", shrink: "cut", least: 14, cell: ({ id }) => short(id) },
      { title: "Started", cell: ({ startedAt }) => localTime(startedAt, calendar) },
      { title: "Project", shrink: "cut", least: 10, cell: ({ project }) => project },
      hasPrompts && {
        title: "Prompt",
        shrink: "cut",
        least: 28,
        cell: ({ prompt }) => prompt?.slice(0, 200).replace(/\s+/g, " ") ?? NONE,
      },
      { title: "Source", spare: 3, cell: ({ source }) => source },
      { title: "Model", shrink: "cut", spare: 6, cell: ({ models }) => models[0] ?? NONE },
      { title: "Span", align: "right", spare: 2, cell: (row) => (row.startedAt ? duration(durationOf(row)) : NONE) },
      requestsColumn(totals, 4),
      tokensColumn(totals, 5),
      {
        title: "Commits",
        align: "right",
        spare: 1,
        cell: ({ commitCount }) => (commitCount > 0 ? String(commitCount) : NONE),
      },
      ...(report.efficiency ? scoreColumns(7) : []),
      costColumn(totals),
    ]);
  return {
    blocks: () =>
      page(
        "Sessions",
        report,
        () => [
          table(),
          report.efficiency !== undefined && scoreTable(report.efficiency, report.totals.evidence, "These sessions"),
        ],
        limitNotes(others.sessions, "session", others),
      ),
    sheet: () =>
      sheetOf<Partial<Sessions["sessions"][number]> & Totals>(
        others.sessions > 0 ? [...sessions, { ...others, id: "others" }] : sessions,
        {
          id: ({ id }) => id,
          source: ({ source }) => source,
          project: ({ project }) => project,
          startedAt: ({ startedAt }) => startedAt,
          endedAt: ({ endedAt }) => endedAt,
          models: ({ models }) => models?.join(" "),
          commitCount: ({ commitCount }) => commitCount,
          score: ({ efficiency }) => efficiency?.score,
          ...(hasPrompts && { prompt: ({ prompt }: Partial<SessionRow>) => prompt }),
        },
      ),
  };
}
