import type { Block } from "./document.js";
import { blocksAsHtml, htmlPage } from "./html.js";

// A table's foot is made an ordinary row, or the total would be printed again on every sheet.
const STYLE = `
@page { margin: 16mm; @bottom-right { content: counter(page) " / " counter(pages); font: 8pt sans-serif; color: #555 } }
body { max-width: 52rem; margin: 2.5rem auto; padding: 0 1rem; font: 14px/1.45 Inter, system-ui, sans-serif; color: #16181d; background: #fff }
h1 { margin: 0 0 .2em; font-size: 1.7em; letter-spacing: -.01em }
h2 { margin: 1.7em 0 .3em; font-size: 1.15em }
h2, .aside { break-after: avoid }
h1, p, dd, .wrap { overflow-wrap: anywhere }
.aside { margin: 0 0 .5em }
.aside, .notes, .quiet, dt, th { color: #555b66 }
.notes { font-size: .86em }
.warning { padding-left: .7em; border-left: 3px solid #b45309 }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .15em 2em; align-items: baseline; padding: 1em 0; border-block: 1px solid #d5d8de }
dd { margin: 0 }
dd:first-of-type { font-size: 1.5em; font-weight: 600 }
.table { overflow-x: auto }
table { width: 100%; border-collapse: collapse; font-size: .93em }
th, td { padding: .3em 0 .3em 1.1em; text-align: left; vertical-align: top; white-space: nowrap; border-bottom: 1px solid #e4e6ea }
th:first-child, td:first-child { padding-left: 0 }
th { font-weight: 500; white-space: normal; vertical-align: bottom; border-color: #16181d }
tr { break-inside: avoid }
.wrap { min-width: 9em; white-space: normal }
.right { text-align: right; font-variant-numeric: tabular-nums }
tfoot { display: table-row-group; font-weight: 600; break-before: avoid }
tfoot td { border-top: 2px solid #16181d; border-bottom: 0 }
@media (max-width: 36rem) { table { font-size: .8em } th, td { padding-left: .6em } .wrap { min-width: 4em } }
@media print { body { max-width: none; margin: 0; padding: 0; font-size: 9pt } .table { overflow: visible } }
`;

/** Blocks as a page for paper, with no script. */
export function printablePage(title: string, blocks: readonly Block[]): string {
  return htmlPage({ title, style: STYLE, body: `<main>\n${blocksAsHtml(blocks)}\n</main>` });
}
