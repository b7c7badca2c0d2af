import { statSync } from "node:fs";
import { array, text, time } from "../../jsonl/fields.js";
import type { Checkpoint, Parsed, Passage } from "../../source.js";
import { columnsOf, openReadOnly } from "../database.js";
import { readConversation } from "./conversation.js";
import { ChatTables } from "./tables.js";
import { Workspaces } from "./workspaces.js";

/** Bounds memory, and the work that a killed scan loses. */
const RECORDS_A_PASSAGE = 5000;
/** Read again whatever their signature says: a row can change in place, and a folder is listed late. */
const RECENT_CONVERSATIONS = 3;

interface Progress {
  readonly read: Map<string, readonly [signature: string, updatedAt: number]>;
  readonly parents: Map<string, string>;
}

/** Reads the conversations that changed since the checkpoint. */
export function* readEditorDatabase(path: string, from: Checkpoint | null): Generator<Passage> {
  const { size } = statSync(path);
  const saved = JSON.parse(from?.state ?? "{}");
  const progress: Progress = { read: new Map(saved.read), parents: new Map(saved.parents) };

  function passage(records: readonly Parsed[], done: number, last: boolean): Passage {
    const state = JSON.stringify({ read: [...progress.read], parents: [...progress.parents] });
    const checkpoint = { offset: Math.max(1, Math.floor(size * done)), seal: "", state };
    // Never from the start: the ledger would drop the activity of conversations deleted in Cursor.
    return { records, checkpoint, fromStart: false, rewritten: false, last };
  }

  const database = openReadOnly(path);
  try {
    let records: Parsed[] = [];
    const tables = new ChatTables(database);
    const workspaces = new Workspaces(database, path);
    const signatures = columnsOf(database, "cursorDiskKV").length > 0 ? tables.signatures() : new Map<string, string>();
    const changed = [...changedConversations(tables, signatures, progress)];
    for (const [index, id] of changed.entries()) {
      const composer = tables.composer(id);
      const parent = progress.parents.get(id) ?? null;
      const own = workspaces.find(id, composer.workspace);
      const home = own.folder === null && parent ? workspaces.find(parent, tables.composer(parent).workspace) : own;
      for (const record of readConversation(tables, { id, parent, composer, ...home })) records.push(record);
      progress.read.set(id, [signatures.get(id) ?? "", time(composer.updatedAt) ?? time(composer.createdAt) ?? 0]);
      if (records.length < RECORDS_A_PASSAGE) continue;
      yield passage(records, index / changed.length, false);
      records = [];
    }
    yield passage(records, 1, true);
  } finally {
    database.close();
  }
}

/** Also learns who their subagents are, which must be known before any is read. */
function changedConversations(
  tables: ChatTables,
  signatures: ReadonlyMap<string, string>,
  { read, parents }: Progress,
): Set<string> {
  for (const id of read.keys()) if (!signatures.has(id)) read.delete(id);
  const recent = [...read].sort(([, a], [, b]) => b[1] - a[1]).slice(0, RECENT_CONVERSATIONS);
  const changed = new Set(recent.map(([id]) => id));
  for (const [id, signature] of signatures) if (read.get(id)?.[0] !== signature) changed.add(id);
  for (const id of changed) {
    const { subComposers, subagents, parent } = tables.composer(id);
    const children = [...array(subComposers), ...array(subagents)];
    for (const [child, above] of [[id, text(parent)], ...children.map((each) => [text(each), id])]) {
      if (!child || !above || child === above || parents.has(child)) continue;
      parents.set(child, above);
      read.delete(child);
      if (signatures.has(child)) changed.add(child);
    }
  }
  return changed;
}
