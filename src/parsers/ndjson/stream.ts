import type { JsonObject } from "../jsonl/fields.js";
import { Fields } from "./fields.js";

/** What a chunk of OpenAI's or Gemini's may say of the whole response. The last word stands. */
const OF_THE_WHOLE = [
  ...["id", "object", "model", "created", "servicetier", "usage", "error"],
  ...["responseid", "modelversion", "createtime", "usagemetadata"],
];

/** Gathers a stream's chunks into the response that they stand for. Their counts are running totals. */
export class StreamedResponse {
  private whole: Record<string, unknown> = {};
  /** Counts have come, but not the last ones. */
  private isOpen = false;

  add(item: unknown): void {
    const chunk = new Fields(item);
    const type = chunk.word("type");
    if (type === "message_start" || type.startsWith("response.")) {
      this.whole = { ...this.whole, ...(chunk.value("message", "response") as object) };
      this.isOpen = type === "message_start";
    } else if (type === "message_delta") {
      const known = Object.entries(chunk.value("usage") ?? {}).filter(([, count]) => count !== null);
      this.whole.usage = { ...(this.whole.usage as object), ...Object.fromEntries(known) };
      this.isOpen = false;
    } else if (type === "error") {
      this.whole.error = true;
    } else {
      for (const key of OF_THE_WHOLE) this.whole[key] = chunk.value(key) || this.whole[key];
      const candidates = chunk.list("candidates");
      if (candidates.some((each) => each.inner("groundingmetadata").field("websearchqueries")))
        this.whole.candidates = chunk.value("candidates");
      if (candidates.length > 0) this.isOpen = !candidates.some((each) => each.field("finishreason"));
    }
  }

  response(): JsonObject {
    return this.isOpen ? { ...this.whole, evidence: "partial" } : this.whole;
  }
}

export function responseOfChunks(chunks: Iterable<unknown>): JsonObject {
  const stream = new StreamedResponse();
  for (const chunk of chunks) stream.add(chunk);
  return stream.response();
}
