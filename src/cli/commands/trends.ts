import { trendsView } from "../../render/views/trends.js";
import { trends } from "../../reports/trends.js";
import type { Invocation } from "../invocation.js";

export async function run(invocation: Invocation): Promise<void> {
  const { books, query } = await invocation.open();
  await invocation.show(await trends(books, query), trendsView);
}
