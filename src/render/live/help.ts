import type { Block } from "../document.js";
import type { Terminal } from "../terminal.js";
import { TABS } from "./navigation.js";
import { linesOf, type Page, pageOfLines } from "./page.js";

const HELP: readonly Block[] = [
  { kind: "title", text: "Keys" },
  {
    kind: "facts",
    facts: [
      [`1 to ${TABS.length}`, TABS.map(({ title }) => title).join(", ")],
      ["← → h l Tab", "The screen before or after"],
      ["↓ ↑ j k", "Scroll, or choose a session"],
      ["Space b", "A page down or up; also PgDn and PgUp"],
      ["g G", "The top or the bottom; also Home and End"],
      ["[ ]", "A shorter or longer period: today, 7, 30 or 90 days, all time"],
      ["Enter Esc", "Open the chosen session, and go back"],
      ["s", "Sort sessions by cost or by time; in a session, show every request"],
      ["?", "This help"],
      ["q Ctrl-C", "Quit"],
    ],
  },
  { kind: "title", text: "Figures" },
  {
    kind: "facts",
    facts: [
      ["Burn rate", "What the last 60 minutes cost"],
      ["~$4.82", "It rests on an assumption"],
      ["≥$4.82", "A lower bound: some usage or price is unknown"],
      ["unpriced", "No price is known"],
    ],
  },
];

export function helpPage(terminal: Terminal): Page {
  return pageOfLines(linesOf(HELP, terminal));
}
