import type { Chart } from "chart.js";
import type { PageData, Sheet } from "../page-data.js";
import { chartPanel, drawChart } from "./chart.js";
import { type Choice, choiceInAddress, keepInAddress } from "./choice.js";
import { controlsOf } from "./controls.js";
import { type Child, element, panel, present, sentence } from "./elements.js";
import { budgetPanel, modelPanel, projectPanel, pullPanel, sessionPanel, tiles, wastePanel } from "./panels.js";
import { waterfallPanel } from "./waterfall.js";

const data: PageData = JSON.parse(document.getElementById("data")?.textContent ?? "");
const controls = controlsOf(data, choose);
const main = element("main");
const status = element("p", { class: "unseen", role: "status" });
let choice = choiceInAddress(data);
let chart: Chart | null = null;

/** `focus` is the id of the element that the reader goes on from. */
function choose(change: Partial<Choice>, focus?: string): void {
  choice = { ...choice, ...change };
  keepInAddress(choice);
  draw();
  if (focus) document.getElementById(focus)?.focus();
}

function panelsOf(sheet: Sheet): Child[] {
  const listed = sheet.sessions.find(({ session }) => session === choice.session) ?? sheet.sessions[0];
  const waterfall = data.waterfalls.find(({ session }) => session === listed?.session);
  return [
    ...sheet.warnings.map((warning) => sentence(warning, "notice")),
    tiles(sheet.tiles),
    chartPanel(choice.period, sheet),
    modelPanel(sheet),
    projectPanel(sheet, choice, (project) => choose({ project, session: null }, "project")),
    budgetPanel(data.budgets),
    pullPanel(sheet),
    sessionPanel(sheet, listed, (session) => choose({ session }, "waterfall-title")),
    listed && waterfallPanel(listed, waterfall),
    wastePanel(sheet),
  ];
}

function draw(): void {
  const { period, project } = choice;
  const sheet = period.sheets.find(([own]) => own === project)?.[1];
  const wasTableOpen = main.querySelector("details")?.open ?? false;
  chart?.destroy();
  const nothing = `No spend in this period${project === null ? "" : ` for ${project}`}.`;
  const panels = sheet ? panelsOf(sheet) : [panel("empty", nothing, period.days), budgetPanel(data.budgets)];
  main.replaceChildren(...data.notices.map((notice) => sentence(notice, "notice")), ...present(panels));
  main.querySelector("details")?.toggleAttribute("open", wasTableOpen);
  const canvas = main.querySelector("canvas");
  chart = canvas && sheet ? drawChart(canvas, period, sheet) : null;
  controls.show(choice);
  status.textContent = sheet ? `${period.name}, ${project ?? "all projects"}: ${sheet.tiles[0]?.value}` : nothing;
}

document.body.append(controls.header, main, status, element("footer", {}, sentence(data.notes.join(" "))));
draw();
addEventListener("hashchange", () => choose(choiceInAddress(data)));
// The chart's colours are not the style sheet's to change.
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
matchMedia("print").addEventListener("change", draw);
