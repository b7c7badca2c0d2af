import type { Diagnostic, DiagnosticCode } from "../../core/diagnostics.js";
import type { ActivityEvent, LogEvent, Scope, StatedCost, ToolEvent, UsageEvent } from "../../core/events.js";
import { GRADES } from "../../core/evidence.js";
import type { Link, ReadingLink } from "../../core/links.js";
import type { Parsed } from "../../parsers/source.js";
import { storedCost, storedKey, TOOL_KINDS, TOOL_OUTCOMES } from "../columns.js";
import { type Cell, type Column, type PackedRows, RowPacker } from "./packed-rows.js";

// Records become rows on the thread that parsed them, so that the one thread that writes only binds.
// Rows follow their table's columns, with an index into the batch's lists in place of each id.

const ORIGIN = ["scope", "key", "number", "key", "number"] as const;
const numbers = (count: number) => new Array<Column>(count).fill("number");

export const COLUMNS = {
  requests: [...ORIGIN, "service", ...numbers(10), "text"],
  tools: [...ORIGIN, "name", "name", ...numbers(3), "key", ...numbers(4), "key", "key"],
  activities: [...ORIGIN, "text", "text"],
  readings: ["key", "thread", "number", "key", "number", "number"],
} satisfies Record<string, Column[]>;

export interface Rows extends Readonly<Record<keyof typeof COLUMNS, PackedRows>> {
  readonly scopes: Scope[];
  readonly services: Cell[][];
  readonly names: string[];
  readonly texts: string[];
  /** By position in `requests`. */
  readonly aliases: Map<number, bigint[]>;
  readonly links: Exclude<Link, ReadingLink>[];
  readonly diagnostics: Map<DiagnosticCode, { count: number; firstOffset: number }>;
}

export function rowsOf(records: readonly Parsed[]): Rows {
  const encoder = new Encoder();
  for (const record of records) {
    if (record.kind === "usage") encoder.request(record);
    else if (record.kind === "tool") encoder.tool(record);
    else if (record.kind === "reading") encoder.reading(record);
    else if (record.kind === "diagnostic") encoder.diagnostic(record);
    else if ("key" in record) encoder.activity(record);
    else encoder.rows.links.push(record);
  }
  return encoder.packed();
}

export function rowCount(rows: Rows): number {
  return rows.requests.count + rows.tools.count + rows.activities.count + rows.readings.count + rows.links.length;
}

function whole(value: number | null | undefined): number | null {
  return Number.isSafeInteger(Math.round(value ?? Number.NaN)) ? Math.round(value ?? 0) : null;
}

class Encoder {
  readonly rows: Omit<Rows, keyof typeof COLUMNS> = {
    scopes: [],
    services: [],
    names: [],
    texts: [],
    aliases: new Map(),
    links: [],
    diagnostics: new Map(),
  };
  private readonly requests = new RowPacker();
  private readonly tools = new RowPacker();
  private readonly activities = new RowPacker();
  private readonly readings = new RowPacker();
  private lastRequest: UsageEvent | null = null;
  private readonly scopeIndex = new Map<Scope, number>();
  private readonly serviceIndex = new Map<string, number>();
  private readonly nameIndex = new Map<string, number>();
  private lastService: { event: UsageEvent; index: number } | null = null;

  request(event: UsageEvent): void {
    const { tokens, statedCost, status } = event;
    if (event.aliases?.length) this.rows.aliases.set(this.requests.count, event.aliases.map(storedKey));
    const row = this.start(this.requests, event);
    row.number(this.service(event)).number(GRADES.indexOf(event.grades.usage));
    row.number(tokens.input).number(tokens.cacheRead).number(tokens.cacheWriteShort).number(tokens.cacheWriteLong);
    row.number(tokens.output).number(tokens.reasoning).number(event.webSearches);
    row.number(statedCost ? Number(storedCost(statedCost.amount)) : null).number(whole(event.latencyMs));
    row.number(status ? this.text(status) : null).endRow();
    this.lastRequest = event;
  }

  tool(event: ToolEvent): void {
    const row = this.start(this.tools, event);
    row.number(this.name(event.name)).number(event.path === null ? null : this.name(event.path));
    row.number(TOOL_KINDS.indexOf(event.toolKind)).number(TOOL_OUTCOMES.indexOf(event.outcome)).number(event.part);
    row.key(event.request).number(event.linesAdded).number(event.linesRemoved).number(event.resultBytes);
    row.number(whole(event.durationMs)).key(event.input).key(event.result).endRow();
  }

  activity(event: Exclude<ActivityEvent, ToolEvent>): void {
    const { kind, key: _key, scope: _scope, turn: _turn, time: _time, copy: _copy, ...detail } = event;
    const row = this.start(this.activities, event);
    row
      .number(this.text(kind))
      .number(this.text(JSON.stringify(detail)))
      .endRow();
  }

  /** A reading follows the request that was made from it. */
  reading({ reading, scope, inherited, request }: ReadingLink): void {
    const time = inherited && this.lastRequest?.key === request ? whole(this.lastRequest.time) : null;
    const row = this.readings.key(reading).number(this.scope(scope)).number(Number(inherited));
    row.key(request).number(time).number(0).endRow();
  }

  packed(): Rows {
    return {
      ...this.rows,
      requests: this.requests.packed(),
      tools: this.tools.packed(),
      activities: this.activities.packed(),
      readings: this.readings.packed(),
    };
  }

  diagnostic({ code, offset }: Diagnostic): void {
    const tally = this.rows.diagnostics.get(code);
    if (tally) tally.count++;
    else this.rows.diagnostics.set(code, { count: 1, firstOffset: offset });
  }

  private start(row: RowPacker, { scope, key, time, turn, copy }: LogEvent): RowPacker {
    return row.number(this.scope(scope)).key(key).number(whole(time)).key(turn).number(Number(copy));
  }

  private text(text: string): number {
    return this.rows.texts.push(text) - 1;
  }

  private scope(scope: Scope): number {
    return indexIn(this.scopeIndex, this.rows.scopes, scope, scope);
  }

  private name(name: string): number {
    return indexIn(this.nameIndex, this.rows.names, name, name);
  }

  private service(event: UsageEvent): number {
    if (this.lastService && isSameService(this.lastService.event, event)) return this.lastService.index;
    const row = serviceRow(event);
    const index = indexIn(this.serviceIndex, this.rows.services, JSON.stringify(row), row);
    this.lastService = { event, index };
    return index;
  }
}

type Served = Pick<UsageEvent, "service" | "grades" | "tags" | "pooled" | "user"> & {
  readonly statedCost?: StatedCost | null;
};

export function serviceRow(event: Served): Cell[] {
  const { service, grades, tags } = event;
  return [
    ...[service.provider, service.model, service.speed, service.region],
    ...[GRADES.indexOf(grades.model), GRADES.indexOf(grades.tier), Number(event.pooled ?? false)],
    event.statedCost?.basis ?? null,
    event.user ?? null,
    tags ? JSON.stringify(Object.fromEntries(Object.entries(tags).sort())) : null,
  ];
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
