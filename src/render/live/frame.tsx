import { stripVTControlCharacters } from "node:util";
import type { ChalkInstance } from "chalk";
import { Box, type Key, Text, useInput } from "ink";
import type { ReactNode } from "react";
import type { ReportChoice } from "../../reports/sitting.js";
import type { Totals } from "../../reports/totals.js";
import { cost } from "../figures.js";
import { plainText } from "../plain-text.js";
import { cut, widthOf } from "../text-width.js";
import { type Navigation, TABS, type Window } from "./navigation.js";

export interface FrameProps {
  readonly columns: number;
  readonly rows: number;
  readonly chalk: ChalkInstance;
  readonly navigation: Navigation;
  /** Null until the screen's first report comes. */
  readonly window: Window | null;
  readonly today: Totals | null;
  readonly choice: ReportChoice & { readonly demo?: boolean };
  /** What is being waited for. */
  readonly status: string;
  onKey(input: string, key: Key): void;
}

const FILTERS = ["project", "source", "model", "branch", "user"] as const;

const spanOf = (styled: string) => widthOf(stripVTControlCharacters(styled));

/** The whole screen: tabs, the page in view, and the keys. */
export function Frame(props: FrameProps): ReactNode {
  const { columns, rows, chalk, window, onKey } = props;
  useInput(onKey);
  const lines = window?.lines.map((line, index) => (index === window.chosen ? chosenLine(line, props) : ` ${line}`));
  return (
    <Box flexDirection="column" width={columns} height={rows}>
      <Lines lines={header(props).slice(0, rows > 3 ? 2 : 1)} />
      <Box flexDirection="column" flexGrow={1}>
        <Lines lines={lines ?? [chalk.dim(" Working it out…")]} />
      </Box>
      {rows > 2 && <Line>{footer(props)}</Line>}
    </Box>
  );
}

export function Line({ children }: { readonly children: string }): ReactNode {
  return <Text wrap="truncate-end">{children || " "}</Text>;
}

export function Lines({ lines }: { readonly lines: readonly string[] }): ReactNode {
  return lines.map((line, index) => <Line key={index}>{line}</Line>);
}

function chosenLine(line: string, { chalk }: FrameProps): string {
  return chalk.cyan("›") + chalk.inverse(stripVTControlCharacters(line));
}

/** The first of the left sides that leaves room for the right, which is dropped when none does. */
function spread(lefts: readonly string[], right: string, columns: number): string {
  const left = lefts.find((each) => spanOf(each) + spanOf(right) + 2 <= columns);
  if (left === undefined) return lefts.at(-1) ?? "";
  return left + " ".repeat(columns - 1 - spanOf(left) - spanOf(right)) + right;
}

function tabLine({ columns, chalk, navigation }: FrameProps): string {
  const current = `${TABS.indexOf(navigation.tab) + 1} ${navigation.tab.title}`;
  const chosen = chalk.level > 0 ? chalk.cyan.inverse.bold(` ${current} `) : `[${current}]`;
  const tabs = (gap: string, isNamed: boolean) =>
    TABS.map((tab, index) =>
      tab === navigation.tab ? chosen : chalk.dim(index + 1) + (isNamed ? ` ${tab.title}` : ""),
    ).join(gap);
  return ` ${[tabs("  ", true), tabs(" ", true), tabs(" ", false)].find((line) => spanOf(line) < columns) ?? chosen}`;
}

/** The tabs, and a rule that says what the figures are limited to. Today's spend goes in whichever has room. */
function header(props: FrameProps): string[] {
  const { columns, chalk, choice, today } = props;
  const tabs = tabLine(props);
  const spent = today ? `${chalk.dim("today")} ${chalk.bold(cost(today))}` : "";
  const first = spread([tabs], spent, columns);
  const end = spent !== "" && first === tabs ? ` ${spent} ` : "";
  const labels = [
    ...(choice.demo ? ["demo data"] : []),
    ...FILTERS.flatMap((name) => (choice[name] ? `${name} ${choice[name].join(" or ")}` : [])),
    ...(choice.tag ?? []).map((tag) => `tag ${tag.join("=")}`),
  ];
  const room = columns - spanOf(end) - 1;
  const label = labels.length > 0 ? ` ${cut(plainText(labels.join(" · ")), Math.max(1, room - 2))} ` : "";
  return [
    first,
    chalk.dim("─") + chalk.yellow(label) + chalk.dim("─".repeat(Math.max(0, room - widthOf(label)))) + end,
  ];
}

function footer({ columns, chalk, navigation, window, status, choice }: FrameProps): string {
  const { isHelpOpen, opened, tab, period, order, allSteps, takesPeriod } = navigation;
  const isList = tab.screen === "sessions" && !opened && !isHelpOpen;
  const isLong = window !== null && window.length > window.lines.length;
  const given = choice.since || choice.until ? "custom" : plainText(choice.period ?? "");
  // The first of these is the first to go when there is no room.
  const hints = [
    isList ? ["j k", "choose"] : isLong && ["j k", "scroll"],
    isList && ["s", order === "recent" ? "by cost" : "by time"],
    opened && !isHelpOpen && ["s", allSteps ? "fewer steps" : "every step"],
    isList && ["enter", "open"],
    (opened || isHelpOpen) && ["esc", "back"],
    takesPeriod && ["[ ]", `period: ${period ?? given}`],
    ["?", "help"],
    ["q", "quit"],
  ]
    .filter((hint) => Array.isArray(hint))
    .map(([key, meaning]) => `${chalk.bold(key)} ${chalk.dim(meaning)}`);
  const position = isLong ? `${window.top + 1}–${window.top + window.lines.length} of ${window.length}` : "";
  const lefts = hints.slice(0, -1).map((_, from) => ` ${hints.slice(from).join("   ")}`);
  return spread(lefts, chalk.dim([status && `${status}…`, position].filter(Boolean).join("  ")), columns);
}
