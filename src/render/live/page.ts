import type { Block, Text } from "../document.js";
import { renderTerminal, type Terminal } from "../terminal.js";

export interface SessionPick {
  readonly id: string;
  readonly source: string;
}

/** A screen, before it is fitted to a width. */
export interface Content {
  readonly blocks: readonly Block[];
  readonly warnings: readonly string[];
  /** What each row of its first table opens. Those rows take one line each. */
  readonly picks: readonly SessionPick[];
}

export interface Page {
  readonly lines: readonly string[];
  readonly picks: readonly SessionPick[];
  /** The line of the first pick. */
  readonly picksAt: number;
}

/** A table's titles and its rule. */
export const TABLE_HEAD_LINES = 2;

export function linesOf(blocks: readonly Block[], terminal: Terminal): string[] {
  const text = renderTerminal(blocks, terminal).slice(0, -1);
  return text === "" ? [] : text.split("\n");
}

export function pageOfLines(lines: readonly string[]): Page {
  return { lines, picks: [], picksAt: 0 };
}

export function warningBlocks(warnings: readonly string[]): Block[] {
  return warnings.map((warning) => ({ kind: "paragraph", text: { text: `warning: ${warning}`, tone: "warning" } }));
}

/** Warnings come first, where a long page cannot hide them. */
export function pageOf({ blocks, warnings, picks }: Content, terminal: Terminal): Page {
  const all = [...warningBlocks(warnings), ...blocks];
  const table = all.findIndex(({ kind }) => kind === "table");
  const picksAt = picks.length > 0 ? linesOf(all.slice(0, table), terminal).length + 1 + TABLE_HEAD_LINES : 0;
  return { lines: linesOf(all, terminal), picks, picksAt };
}

export function noticePage(texts: readonly Text[], terminal: Terminal): Page {
  const blocks = texts.map((text): Block => ({ kind: "paragraph", text }));
  return pageOfLines(linesOf(blocks, terminal));
}
