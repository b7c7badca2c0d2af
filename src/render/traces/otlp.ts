// OTLP's JSON encoding: ids in hex, 64-bit integers as strings, and enums as numbers.
import manifest from "../../../package.json" with { type: "json" };
import type { SessionTrace } from "../../reports/traces.js";
import { labelOf } from "../metrics/label.js";
import { type Attributes, type Span, type Trace, traceOf } from "./spans.js";

const [KIND_INTERNAL, KIND_CLIENT] = [1, 3];
const STATUS_ERROR = 2;
/** As in OpenTelemetry's own exporters. */
const BATCH_SPANS = 512;

const nanoseconds = (milliseconds: number) => String(BigInt(Math.round(milliseconds)) * 1_000_000n);

function encoded(attributes: Attributes): object[] {
  return Object.entries(attributes).flatMap(([key, value]): object[] => {
    if (value === null) return [];
    if (typeof value === "string") return [{ key, value: { stringValue: labelOf(value) } }];
    return [{ key, value: typeof value === "bigint" ? { intValue: String(value) } : { doubleValue: value } }];
  });
}

function* spansOf(trace: Trace, span: Span, parentSpanId?: string): Generator<string> {
  yield JSON.stringify({
    traceId: trace.id,
    spanId: span.id,
    parentSpanId,
    name: labelOf(span.name),
    kind: span.isClient ? KIND_CLIENT : KIND_INTERNAL,
    startTimeUnixNano: nanoseconds(span.start),
    endTimeUnixNano: nanoseconds(span.end),
    attributes: encoded({ ...span.attributes, ...trace.attributes, "error.type": span.error ?? null }),
    links: span.link && [{ traceId: trace.id, spanId: span.link }],
    status: span.error && { code: STATUS_ERROR },
  });
  for (const child of span.children) yield* spansOf(trace, child, span.id);
}

/** Encoded spans, parents first. */
export function* spanBatches(sessions: Iterable<SessionTrace>): Generator<string[]> {
  let batch: string[] = [];
  for (const session of sessions) {
    const trace = traceOf(session);
    for (const span of spansOf(trace, trace.root)) {
      if (batch.push(span) < BATCH_SPANS) continue;
      yield batch;
      batch = [];
    }
  }
  if (batch.length > 0) yield batch;
}

/** One export request on one line, in pieces, so that a long history is never one string. */
export function* exportRequest(service: string, batches: Iterable<readonly string[]>): Generator<string> {
  const resource = JSON.stringify({ attributes: encoded({ "service.name": service }) });
  const scope = JSON.stringify({ name: manifest.name, version: manifest.version });
  yield `{"resourceSpans":[{"resource":${resource},"scopeSpans":[{"scope":${scope},"spans":[`;
  let comma = "";
  for (const batch of batches) {
    yield comma + batch.join();
    comma = ",";
  }
  yield "]}]}]}\n";
}
