import type { Diagnostic, DiagnosticCode } from "../../core/diagnostics.js";
import type {
  ActivityEvent,
  EventTime,
  Fingerprint,
  LogEvent,
  Scope,
  ToolEvent,
  UsageEvent,
} from "../../core/events.js";
import { GRADES } from "../../core/evidence.js";
import type { Link, ReadingLink } from "../../core/links.js";
import type { Parsed } from "../../parsers/source.js";
import { storedCost, storedKey, TOOL_KINDS, TOOL_OUTCOMES } from "../columns.js";

// Records become rows on the thread that parsed them, so that the one thread that writes only binds.
// Rows follow their table's columns, with an index into the batch's lists in place of each id.

export type Cell = string | number | bigint | null;
export type EventRow = [scope: number, key: bigint, time: EventTime, turn: bigint | null, copy: number, ...Cell[]];
export type ReadingRow = [reading: bigint, scope: number, inherited: number, request: bigint | null, time: EventTime];

/** Columns that hold an index, besides the scope. */
export const SERVICE_COLUMN = 5;
export const NAME_COLUMNS = [5, 6] as const;

export interface Rows {
  readonly scopes: Scope[];
  readonly services: Cell[][];
  readonly names: string[];
  readonly requests: EventRow[];
  /** By position in `requests`. */
  readonly aliases: Map<number, bigint[]>;
  readonly tools: EventRow[];
  readonly activities: EventRow[];
  readonly readings: ReadingRow[];
  readonly links: Exclude<Link, ReadingLink>[];
  readonly diagnostics: Map<DiagnosticCode, { count: number; firstOffset: number }>;
}

export function rowsOf(records: readonly Parsed[]): Rows {
  const encoder = new Encoder();
  const readings: ReadingLink[] = [];
  for (const record of records) {
    if (record.kind === "usage") encoder.request(record);
    else if (record.kind === "tool") encoder.tool(record);
    else if (record.kind === "reading") readings.push(record);
    else if (record.kind === "diagnostic") encoder.diagnostic(record);
    else if ("key" in record) encoder.activity(record);
    else encoder.rows.links.push(record);
  }
  encoder.readings(readings);
  return encoder.rows;
}

export function rowCount(rows: Rows): number {
  return rows.requests.length + rows.tools.length + rows.activities.length + rows.readings.length;
}

function optionalKey(key: Fingerprint | null): bigint | null {
  return key === null ? null : storedKey(key);
}

function whole(value: number | null | undefined): number | null {
  return Number.isSafeInteger(Math.round(value ?? Number.NaN)) ? Math.round(value ?? 0) : null;
}

class Encoder {
  readonly rows: Rows = {
    scopes: [],
    services: [],
    names: [],
    requests: [],
    aliases: new Map(),
    tools: [],
    activities: [],
    readings: [],
    links: [],
    diagnostics: new Map(),
  };
  private readonly scopeIndex = new Map<Scope, number>();
  private readonly serviceIndex = new Map<string, number>();
  private readonly nameIndex = new Map<string, number>();
  private lastService: { event: UsageEvent; index: number } | null = null;

  request(event: UsageEvent): void {
    const { tokens, statedCost } = event;
    if (event.aliases?.length) this.rows.aliases.set(this.rows.requests.length, event.aliases.map(storedKey));
    const row = this.start(event);
    row.push(this.service(event), GRADES.indexOf(event.grades.usage));
    row.push(tokens.input, tokens.cacheRead, tokens.cacheWriteShort, tokens.cacheWriteLong);
    row.push(tokens.output, tokens.reasoning, event.webSearches);
    row.push(statedCost ? storedCost(statedCost.amount) : null, whole(event.latencyMs), event.status ?? null);
    this.rows.requests.push(row);
  }

  tool(event: ToolEvent): void {
    const row = this.start(event);
    row.push(this.name(event.name), event.path === null ? null : this.name(event.path));
    row.push(TOOL_KINDS.indexOf(event.toolKind), TOOL_OUTCOMES.indexOf(event.outcome), event.part);
    row.push(optionalKey(event.request), event.linesAdded, event.linesRemoved, event.resultBytes);
    row.push(whole(event.durationMs), optionalKey(event.input), optionalKey(event.result));
    this.rows.tools.push(row);
  }

  activity(event: Exclude<ActivityEvent, ToolEvent>): void {
    const { kind, key: _key, scope: _scope, turn: _turn, time: _time, copy: _copy, ...detail } = event;
    const row = this.start(event);
    row.push(kind, JSON.stringify(detail));
    this.rows.activities.push(row);
  }

  readings(links: readonly ReadingLink[]): void {
    let times: Map<bigint, EventTime> | undefined;
    for (const { reading, scope, inherited, request } of links) {
      const key = inherited ? optionalKey(request) : null;
      if (key !== null) times ??= new Map(this.rows.requests.map((row) => [row[1], row[2]]));
      const time = key === null ? null : (times?.get(key) ?? null);
      this.rows.readings.push([storedKey(reading), this.scope(scope), Number(inherited), key, time]);
    }
  }

  diagnostic({ code, offset }: Diagnostic): void {
    const tally = this.rows.diagnostics.get(code);
    if (tally) tally.count++;
    else this.rows.diagnostics.set(code, { count: 1, firstOffset: offset });
  }

  private start(event: LogEvent): EventRow {
    return [
      this.scope(event.scope),
      storedKey(event.key),
      whole(event.time),
      optionalKey(event.turn),
      Number(event.copy),
    ];
  }

  private scope(scope: Scope): number {
    return indexIn(this.scopeIndex, this.rows.scopes, scope, scope);
  }

  private name(name: string): number {
    return indexIn(this.nameIndex, this.rows.names, name, name);
  }

  private service(event: UsageEvent): number {
    if (this.lastService && isSameService(this.lastService.event, event)) return this.lastService.index;
    const { service, grades, tags } = event;
    const row = [
      ...[service.provider, service.model, service.speed, service.region],
      ...[GRADES.indexOf(grades.model), GRADES.indexOf(grades.tier), Number(event.pooled ?? false)],
      event.statedCost?.basis ?? null,
      event.user ?? null,
      tags ? JSON.stringify(Object.fromEntries(Object.entries(tags).sort())) : null,
    ];
    const index = indexIn(this.serviceIndex, this.rows.services, JSON.stringify(row), row);
    this.lastService = { event, index };
    return index;
  }
}

function isSameService(a: UsageEvent, b: UsageEvent): boolean {
  return (
    a.service === b.service &&
    a.grades.model === b.grades.model &&
    a.grades.tier === b.grades.tier &&
    a.pooled === b.pooled &&
    a.statedCost?.basis === b.statedCost?.basis &&
    a.user === b.user &&
    a.tags === b.tags
  );
}

function indexIn<Key, Value>(index: Map<Key, number>, list: Value[], key: Key, value: Value): number {
  let position = index.get(key);
  if (position === undefined) {
    position = list.push(value) - 1;
    index.set(key, position);
  }
  return position;
}
