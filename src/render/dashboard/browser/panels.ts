import type { FindingNote, PageData, Row, Sheet, Tile } from "../page-data.js";
import type { Choice } from "./choice.js";
import { bar, element, panel, sentence, table } from "./elements.js";

export function tiles(all: readonly Tile[]): HTMLElement {
  const tile = ({ label, value, detail }: Tile) =>
    element(
      "div",
      { class: "panel" },
      element("dt", {}, label),
      element("dd", { class: "value" }, value),
      element("dd", { class: "detail" }, detail),
    );
  return element("dl", { id: "tiles" }, ...all.map(tile));
}

type Namer = (row: Row) => Node | string;

function ranking(titles: readonly [string, string, string], rows: readonly Row[], nameOf: Namer = ({ name }) => name) {
  const line = (row: Row) =>
    element(
      "tr",
      row.bar === undefined ? { class: "rest" } : {},
      element(
        "th",
        { scope: "row" },
        element("div", { class: "name" }, nameOf(row)),
        element("div", { class: "detail" }, row.detail),
        row.bar !== undefined && bar(row.bar, row.bar > 0 ? String(row.colour ?? "accent") : "none"),
      ),
      element("td", { class: "figure cost" }, row.cost),
      element("td", { class: "figure share" }, row.share),
    );
  const columns = titles.map((title, place) => [title, place === 0 ? "" : "figure"] as const);
  return rows.length > 0 && table("ranking", columns, rows.map(line));
}

function button(name: string, isPressed: boolean, press: () => void): HTMLElement {
  const made = element("button", { type: "button", ...(isPressed && { "aria-current": "true" }) }, name);
  made.addEventListener("click", press);
  return made;
}

/** It is the chart's legend too. */
export function modelPanel({ models }: Sheet): HTMLElement {
  const named: Namer = ({ name, colour = "rest" }) =>
    element("span", {}, element("span", { class: `swatch colour-${colour}` }), name);
  return panel("models", "Models", "", ranking(["Model", "Cost", "Share"], models, named));
}

export function projectPanel({ projects }: Sheet, choice: Choice, choose: (project: string) => void): HTMLElement {
  const named: Namer = ({ name, project }) =>
    project !== undefined && choice.project === null ? button(name, false, () => choose(project)) : name;
  return panel("projects", "Projects", "", ranking(["Project", "Cost", "Share"], projects, named));
}

export function pullPanel({ pulls }: Sheet): HTMLElement {
  return panel("pulls", "Costliest pull requests", "", ranking(["Pull request", "Cost", "Share"], pulls));
}

export function sessionPanel({ sessions }: Sheet, shown: Row | undefined, choose: (session: string) => void) {
  const named: Namer = (row) => {
    const { name, session } = row;
    return session === undefined ? name : button(name, row === shown, () => choose(session));
  };
  const rows = ranking(["Session", "Cost", "Share"], sessions, named);
  return panel("sessions", "Costliest sessions", "choose one for its waterfall", rows);
}

export function wastePanel({ waste, wasteNote, findings }: Sheet): HTMLElement {
  const item = ({ heading, where, seen, advice }: FindingNote) =>
    element(
      "li",
      {},
      element("h3", {}, heading),
      element("p", { class: "detail" }, where),
      element("p", {}, seen),
      sentence(advice),
    );
  const patterns = ranking(["Pattern", "Cost", "Share"], waste);
  const costliest = element("ol", { "aria-label": "Costliest findings" }, ...findings.map(item));
  return panel("waste", "Waste", wasteNote, patterns && element("div", { class: "halves" }, patterns, costliest));
}

export function budgetPanel({ aside, rows, notes }: PageData["budgets"]): HTMLElement {
  const gauges = ranking(["Budget", "Spent", "Used"], rows);
  return panel("budgets", "Budgets", gauges ? aside : "", gauges, notes.length > 0 && sentence(notes.join(" ")));
}
