import { type Block, type Table, type Text, textOf } from "./document.js";
import { plainText } from "./plain-text.js";

export function renderMarkdown(blocks: readonly Block[]): string {
  return `${blocks.map(blockOf).filter(Boolean).join("\n\n")}\n`;
}

function escaped(text: Text): string {
  return (
    plainText(textOf(text))
      .replace(/[\\`*_[\]<>|&~]/g, "\\$&")
      // Pasted into a pull request, a name must not notify anyone.
      .replace(/(?<!\w)@(?=\w)/g, "@&#8203;")
  );
}

/** In our own sentences, backticks mark commands. */
function sentence(text: Text): string {
  const parts = textOf(text).split(/`(spendlog[\w -]*|--[\w -]+)`/);
  return parts.map((part, index) => (index % 2 === 1 ? `\`${part}\`` : escaped(part))).join("");
}

function blockOf(block: Block): string {
  switch (block.kind) {
    case "title":
      return `### ${escaped(block.text)}${block.aside ? `\n\n${escaped(block.aside)}` : ""}`;
    case "facts":
      return block.facts.map(([label, value]) => `- **${escaped(label)}:** ${escaped(value)}`).join("\n");
    case "paragraph":
      return sentence(block.text);
    case "notes":
      return block.notes.length > 0 ? `<sub>${block.notes.map(sentence).join(" ")}</sub>` : "";
    case "table":
      return tableOf(block);
  }
}

function tableOf({ columns, rows, total }: Table): string {
  if (rows.length === 0) return "";
  const line = (cells: readonly string[]) => `| ${cells.filter((_, index) => !columns[index]?.picture).join(" | ")} |`;
  return [
    line(columns.map(({ title }) => escaped(title))),
    line(columns.map(({ align }) => (align ? "---:" : "---"))),
    ...rows.map((row) => line(row.map(escaped))),
    ...(total ? [line(total.map(escaped).map((cell) => cell && `**${cell}**`))] : []),
  ].join("\n");
}
