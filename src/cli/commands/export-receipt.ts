import { UserError } from "../../core/user-error.js";
import type { Block } from "../../render/document.js";
import { printablePage } from "../../render/html-print.js";
import { renderMarkdown } from "../../render/markdown.js";
import { receiptBlocks, receiptTitle } from "../../render/views/itemized-receipt.js";
import { monthReceipt, pullReceipt } from "../../reports/itemized-receipt.js";
import { deliver } from "../destination.js";
import { DEMO_NOTICE, type Invocation } from "../invocation.js";

const USAGE = "Run `spendlog export receipt --month 2026-11`, or `spendlog export receipt --pr 42`.";

interface Flags {
  readonly month?: string;
  readonly pr?: number;
  readonly allowNetwork?: boolean;
  readonly output?: string;
}

export async function run(invocation: Invocation<Flags>): Promise<void> {
  const { pr, allowNetwork, output, demo } = invocation.flags;
  const subject = subjectOf(invocation.flags);
  const format = invocation.flags.format ?? formatOf(output);
  const { books, query } = await invocation.open("all");
  const receipt =
    typeof subject === "string"
      ? await monthReceipt(books, query.filter, subject)
      : await pullReceipt(books, query.filter, subject, allowNetwork);
  const notice: Block[] = demo ? [{ kind: "paragraph", text: { text: DEMO_NOTICE, tone: "warning" } }] : [];
  const blocks = [...notice, ...receiptBlocks(receipt, books.calendar)];
  await deliver(output, [format === "html" ? printablePage(receiptTitle(receipt), blocks) : renderMarkdown(blocks)]);
  const isEmpty = pr === undefined && receipt.byGrade.length === 0;
  const hint = `${subject} has no usage. \`spendlog monthly --period all\` lists the months that do.`;
  invocation.warn([...receipt.warnings, ...(isEmpty ? [hint] : [])]);
}

/** A month as YYYY-MM, or a pull request's number. */
function subjectOf({ month, pr, allowNetwork }: Flags): string | number {
  if ((month === undefined) === (pr === undefined))
    throw new UserError("A receipt takes either --month or --pr.", USAGE);
  if (pr === 0) throw new UserError("--pr: 0 is not a pull request's number.", USAGE);
  if (pr !== undefined) return pr;
  if (allowNetwork) throw new UserError("--allow-network does not go with --month.", "Leave it out.");
  const [, year, number] = /^([12]\d{3})[-/.]?(0?[1-9]|1[0-2])$/.exec(month?.trim() ?? "") ?? [];
  if (!number) throw new UserError(`--month: "${month}" is not a month.`, "Write year and month, as in 2026-11.");
  return `${year}-${number.padStart(2, "0")}`;
}

function formatOf(output = ""): "html" | "markdown" {
  if (/\.pdf$/i.test(output))
    throw new UserError(`Cannot write ${output}: a receipt is Markdown or HTML.`, "Write HTML, and print that to PDF.");
  return /\.html?$/i.test(output) ? "html" : "markdown";
}
