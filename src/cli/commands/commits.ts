import { commitsView } from "../../render/views/commits.js";
import { commits, type ListChoice } from "../../reports/commits.js";
import type { Invocation } from "../invocation.js";

export async function run(invocation: Invocation<ListChoice>): Promise<void> {
  const { books, query } = await invocation.open();
  await invocation.show(await commits(books, query, invocation.flags), (report) => commitsView(report, books.calendar));
}
