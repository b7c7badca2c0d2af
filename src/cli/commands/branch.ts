import { branchView } from "../../render/views/receipts.js";
import { branch } from "../../reports/work.js";
import type { Invocation } from "../invocation.js";

export async function run(invocation: Invocation): Promise<void> {
  const [name = "", other] = invocation.args;
  const { books, query } = await invocation.open("all");
  await invocation.show(await branch(books, query, name, other), (report) => branchView(report, books.calendar));
}
