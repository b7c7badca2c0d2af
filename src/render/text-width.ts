import stringWidth from "string-width";

/** Characters that are one column wide, which spares nearly every cell the slow measure. */
const NARROW = /^[ -~\u2500-\u259f…≥·–→]*$/;

export function widthOf(text: string): number {
  return NARROW.test(text) ? text.length : stringWidth(text);
}

/** The longest start of the text that fits, never half of a character. */
function startOf(text: string, width: number): string {
  if (NARROW.test(text)) return text.slice(0, width);
  let start = "";
  for (const { segment } of new Intl.Segmenter().segment(text)) {
    if (stringWidth(start + segment) > width) break;
    start += segment;
  }
  return start;
}

export function cut(text: string, width: number): string {
  return widthOf(text) <= width ? text : `${startOf(text, width - 1).trimEnd()}…`;
}

/** Breaks at spaces, and inside a word only when it is longer than a line. */
export function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  let rest = text;
  while (widthOf(rest) > width) {
    const fitting = startOf(rest, width) || rest.slice(0, 1);
    const space = rest.lastIndexOf(" ", fitting.length);
    const end = space > 0 ? space : fitting.length;
    lines.push(rest.slice(0, end));
    rest = rest.slice(end).trimStart();
  }
  return [...lines, rest];
}
