/** Each column's names in every generation of the export, in lower case and without punctuation. */
const NAMES = {
  date: ["date"],
  user: ["user"],
  kind: ["kind"],
  model: ["model"],
  maxMode: ["maxmode"],
  cloudAgent: ["cloudagentid"],
  automation: ["automationid"],
  cacheWrite: ["inputwcachewrite"],
  input: ["inputwocachewrite"],
  cacheRead: ["cacheread"],
  output: ["outputtokens", "output"],
  total: ["totaltokens", "tokens"],
  cost: ["cost", "costusd"],
  costToYou: ["costtoyou"],
} as const;

export type Column = keyof typeof NAMES;

const COLUMNS = Object.keys(NAMES) as Column[];
const DELIMITERS = [",", ";", "\t", "|"];
const MOST_TITLE_LINES = 30;

export function columnNamed(cell: string): Column | undefined {
  const name = cell.toLowerCase().replace(/[^a-z0-9]/g, "");
  return COLUMNS.find((column) => (NAMES[column] as readonly string[]).includes(name));
}

/** Date and Model alone could be anyone's, so it also takes what only Cursor has. */
export function isHeader(cells: readonly string[]): boolean {
  if (!cells.some((cell) => /date/i.test(cell))) return false;
  const has = (column: Column) => cells.some((cell) => columnNamed(cell) === column);
  return has("date") && (has("cacheWrite") || has("input") || (has("kind") && has("maxMode")));
}

/** `line` counts from 0. */
export function findHeader(text: string): { line: number; delimiter: string } | null {
  for (const [line, content] of text.split("\n", MOST_TITLE_LINES).entries()) {
    const delimiter = DELIMITERS.find((each) => isHeader(content.split(each)));
    if (delimiter) return { line, delimiter };
  }
  return null;
}
