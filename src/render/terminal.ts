import { Chalk, type ChalkInstance } from "chalk";
import CliTable from "cli-table3";
import { commandLines } from "./command-lines.js";
import { type Block, type Column, type Table, type Text, textOf } from "./document.js";
import { plainText } from "./plain-text.js";
import { cut, widthOf, wrap } from "./text-width.js";

export interface Terminal {
  readonly width: number;
  readonly color: boolean;
}

const GAP = 2;
const USUAL_LEAST = 16;
/** The table library's time grows with the square of its rows. */
const ROWS_AT_ONCE = 50;
const EDGES =
  "top top-mid top-left top-right bottom bottom-mid bottom-left bottom-right left left-mid mid mid-mid right right-mid";
const NO_BORDERS = { ...Object.fromEntries(EDGES.split(" ").map((edge) => [edge, ""])), middle: " ".repeat(GAP) };

export function renderTerminal(blocks: readonly Block[], { width, color }: Terminal): string {
  const chalk = new Chalk({ level: color ? 1 : 0 });
  return `${blocks
    .map((block) => linesOf(block, width, chalk).join("\n"))
    .filter(Boolean)
    .join("\n\n")}\n`;
}

function painter(text: Text, chalk: ChalkInstance): (line: string) => string {
  if (typeof text === "string") return (line) => line;
  return { good: chalk.green, warning: chalk.yellow, bad: chalk.red, quiet: chalk.dim }[text.tone];
}

function wrapped(text: Text, width: number, chalk: ChalkInstance): string[] {
  const plain = plainText(textOf(text));
  return (typeof text !== "string" && text.isCommand ? commandLines : wrap)(plain, width).map((line) =>
    painter(text, chalk)(line),
  );
}

function linesOf(block: Block, width: number, chalk: ChalkInstance): string[] {
  switch (block.kind) {
    case "title": {
      const title = wrapped(block.text, width, chalk).map((line) => chalk.bold(line));
      const aside = block.aside ? wrapped({ text: block.aside, tone: "quiet" }, width, chalk) : [];
      return widthOf(`${block.text}  ${block.aside}`) <= width
        ? [[...title, ...aside].join("  ")]
        : [...title, ...aside];
    }
    case "facts": {
      const indent = Math.max(...block.facts.map(([label]) => widthOf(label))) + GAP;
      return block.facts.flatMap(([label, value]) =>
        wrapped(value, Math.max(USUAL_LEAST, width - indent), chalk).map(
          (line, index) => chalk.dim((index === 0 ? plainText(label) : "").padEnd(indent)) + line,
        ),
      );
    }
    case "paragraph":
      return wrapped(block.text, width, chalk);
    case "notes":
      return block.notes.flatMap((text) => wrapped({ text, tone: "quiet" }, width, chalk));
    case "table":
      return block.rows.length === 0 ? [] : tableLines(block, width, chalk);
  }
}

interface Fitted {
  readonly column: Column;
  readonly index: number;
  width: number;
}

function tableLines(table: Table, room: number, chalk: ChalkInstance): string[] {
  const fitted = fit(table, room);
  const draw = (rows: readonly (readonly Text[])[]) => {
    const drawn = new CliTable({
      chars: NO_BORDERS,
      style: { head: [], border: [], "padding-left": 0, "padding-right": 0, compact: true },
      colWidths: fitted.map(({ width }) => width),
      colAligns: fitted.map(({ column }) => column.align ?? "left"),
    });
    for (const row of rows) {
      drawn.push(
        fitted.map(({ column, index, width }) => {
          const cell = row[index] ?? "";
          if (column.shrink === "wrap") return wrapped(cell, width, chalk).join("\n");
          return (column.picture ? chalk.cyan : painter(cell, chalk))(cut(plainText(textOf(cell)), width));
        }),
      );
    }
    return drawn
      .toString()
      .split("\n")
      .map((line) => line.trimEnd());
  };
  const rule = chalk.dim("─".repeat(spanOf(fitted)));
  const bold = (row: readonly Text[]) => draw([row]).map((line) => chalk.bold(line));
  const lines = [...bold(table.columns.map(({ title }) => title)), rule];
  for (let at = 0; at < table.rows.length; at += ROWS_AT_ONCE)
    lines.push(...draw(table.rows.slice(at, at + ROWS_AT_ONCE)));
  return table.total ? [...lines, rule, ...bold(table.total)] : lines;
}

function spanOf(fitted: readonly Fitted[], widthIn = ({ width }: Fitted) => width): number {
  return fitted.reduce((sum, each) => sum + widthIn(each) + GAP, -GAP);
}

/** Leaves out spare columns until the rest can fit, then narrows the widest. Numbers are never cut. */
function fit({ columns, rows, total = [] }: Table, room: number): Fitted[] {
  let fitted = columns.map((column, index): Fitted => {
    const widths = [[...columns.map(({ title }) => title)], ...rows, total].map((row) =>
      widthOf(plainText(textOf(row[index] ?? ""))),
    );
    return { column, index, width: widths.reduce((a, b) => Math.max(a, b), 1) };
  });
  const least = ({ column, width }: Fitted) => (column.shrink ? Math.min(width, column.least ?? USUAL_LEAST) : width);
  const spares = fitted
    .filter(({ column }) => column.spare)
    .sort((a, b) => (b.column.spare ?? 0) - (a.column.spare ?? 0));
  for (const spare of spares) if (spanOf(fitted, least) > room) fitted = fitted.filter((each) => each !== spare);
  for (const floor of [least, ({ column, width }: Fitted) => (column.shrink ? Math.min(width, 8) : width)]) {
    while (spanOf(fitted) > room) {
      const [widest] = fitted
        .filter((each) => each.width > floor(each))
        .sort((a, b) => b.width - floor(b) - (a.width - floor(a)));
      if (!widest) break;
      widest.width--;
    }
  }
  return fitted;
}
