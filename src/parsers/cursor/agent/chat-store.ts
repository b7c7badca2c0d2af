import { basename, dirname, join } from "node:path";
import { text, time } from "../../jsonl/fields.js";
import type { Parsed } from "../../source.js";
import { columnsOf, Projection, withDatabase } from "../database.js";
import { jsonIn } from "../folders.js";
import { modelNamed } from "../observations.js";
import { Dialogue } from "./dialogue.js";

const META = new Projection({ id: "agentId", createdAt: "createdAt", model: "lastUsedModel" });
const MESSAGE = new Projection({ role: "role", content: "content" });

/** A CLI chat. Its blobs are messages in JSON, in the order of writing, among state in protobuf. */
export function readChatStore(path: string): Parsed[] {
  const dialogue = new Dialogue();
  const meta = withDatabase(path, (database) => {
    if (columnsOf(database, "blobs").length === 0 || columnsOf(database, "meta").length === 0) return META.read(null);
    const messages = database.prepare<[], string | null>(`SELECT ${MESSAGE.sql("data")} FROM blobs ORDER BY rowid`);
    for (const row of messages.pluck().iterate()) {
      const { role, content } = MESSAGE.read(row);
      dialogue.take(role, content);
    }
    const sql = `SELECT ${META.sql("coalesce(unhex(value), value)")} FROM meta WHERE key = '0'`;
    return META.read(database.prepare<[], string | null>(sql).pluck().get());
  });
  const folder = dirname(path);
  const { cwd, createdAtMs } = jsonIn(join(folder, "meta.json"));
  return dialogue.observations({
    store: "chat",
    id: text(meta.id) ?? basename(folder),
    parent: null,
    mark: /^[0-9a-f]{32}$/.exec(basename(dirname(folder)))?.[0],
    folder: () => text(cwd),
    createdAt: time(meta.createdAt) ?? time(createdAtMs),
    model: modelNamed(text(meta.model)),
  });
}
