// A report is described once, as blocks and a sheet, and each format draws that. Text is escaped by
// the format, so a view passes names from logs as they are.

export type Tone = "good" | "warning" | "bad" | "quiet";

export interface Styled {
  readonly text: string;
  readonly tone: Tone;
  /** A command to paste, which a plain line break would spoil. */
  readonly isCommand?: boolean;
}

export type Text = string | Styled;

export interface Column {
  readonly title: string;
  readonly align?: "right";
  /** It may be cut short, or with "wrap" run over several lines, down to `least` columns. */
  readonly shrink?: "cut" | "wrap";
  readonly least?: number;
  /** In a narrow terminal, columns with a number are left out, the highest first. */
  readonly spare?: number;
  /** A picture, which only the terminal shows. */
  readonly picture?: boolean;
}

export interface Table {
  readonly kind: "table";
  readonly columns: readonly Column[];
  readonly rows: readonly (readonly Text[])[];
  readonly total?: readonly Text[];
}

export type Block =
  | Table
  | { readonly kind: "title"; readonly text: string; readonly aside?: string }
  | { readonly kind: "facts"; readonly facts: readonly (readonly [label: string, value: Text])[] }
  | { readonly kind: "paragraph"; readonly text: Text }
  | { readonly kind: "notes"; readonly notes: readonly string[] };

export type SheetCell = string | number | boolean | null | undefined;

/** What CSV shows: one flat table, with numbers unrounded. */
export interface Sheet {
  readonly header: readonly string[];
  readonly rows: readonly (readonly SheetCell[])[];
}

export interface View {
  blocks(): readonly Block[];
  sheet(): Sheet;
}

export function textOf(text: Text): string {
  return typeof text === "string" ? text : text.text;
}

export function quiet(text: string): Styled {
  return { text, tone: "quiet" };
}

/** A column together with how to fill it. */
export interface ColumnOf<Row> extends Column {
  cell(row: Row): Text;
  readonly total?: Text;
}

export function tableOf<Row>(rows: readonly Row[], columns: readonly (ColumnOf<NoInfer<Row>> | false)[]): Table {
  const shown = columns.filter((column) => column !== false);
  const hasTotal = rows.length > 1 && shown.some(({ total }) => total !== undefined);
  return {
    kind: "table",
    columns: shown,
    rows: rows.map((row) => shown.map((column) => column.cell(row))),
    total: hasTotal ? shown.map(({ total }, index) => total ?? (index === 0 ? "Total" : "")) : undefined,
  };
}
