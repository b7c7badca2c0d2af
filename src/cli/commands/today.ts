import { todayView } from "../../render/views/overview.js";
import { today } from "../../reports/today.js";
import type { Invocation } from "../invocation.js";

export async function run(invocation: Invocation): Promise<void> {
  const { books, query } = await invocation.open();
  await invocation.show(await today(books, query), todayView);
}
