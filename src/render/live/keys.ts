import type { Key } from "ink";

const BY_CHARACTER = {
  q: "quit",
  j: "down",
  k: "up",
  " ": "pageDown",
  b: "pageUp",
  g: "top",
  G: "bottom",
  l: "nextTab",
  h: "previousTab",
  "\t": "nextTab",
  "[": "shorter",
  "]": "longer",
  "?": "help",
  s: "vary",
  "\r": "open",
  "\n": "open",
  "\x03": "quit",
} as const;
const BY_CONTROL = { c: "quit", d: "pageDown", u: "pageUp", l: "redraw", z: "suspend" } as const;
const BY_NAME = {
  downArrow: "down",
  upArrow: "up",
  rightArrow: "nextTab",
  leftArrow: "previousTab",
  pageDown: "pageDown",
  pageUp: "pageUp",
  home: "top",
  end: "bottom",
  return: "open",
  escape: "back",
  backspace: "back",
  delete: "back",
} as const;

type ValueOf<Table> = Table[keyof Table];
/** A number is a tab's index. */
export type Action = number | ValueOf<typeof BY_CHARACTER> | ValueOf<typeof BY_CONTROL> | ValueOf<typeof BY_NAME>;

/** Keys that are pressed quickly arrive as one input. */
export function actionsOf(input: string, key: Key): Action[] {
  const named = Object.entries(BY_NAME).find(([name]) => key[name as keyof typeof BY_NAME]);
  if (named) return [named[1]];
  if (key.tab) return [key.shift ? "previousTab" : "nextTab"];
  const table: Readonly<Record<string, Action>> = key.ctrl ? BY_CONTROL : BY_CHARACTER;
  return [...input].flatMap((each) => (/[1-9]/.test(each) ? Number(each) - 1 : (table[each] ?? [])));
}
