import { wasteView } from "../../render/views/waste.js";
import { waste } from "../../reports/waste.js";
import type { Invocation } from "../invocation.js";

const PAGE_LIMIT = 5;

export async function run(invocation: Invocation<{ pattern?: string[]; limit?: number }>): Promise<void> {
  const isPage = invocation.format === "table" || invocation.format === "markdown";
  const { pattern: patterns, limit = isPage ? PAGE_LIMIT : 0 } = invocation.flags;
  const { books, query } = await invocation.open();
  await invocation.show(await waste(books, query, { patterns, limit }), (data) => wasteView(data, books.calendar));
}
