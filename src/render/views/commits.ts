import type { Calendar } from "../../core/calendar.js";
import { strongest } from "../../git/landing.js";
import type { Commits, PullRow, Pulls } from "../../reports/commits.js";
import type { CommitRow, Unattributed } from "../../reports/git-rows.js";
import type { Totals } from "../../reports/totals.js";
import { type ColumnOf, quiet, type Sheet, type Table, tableOf, type View } from "../document.js";
import { cost, localDay, NONE } from "../figures.js";
import { costColumn, limitNotes, page, sheetOf } from "./parts.js";

/** A row of a list, or one of the reasons why spend is in none. */
type OrReason<Row> = Partial<Row> & Totals & { readonly reason?: string };

function withReasons<Row extends Totals>(rows: readonly Row[], { reasons }: Unattributed): OrReason<Row>[] {
  return [...rows, ...reasons.map(({ key, ...totals }) => ({ ...totals, reason: key }) as OrReason<Row>)];
}

function subjectColumn<Row>(
  title: string,
  subjectOf: (row: OrReason<Row>) => string | null | undefined,
): ColumnOf<OrReason<Row>> {
  return {
    title,
    shrink: "cut",
    least: 32,
    cell: (row) => (row.reason ? quiet(`unattributed: ${row.reason}`) : (subjectOf(row) ?? NONE)),
  };
}

export function commitTable(
  report: { commits: readonly CommitRow[]; unattributed: Unattributed; totals: Totals },
  { calendar, projects = false, pulls = false }: { calendar: Calendar; projects?: boolean; pulls?: boolean },
): Table {
  return tableOf(withReasons(report.commits, report.unattributed), [
    { title: "Commit", cell: ({ sha, reachable }) => (sha ? sha.slice(0, 7) + (reachable ? "" : "†") : "") },
    { title: "Date", spare: 2, cell: ({ authoredAt }) => (authoredAt ? localDay(authoredAt, calendar) : "") },
    projects && { title: "Project", shrink: "cut", least: 10, cell: ({ project }) => project ?? "" },
    subjectColumn<CommitRow>("Subject", ({ subject }) => subject || null),
    pulls && { title: "PR", align: "right", spare: 3, cell: ({ pr }) => (pr ? `#${pr}` : "") },
    {
      title: "Match",
      spare: 1,
      cell: ({ sessions = [] }) => strongest(sessions.map(({ matchedBy }) => matchedBy)) ?? "",
    },
    { ...costColumn(report.totals), cell: (row) => (row.sessions?.length === 0 ? NONE : cost(row)) },
  ]);
}

export function commitNotes(commits: readonly CommitRow[]): string[] {
  return commits.some(({ reachable }) => !reachable) ? ["† No branch holds this commit any more."] : [];
}

export function commitSheet(
  { commits, unattributed }: Pick<Commits, "commits" | "unattributed">,
  others: readonly Totals[] = [],
): Sheet {
  return sheetOf<OrReason<CommitRow>>([...withReasons(commits, unattributed), ...others], {
    sha: ({ sha, reason }) => sha ?? (reason ? "unattributed" : "others"),
    subject: ({ subject, reason }) => subject ?? reason,
    authoredAt: ({ authoredAt }) => authoredAt,
    project: ({ project }) => project,
    branch: ({ branch }) => branch,
    pr: ({ pr }) => pr,
    sessions: ({ sessions }) => sessions?.map(({ id }) => id).join(" "),
    matchedBy: ({ sessions = [] }) => strongest(sessions.map(({ matchedBy }) => matchedBy)),
  });
}

export function commitsView(report: Commits, calendar: Calendar): View {
  const { others } = report;
  const shown = { calendar, projects: report.project === null, pulls: report.commits.some(({ pr }) => pr) };
  return {
    blocks: () =>
      page(`Commits in ${report.project ?? "all projects"}`, report, () => [commitTable(report, shown)], [
        ...limitNotes(others.commits, "commit", others),
        ...commitNotes(report.commits),
      ]),
    sheet: () => commitSheet(report, others.commits > 0 ? [others] : []),
  };
}

export function pullsView(report: Pulls, calendar: Calendar): View {
  const { others } = report;
  const rows = withReasons(report.prs, report.unattributed);
  const everySession = ({ sessions = [], branchSessions = [] }: Partial<PullRow>) => [...sessions, ...branchSessions];
  const table = () =>
    tableOf(rows, [
      { title: "PR", cell: ({ number }) => (number ? `#${number}` : "") },
      report.project === null && { title: "Project", shrink: "cut", least: 10, cell: ({ project }) => project ?? "" },
      subjectColumn<PullRow>("Title", ({ title, branch }) => title ?? branch),
      {
        title: "Merged",
        spare: 2,
        cell: ({ number, mergedAt }) => (mergedAt ? localDay(mergedAt, calendar) : number ? NONE : ""),
      },
      {
        title: "Sessions",
        align: "right",
        spare: 3,
        cell: (row) => (row.number ? String(everySession(row).length) : ""),
      },
      { title: "Commits", align: "right", spare: 1, cell: ({ commitCount }) => String(commitCount ?? "") },
      costColumn(report.totals),
    ]);
  return {
    blocks: () =>
      page(
        `Pull requests in ${report.project ?? "all projects"}`,
        report,
        () => [table()],
        limitNotes(others.prs, "pull request", others),
      ),
    sheet: () =>
      sheetOf<OrReason<PullRow>>(others.prs > 0 ? [...rows, others] : rows, {
        number: ({ number, reason }) => number ?? (reason ? "unattributed" : "others"),
        title: ({ title, reason }) => title ?? reason,
        project: ({ project }) => project,
        branch: ({ branch }) => branch,
        mergedAt: ({ mergedAt }) => mergedAt,
        commitCount: ({ commitCount }) => commitCount,
        sessions: (row) =>
          everySession(row)
            .map(({ id }) => id)
            .join(" "),
      }),
  };
}
