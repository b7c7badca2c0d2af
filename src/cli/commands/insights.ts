import { insightsView } from "../../render/views/insights.js";
import { insights } from "../../reports/insights.js";
import type { Invocation } from "../invocation.js";

export async function run(invocation: Invocation): Promise<void> {
  const { books, query } = await invocation.open();
  await invocation.show(await insights(books, query), insightsView);
}
