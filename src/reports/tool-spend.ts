import { distinct, groupBy, memoized } from "../core/collections.js";
import { toolsIn } from "../ledger/read/records.js";
import { hasPrompts } from "../ledger/read/session-reader.js";
import type { Books } from "./books.js";
import { UNATTRIBUTED } from "./project-names.js";
import { singleRequests, splitter } from "./shares.js";
import type { Spend } from "./spend.js";

/** Shares each request equally between the tool calls that it asked for. */
export function byToolCall(books: Books, spends: readonly Spend[]): Spend[] {
  const splitterFor = memoized((names: string) => splitter(names.split("\0").map((tool) => ({ tool, weight: 1 }))));
  // A session at a time, which bounds memory.
  return [...groupBy(spends, ({ usage }) => usage.scope.sessionKey).values()].flatMap((own) => {
    const scopes = books.usage.scopes.ofSameSessions(distinct(own.map(({ usage }) => usage.scope)));
    const calls = groupBy(
      toolsIn(books.ledger, scopes).filter(({ part }) => part === 0),
      ({ request }) => request,
    );
    // Bare usage records, such as imported or pulled ones, do not say whether a tool was called.
    if (calls.size === 0 && !hasPrompts(books.ledger, scopes))
      return own.map((spend) => ({ ...spend, tool: UNATTRIBUTED }));
    return singleRequests(books, own).flatMap((spend): Spend | Spend[] => {
      const names = calls.get(spend.usage.key)?.map(({ name }) => name);
      if (!names) return spend;
      return splitterFor(names.sort().join("\0"))(spend).map(([{ tool }, part]) => ({ ...part, tool }));
    });
  });
}
