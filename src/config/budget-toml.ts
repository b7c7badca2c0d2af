// Changes one key of a TOML text by splicing, so that every other character stays as it was.
import { type AST, parseTOML } from "toml-eslint-parser";

export type TomlValue = number | string | readonly string[];
type Path = readonly string[];

interface Holder {
  readonly node: AST.TOMLTopLevelTable | AST.TOMLTable | AST.TOMLInlineTable;
  readonly path: Path;
}

interface Entry {
  readonly node: AST.TOMLKeyValue;
  readonly path: Path;
  readonly holder: Holder;
}

/** Null removes the key. */
export function withKey(text: string, path: Path, value: TomlValue | null): string {
  const { holders, entries } = outline(text);
  const splice = (from: number, to: number, added: string) => text.slice(0, from) + added + text.slice(to);
  const existing = entries.find((entry) => isSame(entry.path, path));
  if (value === null) return existing ? splice(...extentOf(text, existing), "") : text;
  if (existing) return splice(...existing.node.value.range, valueText(value));

  const parent = path.slice(0, -1);
  const lineIn = (holder: Path) => `${keyText(path.slice(holder.length))} = ${valueText(value)}`;
  const inline = holders.findLast((holder) => holder.node.type === "TOMLInlineTable" && begins(parent, holder.path));
  if (inline) {
    const last = inline.node.body.at(-1);
    const at = last?.range[1] ?? inline.node.range[0] + 1;
    return splice(at, at, last ? `, ${lineIn(inline.path)}` : ` ${lineIn(inline.path)} `);
  }
  const newline = /\r\n?|\n/.exec(text)?.[0] ?? "\n";
  const sibling = entries.findLast((entry) => begins(entry.path, parent) && begins(parent, entry.holder.path));
  const header = holders.find((holder) => isSame(holder.path, parent));
  const after = sibling ?? header;
  if (after) {
    const at = lineEnd(text, after.node.range[1]);
    return splice(at, at, newline + lineIn(sibling?.holder.path ?? parent));
  }
  const gap = text.trim() === "" ? "" : newline.repeat(/[\r\n]$/.test(text) ? 1 : 2);
  return `${text}${gap}[${keyText(parent)}]${newline}${lineIn(parent)}${newline}`;
}

/** Takes out a table with all its keys. Its comments stay. */
export function withoutTable(text: string, path: Path): string {
  const { holders, entries } = outline(text);
  const found = [...entries, ...holders].find((each) => begins(each.path, path));
  if (!found) return text;
  const [from, to] = extentOf(text, found);
  return withoutTable(text.slice(0, from) + text.slice(to), path);
}

/** Every table and key, outer ones first. */
function outline(text: string): { holders: Holder[]; entries: Entry[] } {
  const holders: Holder[] = [];
  const entries: Entry[] = [];
  const namesOf = ({ keys }: AST.TOMLKey) => keys.map((key) => (key.type === "TOMLBare" ? key.name : key.value));
  const visit = (holder: Holder) => {
    holders.push(holder);
    for (const node of holder.node.body) {
      const path = [...holder.path, ...namesOf(node.key)];
      if (node.type === "TOMLTable") visit({ node, path });
      else {
        entries.push({ node, path, holder });
        if (node.value.type === "TOMLInlineTable") visit({ node: node.value, path });
      }
    }
  };
  visit({ node: parseTOML(text.replace(/\r(?!\n)/g, "\n"), { tomlVersion: "1.1" }).body[0], path: [] });
  return { holders, entries };
}

/** With its comma, or with its line unless a comment shares that. */
function extentOf(text: string, item: Entry | Holder): [from: number, to: number] {
  const [from, to] = item.node.range;
  const [before, after] = [text.slice(0, from), text.slice(to)];
  const lengthOf = (pattern: RegExp, part: string) => pattern.exec(part)?.[0].length ?? 0;
  if ("holder" in item && item.holder.node.type === "TOMLInlineTable") {
    const comma = lengthOf(/^\s*,[ \t]*/, after);
    return comma > 0 ? [from, to + comma] : [from - lengthOf(/,[ \t]*$/, before), to];
  }
  const rest = lengthOf(/^[ \t]*(?:\r\n?|\n)?/, after);
  return [/^[ \t]*#/.test(after) ? from : from - lengthOf(/(?<![ \t])[ \t]*$/, before), to + rest];
}

function lineEnd(text: string, from: number): number {
  return from + text.slice(from).search(/[\r\n]|$/);
}

function begins(path: Path, start: Path): boolean {
  return start.every((name, index) => path[index] === name);
}

function isSame(a: Path, b: Path): boolean {
  return a.length === b.length && begins(a, b);
}

export function keyText(path: Path): string {
  return path.map((name) => (/^[\w-]+$/.test(name) ? name : valueText(name))).join(".");
}

/** In ASCII, which reads the same in whatever encoding the file has. */
export function valueText(value: TomlValue): string {
  if (typeof value === "number") return String(value);
  if (typeof value !== "string") return `[${value.map(valueText).join(", ")}]`;
  return JSON.stringify(value).replace(/[^ -~]/gu, (character) => {
    const digits = (character.codePointAt(0) ?? 0).toString(16);
    return digits.length > 4 ? `\\U${digits.padStart(8, "0")}` : `\\u${digits.padStart(4, "0")}`;
  });
}
