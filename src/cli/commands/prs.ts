import { pullsView } from "../../render/views/commits.js";
import { type ListChoice, pulls } from "../../reports/commits.js";
import type { Invocation } from "../invocation.js";

export async function run(invocation: Invocation<ListChoice>): Promise<void> {
  const { books, query } = await invocation.open();
  await invocation.show(await pulls(books, query, invocation.flags), (report) => pullsView(report, books.calendar));
}
