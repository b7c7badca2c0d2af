import type { Diagnostic, DiagnosticCode } from "../../core/diagnostics.js";
import { fingerprint } from "../../core/fingerprint.js";
import { count, isCount, isObject, type JsonObject, numeric, object, time } from "../jsonl/fields.js";
import { parseRecord } from "../jsonl/records.js";
import { eachLine, type Line, type LinePlace } from "./lines.js";
import type { Message, MessageObservation } from "./observed.js";

/** The first line may be torn. */
const LINES_SAMPLED = 5;

export function isAnalyticsLog(head: string): boolean {
  return head
    .trimStart()
    .split("\n", LINES_SAMPLED)
    .map(parseRecord)
    .some(
      (record) =>
        typeof record?.event === "string" && isObject(record.properties) && "user_id" in record && "time" in record,
    );
}

/** `isGrowing` forgives a last line that is half written. */
export function readAnalytics(path: string, isGrowing: boolean): (MessageObservation | Diagnostic)[] {
  const records: (MessageObservation | Diagnostic)[] = [];
  const repeats = new Map<string, number>();
  let session: { id: string; total: number } | null = null;
  const skip = (code: DiagnosticCode, { offset, isOpen }: LinePlace) => {
    if (!isOpen || !isGrowing) records.push({ kind: "diagnostic", code, offset });
  };
  const take = (line: Line) => {
    const { text, offset } = line;
    if (!text.includes('"message_send"')) return;
    const record = parseRecord(text);
    if (!record) skip("bad-line", line);
    if (record?.event !== "message_send") return;
    const detail = messageOf(object(record.properties));
    if (!detail) {
      records.push({ kind: "diagnostic", code: "bad-usage", offset });
      return;
    }
    const at = time(record.time) ?? time(numeric(record.time) * 1000);
    const content = fingerprint(
      "aider-message",
      record.user_id instanceof Object ? "" : String(record.user_id),
      at,
      detail.sent,
      detail.received,
      detail.total,
    );
    const nth = repeats.get(content) ?? 0;
    repeats.set(content, nth + 1);
    const id = fingerprint(content, nth);
    // The log names no session, but a launch starts its running total afresh.
    if (!session || (detail.total <= detail.cost && (detail.total > 0 || session.total > 0)))
      session = { id: fingerprint("aider-session", id), total: 0 };
    session.total = detail.total;
    const scope = { session: session.id, thread: null, cwd: null, branch: null };
    records.push({ kind: "observation", id, scope, time: at, isRequest: true, rank: 0, detail });
  };
  eachLine(path, take, (place) => skip("long-line", place));
  return records;
}

function messageOf(properties: JsonObject): Message | null {
  const { main_model: model, prompt_tokens: sent, completion_tokens: received, cost, total_cost: total } = properties;
  if (![sent, received].every((each) => typeof each === "number" && isCount(each))) return null;
  const dollars = (value: unknown) => (typeof value === "number" && Number.isFinite(value) && value > 0 ? value : 0);
  const isNamed = typeof model === "string" && /^\S{1,200}$/.test(model) && !/^None$|REDACTED$/.test(model);
  return {
    type: "message",
    model: isNamed ? model : null,
    sent: count(sent),
    received: count(received),
    cost: dollars(cost),
    total: dollars(total),
  };
}
