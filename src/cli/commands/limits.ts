import { limitsView } from "../../render/views/limits.js";
import { limits } from "../../reports/limits.js";
import type { Invocation } from "../invocation.js";

export async function run(invocation: Invocation): Promise<void> {
  const { books, query } = await invocation.open("7d");
  await invocation.show(limits(books, query), (report) => limitsView(report, books.calendar));
}
