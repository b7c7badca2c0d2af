import { createHash } from "node:crypto";
import { type Block, type Table, type Text, textOf } from "./document.js";
import { plainText } from "./plain-text.js";

export interface HtmlPage {
  readonly title: string;
  /** The rest is trusted as it is. */
  readonly style: string;
  readonly body: string;
  readonly script?: string;
}

export function escapedHtml(text: string): string {
  return plainText(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** One file whose policy allows its own style and script, and no request. */
export function htmlPage({ title, style, body, script }: HtmlPage): string {
  const hashOf = (code: string) => `'sha256-${createHash("sha256").update(code).digest("base64")}'`;
  const policy = [
    "default-src 'none'",
    `style-src ${hashOf(style)}`,
    ...(script ? [`script-src ${hashOf(script)}`, "require-trusted-types-for 'script'"] : []),
    "img-src data:",
    "base-uri 'none'",
    "form-action 'none'",
  ];
  // Without an icon of its own, a page that is served asks for /favicon.ico.
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy.join("; ")}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapedHtml(title)}</title>
<link rel="icon" href="data:,">
<style>${style}</style>
</head>
<body>
${body}
${script ? `<script>${script}</script>\n` : ""}</body>
</html>
`;
}

/** The first title heads the page, and each later one a section. */
export function blocksAsHtml(blocks: readonly Block[]): string {
  const heading = blocks.find(({ kind }) => kind === "title");
  return blocks.map((block) => blockOf(block, block === heading)).join("\n");
}

function element(tag: string, text: Text, ...classes: (string | false | undefined)[]): string {
  const names = [...classes, typeof text !== "string" && text.tone].filter(Boolean).join(" ");
  return `<${tag}${names && ` class="${names}"`}>${escapedHtml(textOf(text))}</${tag}>`;
}

function blockOf(block: Block, isHeading: boolean): string {
  switch (block.kind) {
    case "title":
      return element(isHeading ? "h1" : "h2", block.text) + (block.aside ? element("p", block.aside, "aside") : "");
    case "facts":
      return `<dl>${block.facts.map(([label, value]) => element("dt", label) + element("dd", value)).join("\n")}</dl>`;
    case "paragraph":
      return element("p", block.text);
    case "notes":
      return element("p", block.notes.join(" "), "notes");
    case "table":
      return tableOf(block);
  }
}

function tableOf({ columns, rows, total }: Table): string {
  const line = (tag: string, cells: readonly Text[]) => {
    const shown = columns.map(({ picture, align, shrink }, index) =>
      picture ? "" : element(tag, cells[index] ?? "", align, shrink),
    );
    return `<tr>${shown.join("")}</tr>`;
  };
  const titles = columns.map(({ title }) => title);
  return [
    `<div class="table"><table><thead>${line("th", titles)}</thead><tbody>`,
    ...rows.map((row) => line("td", row)),
    `</tbody>${total ? `<tfoot>${line("td", total)}</tfoot>` : ""}</table></div>`,
  ].join("\n");
}
