import { sessionsView } from "../../render/views/sessions.js";
import { type SessionChoice, sessions } from "../../reports/sessions.js";
import type { Invocation } from "../invocation.js";

const TABLE_LIMIT = 20;

export async function run(invocation: Invocation<{ sort: SessionChoice["sort"]; limit?: number }>): Promise<void> {
  const { sort, showPrompts, limit = invocation.format === "table" ? TABLE_LIMIT : 0 } = invocation.flags;
  const { books, query } = await invocation.open();
  const report = await sessions(books, query, { sort, showPrompts, limit: limit || Number.POSITIVE_INFINITY });
  await invocation.show(report, (data) => sessionsView(data, books.calendar));
}
