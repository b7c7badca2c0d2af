import { Chalk, type ChalkInstance } from "chalk";
import { Box, renderToString } from "ink";
import type { ReactNode } from "react";
import { Calendar } from "../../core/calendar.js";
import { memoized } from "../../core/collections.js";
import type { Glance } from "../../reports/glance.js";
import { cost } from "../figures.js";
import type { Terminal } from "../terminal.js";
import { widthOf } from "../text-width.js";
import { periodText, withNotes } from "../views/parts.js";
import { Line, Lines } from "./frame.js";
import { linesOf, type Page, pageOfLines, warningBlocks } from "./page.js";
import {
  budgetPanel,
  type Card,
  cards,
  chartPanel,
  limitPanel,
  modelPanel,
  type Panel,
  requestPanel,
} from "./panels.js";

const GUTTER = 3;
/** Below this width, panels stand one under another. */
const TWO_COLUMNS = 76;
/** Below this height, cards lose their borders. */
const ROOMY_ROWS = 26;
/** Thirty bars with gaps between them. */
const CHART_WIDTH = 59;
const LEAST_PANEL = 38;
const LEAST_REQUESTS = 3;
/** A card's border and padding. */
const CARD_EDGES = 4;

const calendarOf = memoized((timezone: string) => {
  try {
    return new Calendar(timezone);
  } catch {
    // A zone with no name is the system's.
    return new Calendar();
  }
});

/** It fills `height` lines with as many requests as fit, and is longer only on a small screen. */
export function homePage(glance: Glance, terminal: Terminal, height: number): Page {
  const chalk = new Chalk({ level: terminal.color ? 1 : 0 });
  const calendar = calendarOf(glance.period.timezone);
  const { width } = terminal;
  const isWide = width >= TWO_COLUMNS;
  const leftWidth = Math.max(
    Math.floor((width - GUTTER) / 2),
    width >= CHART_WIDTH + GUTTER + LEAST_PANEL ? CHART_WIDTH : 0,
  );
  const [left, right] = isWide
    ? [
        { ...terminal, width: leftWidth },
        { ...terminal, width: width - GUTTER - leftWidth },
      ]
    : [terminal, terminal];
  const panelRows = Math.max(3, Math.min(8, Math.floor((height - 11) / 3.4)));
  const { label, since, until } = glance.period;
  const periodName =
    label === "today"
      ? label
      : label === "custom"
        ? `${since ?? "…"} to ${until ?? "…"}`
        : (periodText(glance.period).split(" · ")[0] ?? "");
  const pairs = [
    [chartPanel(glance, periodName, left, panelRows), modelPanel(glance, periodName, right, panelRows)],
    [budgetPanel(glance, left, panelRows), limitPanel(glance, calendar, right, panelRows)],
  ];
  const upper = renderToString(
    <Box flexDirection="column" width={width}>
      <Cards cards={cards(glance)} chalk={chalk} width={width} isBoxed={isWide && height >= ROOMY_ROWS} />
      {pairs.map((pair) => (
        <Box key={pair[0]?.title} flexDirection={isWide ? "row" : "column"} columnGap={GUTTER}>
          {pair.map((panel, side) => (
            <Box key={panel.title} flexDirection="column" width={(side === 0 ? left : right).width} marginBottom={1}>
              <Lines lines={panelLines(panel, chalk, (side === 0 ? left : right).width)} />
            </Box>
          ))}
        </Box>
      ))}
    </Box>,
    { columns: width },
  ).split("\n");
  const warned = (warnings: readonly string[]) =>
    warningBlocks(warnings).flatMap((block) => linesOf([block], terminal));
  const inFull = warned(glance.warnings);
  // Long warnings must not push the figures off the screen.
  const isLong = inFull.length > Math.max(2, height / 8);
  const warnings = isLong ? warned(["see the foot of this screen (G)."]) : inFull;
  const marked = [glance.today, glance.month.totals, ...glance.byModel, ...glance.recent].map(cost).join(" ");
  const notes = linesOf(withNotes([{ kind: "paragraph", text: marked }], glance.totals).slice(-1), terminal);
  const room = height - warnings.length - upper.length - notes.length - 2;
  const requests = panelLines(requestPanel(glance, calendar, terminal, Math.max(LEAST_REQUESTS, room)), chalk, width);
  return pageOfLines([...warnings, ...upper, ...requests, "", ...(isLong ? [...inFull, ""] : []), ...notes]);
}

function panelLines({ title, aside, lines }: Panel, chalk: ChalkInstance, width: number): string[] {
  const rule = "─".repeat(Math.max(0, width - widthOf(title) - 1 - (aside ? widthOf(aside) + 1 : 0)));
  return [[chalk.bold(title), aside, chalk.dim(rule)].filter(Boolean).join(" ").trimEnd(), ...lines];
}

interface CardsProps {
  readonly cards: readonly Card[];
  readonly chalk: ChalkInstance;
  readonly width: number;
  readonly isBoxed: boolean;
}

function Cards({ cards: all, chalk, width, isBoxed }: CardsProps): ReactNode {
  const figureOf = ({ figure }: Card) => chalk.bold.cyan(figure);
  const fitting = (texts: readonly string[], room: number) => texts.find((text) => widthOf(text) <= room) ?? "";
  if (!isBoxed) {
    const indent = Math.max(...all.map(({ title }) => title.length)) + 2;
    const lines = all.map((card) => {
      const { title, figure, gloss, details } = card;
      const rest = fitting(
        [...details.map((detail) => `${gloss} · ${detail}`), gloss],
        width - indent - figure.length - 1,
      );
      return `${chalk.bold(title.padEnd(indent))}${figureOf(card)} ${chalk.dim(rest)}`;
    });
    return (
      <Box flexDirection="column" marginBottom={1}>
        <Lines lines={lines} />
      </Box>
    );
  }
  const room = Math.floor((width - all.length + 1) / all.length) - CARD_EDGES;
  return (
    <Box columnGap={1}>
      {all.map((card) => (
        <Box
          key={card.title}
          flexDirection="column"
          flexGrow={1}
          flexBasis={0}
          paddingX={1}
          borderStyle="round"
          borderDimColor
        >
          <Line>{chalk.bold(card.title)}</Line>
          <Line>{`${figureOf(card)} ${fitting([card.gloss], room - card.figure.length - 1)}`}</Line>
          <Line>{chalk.dim(fitting(card.details, room))}</Line>
        </Box>
      ))}
    </Box>
  );
}
