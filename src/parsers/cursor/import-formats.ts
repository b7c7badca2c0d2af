import { causeOf, UserError } from "../../core/user-error.js";
import type { ImportFormat } from "../source.js";
import { findHeader } from "./export/columns.js";

const usageExport: ImportFormat = {
  name: "a Cursor usage export",
  recognises: (head) => findHeader(head) !== null,
  async *read(path, context) {
    yield* (await import("./export/reader.js")).readExport(path, context);
  },
};

const editorDatabase: ImportFormat = {
  name: "a Cursor state.vscdb",
  recognises: (head) => head.startsWith("SQLite format 3\0") && head.includes("cursorDiskKV"),
  async *read(path, { shownAs }) {
    const { readEditorDatabase } = await import("./editor/reader.js");
    try {
      for (const { records } of readEditorDatabase(path, null)) yield records;
    } catch (error) {
      throw new UserError(
        `Cannot read ${shownAs}: ${causeOf(error)}.`,
        "Close Cursor, then copy the file again with its -wal file. Nothing was imported.",
      );
    }
  },
};

const transcript: ImportFormat = {
  name: "a Cursor agent transcript",
  recognises: (head) => /^(?:\{"role": ?"user", ?"message":|user:\n)/.test(head) && head.includes("<user_query>"),
  async *read(path, { shownAs }) {
    if (!/\.(?:jsonl|txt)$/.test(path)) {
      throw new UserError(
        `${shownAs} is a Cursor agent transcript, which only its file name identifies.`,
        "Import the file itself, under the name that Cursor gave it.",
      );
    }
    yield (await import("./agent/transcript.js")).readTranscript(path);
  },
};

export const FORMATS: readonly ImportFormat[] = [usageExport, editorDatabase, transcript];
