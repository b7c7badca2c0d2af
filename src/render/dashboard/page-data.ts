// What the page's script is given. Every figure is already text, marked as in the terminal, so the script
// neither adds nor rounds. Its numbers only size bars.

export interface Row {
  readonly name: string;
  readonly detail: string;
  readonly cost: string;
  /** Of the total. */
  readonly share: string;
  /** From 0 to 1, of the longest. A row that sums the rest has none. */
  readonly bar?: number;
  /** Its colour's number, or for waste and budgets its name. */
  readonly colour?: number | string;
  /** What choosing the row shows. */
  readonly project?: string;
  readonly session?: string;
}

export interface Tile {
  readonly label: string;
  readonly value: string;
  readonly detail: string;
}

export interface Bucket {
  /** Its place on the period's axis. */
  readonly at: number;
  readonly cost: string;
  /** `place` is the row among the models. */
  readonly parts: readonly (readonly [place: number, dollars: number, text: string])[];
}

export interface FindingNote {
  readonly heading: string;
  readonly where: string;
  readonly seen: string;
  readonly advice: string;
}

export interface Sheet {
  readonly tiles: readonly Tile[];
  readonly warnings: readonly string[];
  readonly buckets: readonly Bucket[];
  readonly models: readonly Row[];
  readonly projects: readonly Row[];
  readonly pulls: readonly Row[];
  readonly sessions: readonly Row[];
  readonly waste: readonly Row[];
  /** Says why there is no waste, or what it leaves out. */
  readonly wasteNote: string;
  readonly findings: readonly FindingNote[];
}

export interface PeriodPage {
  readonly id: string;
  readonly name: string;
  readonly isMonth: boolean;
  readonly days: string;
  readonly unit: "day" | "week" | "month";
  readonly axis: readonly string[];
  /** Null is all projects. A choice with no spend has no entry. */
  readonly sheets: readonly (readonly [project: string | null, sheet: Sheet])[];
}

export type StepKind = "turn" | "subagent" | "request" | "rest";

/** Where a bar starts and how long it is, as shares of its track. */
export type Extent = readonly [start: number, length: number];

// biome-ignore format: one cell a column
export type Step = readonly [
  kind: StepKind, turn: string, time: string, label: string, worked: Extent | null, took: string, context: string,
  spent: Extent, cost: string,
];

export interface WaterfallPage {
  readonly session: string;
  readonly summary: string;
  readonly steps: readonly Step[];
}

export interface PageData {
  readonly made: string;
  readonly notices: readonly string[];
  readonly notes: readonly string[];
  readonly periods: readonly PeriodPage[];
  /** The id of the period that shows first. */
  readonly opening: string;
  readonly projects: readonly string[];
  readonly budgets: { readonly aside: string; readonly rows: readonly Row[]; readonly notes: readonly string[] };
  readonly waterfalls: readonly WaterfallPage[];
}
