import { commitView } from "../../render/views/receipts.js";
import { commit } from "../../reports/work.js";
import type { Invocation } from "../invocation.js";

export async function run(invocation: Invocation): Promise<void> {
  const [revision = "HEAD"] = invocation.args;
  const { books, query } = await invocation.open("all");
  await invocation.show(await commit(books, query, revision), (report) => commitView(report, books.calendar));
}
