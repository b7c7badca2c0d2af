import { closeSync, openSync } from "node:fs";
import { basename, extname } from "node:path";
import { object } from "../../jsonl/fields.js";
import { fileChunks, forEachLine, LineSplitter } from "../../jsonl/lines.js";
import { parseRecord } from "../../jsonl/records.js";
import type { Parsed } from "../../source.js";
import { folderOnDisk, slugOf } from "../folders.js";
import { Dialogue } from "./dialogue.js";

const PROJECT = /([^\\/]+)[\\/]agent-transcripts[\\/]/;
const PARENT = /([^\\/]+)[\\/]subagents[\\/][^\\/]+$/;

export function readTranscript(path: string): Parsed[] {
  const dialogue = new Dialogue();
  const diagnostics: Parsed[] = [];
  const plain = path.endsWith(".txt") ? new PlainTranscript(dialogue) : null;

  /** False for a line that cannot be read. */
  function take(line: string, offset: number): boolean {
    const record = plain ? null : parseRecord(line);
    plain?.take(line, offset);
    if (record?.type === "turn_ended") dialogue.ended(record.status);
    else if (record) dialogue.take(record.role, object(record.message).content, offset);
    return plain !== null || record !== null || line.trim() === "";
  }

  const decoder = new TextDecoder();
  const splitter = new LineSplitter(0, {
    lines: (buffer, start, end, firstOffset) =>
      forEachLine(buffer, start, end, (from, to) => {
        const offset = firstOffset + from - start;
        const isRead = take(decoder.decode(buffer.subarray(from, to)), offset);
        if (!isRead) diagnostics.push({ kind: "diagnostic", code: "bad-line", offset });
      }),
    tooLong: (offset) => diagnostics.push({ kind: "diagnostic", code: "long-line", offset }),
  });
  const file = openSync(path, "r");
  try {
    for (const chunk of fileChunks(file, 0)) splitter.push(chunk);
  } finally {
    closeSync(file);
  }
  // An unreadable last line is still being written.
  take(decoder.decode(splitter.unfinished()), splitter.offset);
  plain?.endPrompt();

  const project = PROJECT.exec(path)?.[1];
  const mark = project && slugOf(project);
  const observations = dialogue.observations({
    store: "transcript",
    id: basename(path, extname(path)),
    parent: PARENT.exec(path)?.[1] ?? null,
    mark,
    folder: () => (mark ? folderOnDisk(mark) : null),
    createdAt: null,
  });
  return [...observations, ...diagnostics];
}

/** The older form: a line names each speaker, and a call's arguments are indented below it. */
class PlainTranscript {
  private prompt: { readonly lines: string[]; readonly offset: number } | null = null;
  /** Inside the user's own words, which may look like a speaker's name. */
  private isQuoted = false;
  private input: Record<string, string> | null = null;

  constructor(private readonly dialogue: Dialogue) {}

  take(line: string, offset: number): void {
    const [, speaker, said = ""] = /^(user|assistant|A):(.*)/.exec(line) ?? [];
    if (speaker && !this.isQuoted) {
      this.endPrompt();
      this.input = null;
      if (speaker === "user") this.prompt = { lines: [said], offset };
    } else if (this.prompt) {
      this.prompt.lines.push(line);
    } else if (line.startsWith("[")) {
      const name = /^\[Tool call\] (\S+)/.exec(line)?.[1];
      this.input = name ? {} : null;
      if (name) this.dialogue.take("assistant", [{ type: "tool_use", name, input: this.input }]);
    } else if (this.input) {
      const [, field, value = ""] = /^ {2}(\w+): (.*)/.exec(line) ?? [];
      if (field) this.input[field] ??= value;
    }
    if (this.prompt && /<\/?user_query>/.test(line)) this.isQuoted = !line.includes("</user_query>");
  }

  endPrompt(): void {
    if (this.prompt) this.dialogue.take("user", this.prompt.lines.join("\n"), this.prompt.offset);
    this.prompt = null;
  }
}
