import { groupBy } from "../core/collections.js";
import { happeningsIn } from "../ledger/read/records.js";
import { idList, type StoredScope, sessionKey } from "../ledger/read/scopes.js";
import { type PromptMark, promptTexts } from "../parsers/prompt-texts.js";
import type { Books } from "./books.js";
import type { SessionRow } from "./sessions.js";

/** Finds the text of prompts made in these scopes, in the logs that are still there. */
export async function promptReader(
  books: Books,
  scopes: readonly StoredScope[],
): Promise<(prompt: PromptMark) => string | null> {
  const logs = books.ledger
    .sql<{ source: string; path: string }>(
      `SELECT DISTINCT source, path FROM scopes JOIN logs ON logs.id = log
       WHERE scopes.id IN (SELECT value FROM json_each(?)) AND NOT retired`,
    )
    .all(idList(scopes.filter(({ thread }) => thread === null)));
  const textOf = await promptTexts(books.ledger.path === null ? [] : logs);
  return (prompt) => {
    const text = textOf(prompt);
    if (text === null && prompt.characters > 0)
      books.warnings.add("Some prompts cannot be shown: their logs are gone or have changed.");
    return text;
  };
}

export async function withFirstPrompts(books: Books, rows: readonly SessionRow[]): Promise<SessionRow[]> {
  const scopesOf = groupBy(books.usage.scopes.all(), (scope) => scope.sessionKey);
  const mainThread = ({ source, id }: SessionRow) =>
    (scopesOf.get(sessionKey(source, id)) ?? []).filter(({ thread }) => thread === null);
  const textOf = await promptReader(books, rows.flatMap(mainThread));
  return rows.map((row) => {
    const prompts = happeningsIn(books.ledger, mainThread(row)).filter((event) => event.kind === "prompt");
    const first = prompts.find(({ origin }) => origin !== "command") ?? prompts[0];
    return { ...row, prompt: first ? textOf(first) : null };
  });
}
