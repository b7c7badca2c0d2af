import type { PageData, PeriodPage } from "../page-data.js";
import type { Choice } from "./choice.js";
import { element } from "./elements.js";

export interface Controls {
  readonly header: HTMLElement;
  show(choice: Choice): void;
}

/** They are made once, so they keep the focus while the page below them is drawn again. */
export function controlsOf({ periods, projects, made }: PageData, choose: (change: Partial<Choice>) => void): Controls {
  const option = (value: string, name = value) => element("option", { value }, name);
  const options = (areMonths: boolean) =>
    periods.filter(({ isMonth }) => isMonth === areMonths).map(({ id, name }) => option(id, name));
  const months = options(true);
  const period = element(
    "select",
    { id: "period" },
    ...options(false),
    months.length > 0 && element("optgroup", { label: "Months" }, ...months),
  );
  period.addEventListener("change", () =>
    choose({ period: periods.find(({ id }) => id === period.value) as PeriodPage, session: null }),
  );
  const project = element(
    "select",
    { id: "project" },
    option("", "All projects"),
    ...projects.map((name) => option(name)),
  );
  project.addEventListener("change", () => choose({ project: project.value || null, session: null }));
  const theme = element(
    "select",
    { id: "theme" },
    option("", "System"),
    option("light", "Light"),
    option("dark", "Dark"),
  );
  theme.addEventListener("change", () => {
    document.documentElement.dataset.theme = theme.value;
    choose({});
  });
  const labelled = (name: string, select: HTMLElement) =>
    element("div", { class: `control ${select.id}` }, element("label", { for: select.id }, name), select);
  const header = element(
    "header",
    { id: "top" },
    element(
      "div",
      { class: "brand" },
      element("h1", {}, "spendlog"),
      element("p", {}, `AI assistant spend, as of ${made}`),
    ),
    labelled("Period", period),
    projects.length > 0 && labelled("Project", project),
    labelled("Theme", theme),
  );
  return {
    header,
    show(choice) {
      period.value = choice.period.id;
      project.value = choice.project ?? "";
    },
  };
}
