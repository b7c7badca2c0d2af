import type { Extent, Row, Step, WaterfallPage } from "../page-data.js";
import { bar, element, panel, scroller, sentence, table } from "./elements.js";

const TITLE = "Session waterfall";
const COLUMNS = [
  ["#", "figure"],
  ["Time", "minor"],
  ["Steps", "steps"],
  ["Working time", "minor timeline"],
  ["Took", "figure minor"],
  ["Context", "figure minor"],
  ["Running cost", "timeline"],
  ["Cost", "figure"],
] as const;

export function waterfallPanel(row: Row, waterfall: WaterfallPage | undefined): HTMLElement {
  if (!waterfall) {
    const hint = "This file has no room for this session's turns. `spendlog session ID` shows them.";
    return panel("waterfall", TITLE, row.name, sentence(hint));
  }
  return panel(
    "waterfall",
    TITLE,
    waterfall.summary,
    scroller("Turns and steps", table("figures", COLUMNS, waterfall.steps.map(lineOf))),
    sentence(
      "The choices above do not cut the session. " +
        "A turn's cost includes the steps under it. Pauses between turns are left out.",
    ),
  );
}

function lineOf([kind, turn, time, label, worked, took, context, spent, cost]: Step): HTMLElement {
  const track = (extent: Extent | null) => extent && bar(extent[1], kind, extent[0]);
  const cells = [turn, time, label, track(worked), took, context, track(spent), cost].map((content, place) =>
    element("td", { class: COLUMNS[place]?.[1] ?? "", ...(place === 2 && { title: label }) }, content),
  );
  return element("tr", { class: kind }, ...cells);
}
