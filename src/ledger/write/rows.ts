import type { Diagnostic, DiagnosticCode } from "../../core/diagnostics.js";
import type {
  ActivityEvent,
  Fingerprint,
  LogEvent,
  Scope,
  StatedCost,
  ToolEvent,
  UsageEvent,
} from "../../core/events.js";
import { GRADES } from "../../core/evidence.js";
import type { Link, ReadingLink } from "../../core/links.js";
import type { Parsed } from "../../parsers/source.js";
import { storedCost, storedKey, TOOL_KINDS, TOOL_OUTCOMES } from "../columns.js";
import { type Cell, type Column, Listing, type PackedRows, packKeys, RowPacker } from "./packed-rows.js";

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

/** Where things are in a row of `requests`. The token counts and web searches lie together, the prompt's first. */
// biome-ignore format: in column order
export const REQUEST = {
  scope: 0, key: 1, time: 2, service: 5, grade: 6, prompt: [7, 8, 9, 10], output: 11, webSearches: 13,
  statedCost: 14, latency: 15, status: 16,
} as const;

type Table = keyof typeof COLUMNS;

export interface Rows extends Readonly<Record<Table, PackedRows>> {
  readonly keys: BigInt64Array;
  readonly scopes: Scope[];
  readonly services: Cell[][];
  readonly names: string[];
  readonly texts: string[];
  /** Of requests, by position in `keys`. */
  readonly aliases: Map<number, bigint[]>;
  readonly links: Exclude<Link, ReadingLink>[];
  readonly diagnostics: Map<DiagnosticCode, { count: number; firstOffset: number }>;
}

export function rowsOf(records: readonly Parsed[]): Rows {
  const encoder = new Encoder();
  for (const record of records) {
    const { kind } = record;
    if (kind === "usage") encoder.request(record);
    else if (kind === "tool") encoder.tool(record);
    else if (kind === "reading") encoder.reading(record);
    else if (kind === "diagnostic") encoder.diagnostic(record);
    else if ("key" in record) encoder.activity(record);
    else encoder.links.push(record);
  }
  return encoder.rows();
}

/** A measure of the work of storing them. */
export function cellCount({ requests, tools, activities, readings, links }: Rows): number {
  return requests.length + tools.length + activities.length + readings.length + links.length;
}

const OWN_COLUMNS = new Set(["kind", "key", "scope", "turn", "time", "copy"]);
const NULL = Number.NaN;

function whole(value: number | null | undefined): number {
  const rounded = Math.round(value ?? NULL);
  return Number.isSafeInteger(rounded) ? rounded : NULL;
}

/** Each thread has one set, which every batch uses in turn. */
const PACKERS = {
  requests: new RowPacker(COLUMNS.requests.length),
  tools: new RowPacker(COLUMNS.tools.length),
  activities: new RowPacker(COLUMNS.activities.length),
  readings: new RowPacker(COLUMNS.readings.length),
};

class Encoder {
  readonly links: Rows["links"] = [];
  private readonly keys: Fingerprint[] = [];
  private readonly texts: string[] = [];
  private readonly aliases: Rows["aliases"] = new Map();
  private readonly diagnostics: Rows["diagnostics"] = new Map();
  private readonly scopes = new Listing<Scope>();
  private readonly names = new Listing<string>();
  private readonly services: Cell[][] = [];
  private readonly serviceNames = new Listing<string>();
  private lastRequest: UsageEvent | null = null;
  private lastService: { event: UsageEvent; position: number } | null = null;
  private lastTurn: { key: Fingerprint | null; position: number } = { key: null, position: NULL };

  constructor() {
    for (const packer of Object.values(PACKERS)) packer.clear();
  }

  request(event: UsageEvent): void {
    const { tokens, statedCost, status } = event;
    if (event.aliases?.length) this.aliases.set(this.keys.length, event.aliases.map(storedKey));
    const row = this.start(PACKERS.requests, event);
    const { cells } = PACKERS.requests;
    cells[row] = this.service(event);
    cells[row + 1] = GRADES.indexOf(event.grades.usage);
    cells[row + 2] = tokens.input;
    cells[row + 3] = tokens.cacheRead;
    cells[row + 4] = tokens.cacheWriteShort;
    cells[row + 5] = tokens.cacheWriteLong;
    cells[row + 6] = tokens.output;
    cells[row + 7] = tokens.reasoning;
    cells[row + 8] = event.webSearches;
    cells[row + 9] = statedCost ? Number(storedCost(statedCost.amount)) : NULL;
    cells[row + 10] = whole(event.latencyMs);
    cells[row + 11] = status ? this.text(status) : NULL;
    this.lastRequest = event;
  }

  tool(event: ToolEvent): void {
    const row = this.start(PACKERS.tools, event);
    const { cells } = PACKERS.tools;
    cells[row] = this.names.positionOf(event.name);
    cells[row + 1] = event.path === null ? NULL : this.names.positionOf(event.path);
    cells[row + 2] = TOOL_KINDS.indexOf(event.toolKind);
    cells[row + 3] = TOOL_OUTCOMES.indexOf(event.outcome);
    cells[row + 4] = event.part;
    cells[row + 5] = this.key(event.request);
    cells[row + 6] = event.linesAdded;
    cells[row + 7] = event.linesRemoved;
    cells[row + 8] = event.resultBytes;
    cells[row + 9] = whole(event.durationMs);
    cells[row + 10] = this.key(event.input);
    cells[row + 11] = this.key(event.result);
  }

  activity(event: Exclude<ActivityEvent, ToolEvent>): void {
    const detail: Record<string, unknown> = {};
    for (const field in event) if (!OWN_COLUMNS.has(field)) detail[field] = event[field as keyof typeof event];
    const row = this.start(PACKERS.activities, event);
    const { cells } = PACKERS.activities;
    cells[row] = this.text(event.kind);
    cells[row + 1] = this.text(JSON.stringify(detail));
  }

  /** A reading follows the request that was made from it. */
  reading({ reading, scope, inherited, request }: ReadingLink): void {
    const row = PACKERS.readings.newRow();
    const { cells } = PACKERS.readings;
    cells[row] = this.key(reading);
    cells[row + 1] = this.scopes.positionOf(scope);
    cells[row + 2] = inherited ? 1 : 0;
    cells[row + 3] = this.key(request);
    cells[row + 4] = inherited && this.lastRequest?.key === request ? whole(this.lastRequest.time) : NULL;
    cells[row + 5] = 0;
  }

  rows(): Rows {
    return {
      requests: PACKERS.requests.packed(),
      tools: PACKERS.tools.packed(),
      activities: PACKERS.activities.packed(),
      readings: PACKERS.readings.packed(),
      keys: packKeys(this.keys),
      scopes: this.scopes.items,
      services: this.services,
      names: this.names.items,
      texts: this.texts,
      aliases: this.aliases,
      links: this.links,
      diagnostics: this.diagnostics,
    };
  }

  diagnostic({ code, offset }: Diagnostic): void {
    const tally = this.diagnostics.get(code);
    if (tally) tally.count++;
    else this.diagnostics.set(code, { count: 1, firstOffset: offset });
  }

  /** Returns where the cells after the origin go. */
  private start(packer: RowPacker, { scope, key, time, turn, copy }: LogEvent): number {
    const row = packer.newRow();
    const { cells } = packer;
    cells[row] = this.scopes.positionOf(scope);
    cells[row + 1] = this.key(key);
    cells[row + 2] = whole(time);
    if (turn !== this.lastTurn.key) this.lastTurn = { key: turn, position: this.key(turn) };
    cells[row + 3] = this.lastTurn.position;
    cells[row + 4] = copy ? 1 : 0;
    return row + ORIGIN.length;
  }

  private key(key: Fingerprint | null): number {
    return key === null ? NULL : this.keys.push(key) - 1;
  }

  private text(text: string): number {
    return this.texts.push(text) - 1;
  }

  private service(event: UsageEvent): number {
    if (this.lastService && isSameService(this.lastService.event, event)) return this.lastService.position;
    const row = serviceRow(event);
    const position = this.serviceNames.positionOf(JSON.stringify(row));
    this.services[position] = row;
    this.lastService = { event, position };
    return position;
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
