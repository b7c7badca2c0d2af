import { sessionView } from "../../render/views/session.js";
import { session } from "../../reports/session.js";
import type { Invocation } from "../invocation.js";

export async function run(invocation: Invocation<{ steps?: boolean }>): Promise<void> {
  const { showPrompts, steps = false } = invocation.flags;
  const { books, query } = await invocation.open("all");
  const report = await session(books, query, invocation.args[0] ?? "", showPrompts);
  await invocation.show(report, (data) => sessionView(data, books.calendar, steps));
}
