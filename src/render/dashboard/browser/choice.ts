import type { PageData, PeriodPage } from "../page-data.js";

/** What the reader has chosen. It lives in the address, so that a reload or a link keeps it. */
export interface Choice {
  readonly period: PeriodPage;
  readonly project: string | null;
  readonly session: string | null;
}

export function choiceInAddress({ periods, projects, opening }: PageData): Choice {
  const given = new URLSearchParams(location.hash.slice(1));
  const periodCalled = (wanted: string | null) => periods.find(({ id }) => id === wanted);
  return {
    period: (periodCalled(given.get("period")) ?? periodCalled(opening)) as PeriodPage,
    project: projects.find((name) => name === given.get("project")) ?? null,
    session: given.get("session"),
  };
}

export function keepInAddress({ period, project, session }: Choice): void {
  const kept = new URLSearchParams({ period: period.id, ...(project && { project }), ...(session && { session }) });
  try {
    history.replaceState(null, "", `#${kept}`);
  } catch {
    // A sandboxed preview has no address of its own, and the page works without one.
  }
}
