import { budgetsView } from "../../render/views/budget.js";
import { budgets } from "../../reports/budget.js";
import type { Invocation } from "../invocation.js";

export async function run(invocation: Invocation): Promise<void> {
  const { books, query } = await invocation.open("all");
  await invocation.show(await budgets(books, query), budgetsView);
}
