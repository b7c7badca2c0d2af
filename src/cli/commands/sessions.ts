import { sessionsView } from "../../render/views/sessions.js";
import { type SessionChoice, sessions } from "../../reports/sessions.js";
import { rowsWanted } from "../flags.js";
import type { Invocation } from "../invocation.js";

export async function run(invocation: Invocation<{ sort: SessionChoice["sort"]; limit?: number }>): Promise<void> {
  const { sort, showPrompts } = invocation.flags;
  const limit = rowsWanted(invocation.flags.limit, invocation.format);
  const { books, query } = await invocation.open();
  const report = await sessions(books, query, { sort, showPrompts, limit: limit || Number.POSITIVE_INFINITY });
  await invocation.show(report, (data) => sessionsView(data, books.calendar));
}
