import type { View } from "../../render/document.js";
import type { Subject } from "../../render/live/navigation.js";
import type { Content } from "../../render/live/page.js";
import { modelsView, projectsView } from "../../render/views/breakdowns.js";
import { budgetsView } from "../../render/views/budget.js";
import { pullsView } from "../../render/views/commits.js";
import { forecastView } from "../../render/views/forecast.js";
import { insightsView } from "../../render/views/insights.js";
import { limitsView } from "../../render/views/limits.js";
import { sessionView } from "../../render/views/session.js";
import { sessionsView } from "../../render/views/sessions.js";
import { doctorView } from "../../render/views/trust.js";
import { wasteView } from "../../render/views/waste.js";
import type { Books, Query } from "../../reports/books.js";
import { models, projects } from "../../reports/breakdowns.js";
import { budgets } from "../../reports/budget.js";
import { pulls } from "../../reports/commits.js";
import { doctor } from "../../reports/doctor.js";
import type { Report } from "../../reports/envelope.js";
import { forecast } from "../../reports/forecast.js";
import { planLimits } from "../../reports/glance.js";
import { insights } from "../../reports/insights.js";
import { session } from "../../reports/session.js";
import { sessions } from "../../reports/sessions.js";
import { waste } from "../../reports/waste.js";
import { carriedFlags } from "../commands/insights.js";
import type { CommonFlags } from "../flags.js";
import type { Visit } from "./bookkeeper.js";

/** Each listed session is scored, which takes its whole timeline. */
const MOST_SESSIONS = 100;
const MOST_FINDINGS = 25;
const LONGER = "] shows a longer one";

function shown<Data extends Report>(report: Data, view: (report: Data) => View, command?: string): Content {
  // Here, the flag that a note suggests needs its command.
  const withCommand = (note: string) =>
    command ? note.replace(/`(--limit|--pattern)/, `\`spendlog ${command} $1`) : note;
  const blocks = view(report)
    .blocks()
    .map((block) => (block.kind === "notes" ? { ...block, notes: block.notes.map(withCommand) } : block));
  const warnings = report.warnings.map((warning) => warning.replace("`--period all` shows everything", LONGER));
  return { blocks, warnings, picks: [] };
}

/** Each screen is the report and the view of the command with its name. */
export async function contentOf(visit: Visit, subject: Subject, flags: CommonFlags): Promise<Content> {
  const { books, scan } = visit;
  const { calendar } = books;
  const query = visit.query(subject.period);
  switch (subject.screen) {
    case "sessions": {
      const choice = { sort: subject.order ?? "recent", limit: MOST_SESSIONS, showPrompts: flags.showPrompts };
      const report = await sessions(books, query, choice);
      const picks = report.sessions.map(({ id, source }) => ({ id, source }));
      return { ...shown(report, (data) => sessionsView(data, calendar), "sessions"), picks };
    }
    case "session": {
      const { id, source } = subject.session;
      const { period, filter } = visit.query("all");
      const report = await session(books, { period, filter: { ...filter, sources: [source] } }, id, flags.showPrompts);
      return shown(report, (data) => sessionView(data, calendar, subject.allSteps));
    }
    case "projects":
      return shown(await projects(books, query), projectsView);
    case "models":
      return shown(await models(books, query), modelsView);
    case "prs":
      return shown(await pulls(books, query, {}), (data) => pullsView(data, calendar));
    case "waste":
      return savings(books, query, flags);
    case "forecast":
      return ahead(visit);
    case "doctor":
      return shown({ ...(await doctor(books, scan)), warnings: books.pricer.warnings }, doctorView);
  }
}

/** Insights come between the summary of the waste and its findings, which run long. */
async function savings(books: Books, query: Query, flags: CommonFlags): Promise<Content> {
  const report = await waste(books, query, { limit: MOST_FINDINGS });
  const wasted = shown(report, (data) => wasteView(data, books.calendar), "waste");
  const summaryEnd = wasted.blocks.findIndex(({ kind }) => kind === "table") + 1;
  if (summaryEnd === 0) return wasted;
  const advice = shown(await insights(books, query, carriedFlags(flags)), insightsView);
  if (report.findings.length === 0) return joined([wasted, advice]);
  return joined([
    { ...wasted, blocks: wasted.blocks.slice(0, summaryEnd) },
    advice,
    {
      ...wasted,
      blocks: [{ kind: "title", text: "Findings", aside: "the costliest first" }, ...wasted.blocks.slice(summaryEnd)],
    },
  ]);
}

async function ahead({ books, query }: Visit): Promise<Content> {
  const asOfNow = query("all");
  const content = joined([
    shown(await forecast(books, asOfNow), forecastView),
    shown(await budgets(books, asOfNow), budgetsView),
    shown(planLimits(books, asOfNow.filter), (report) => limitsView(report, books.calendar)),
  ]);
  // This screen has no period to lengthen.
  return { ...content, warnings: content.warnings.filter((warning) => !warning.includes(LONGER)) };
}

/** With all their notes at the end, each once. */
function joined(parts: readonly Content[]): Content {
  const blocks = parts.flatMap((part) => part.blocks);
  const notes = new Set(blocks.flatMap((block) => (block.kind === "notes" ? block.notes : [])));
  return {
    blocks: [...blocks.filter(({ kind }) => kind !== "notes"), { kind: "notes", notes: [...notes] }],
    warnings: [...new Set(parts.flatMap(({ warnings }) => warnings))],
    picks: [],
  };
}
