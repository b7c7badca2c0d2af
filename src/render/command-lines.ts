import { widthOf } from "./text-width.js";

/** A word, with any spaces that it quotes. */
const WORD = String.raw`(?:'[^']*'|\\.|\S)+`;
/** A flag stays with its value. */
const PART = new RegExp(String.raw`--\S+ (?!--)${WORD}|${WORD}`, "g");
const CONTINUED = " \\";

/** Breaks a shell command so that it can still be pasted. A part that is wider than a line stays whole. */
export function commandLines(command: string, width: number): string[] {
  // Neither cmd nor PowerShell joins lines at a backslash.
  if (process.platform === "win32") return [command];
  const [first = "", ...parts] = command.match(PART) ?? [];
  const lines: string[] = [];
  let line = first;
  for (const [index, part] of parts.entries()) {
    const ending = index < parts.length - 1 ? CONTINUED : "";
    if (widthOf(`${line} ${part}${ending}`) <= width) line += ` ${part}`;
    else {
      lines.push(line + CONTINUED);
      line = `  ${part}`;
    }
  }
  return [...lines, line];
}
