import { UserError } from "../../core/user-error.js";
import { pullView, rangeView } from "../../render/views/receipts.js";
import { gitRange, pull } from "../../reports/work.js";
import type { Invocation } from "../invocation.js";

const USAGE = "Run `spendlog pr 42`, or `spendlog pr --git-range main...my-branch`.";

export async function run(invocation: Invocation<{ gitRange?: string; allowNetwork?: boolean }>): Promise<void> {
  const [typed] = invocation.args;
  const { gitRange: range, allowNetwork } = invocation.flags;
  if ((typed === undefined) === (range === undefined))
    throw new UserError("pr takes either a number or --git-range.", USAGE);
  const number = Number(
    /^(?:[#!]|https?:\/\/\S+\/(?:pull|pull-requests|pullrequest|merge_requests)\/)?(\d{1,9})(?:\/\S*)?$/.exec(
      typed ?? "",
    )?.[1],
  );
  if (range === undefined && !(number > 0)) throw new UserError(`"${typed}" is not a pull request's number.`, USAGE);
  const { books, query } = await invocation.open("all");
  if (range === undefined)
    await invocation.show(await pull(books, query, number, allowNetwork), (report) => pullView(report, books.calendar));
  else await invocation.show(await gitRange(books, query, range), (report) => rangeView(report, books.calendar));
}
