import { pullsView } from "../../render/views/commits.js";
import { type ListChoice, pulls } from "../../reports/commits.js";
import { rowsWanted } from "../flags.js";
import type { Invocation } from "../invocation.js";

export async function run(invocation: Invocation<ListChoice>): Promise<void> {
  const choice = { ...invocation.flags, limit: rowsWanted(invocation.flags.limit, invocation.format) };
  const { books, query } = await invocation.open();
  await invocation.show(await pulls(books, query, choice), (report) => pullsView(report, books.calendar));
}
