import type { EventTime, Fingerprint, Service, StatedCost } from "../../core/events.js";
import { GRADES, type Grade } from "../../core/evidence.js";
import type { Money } from "../../core/money.js";
import type { TimeSpan } from "../../core/period.js";
import type { Tokens } from "../../core/tokens.js";
import { costFromStored, HOUR_MS, HOUR_SQL, keySql, UNDATED_HOUR } from "../columns.js";
import type { Ledger } from "../ledger.js";
import { idList, Scopes, type StoredScope } from "./scopes.js";

export interface StoredService extends Service {
  readonly id: number;
  readonly modelGrade: Grade;
  readonly tierGrade: Grade;
  readonly pooled: boolean;
  readonly statedBasis: StatedCost["basis"] | null;
  readonly user: string | null;
  readonly tags: Readonly<Record<string, string>>;
}

/** One request, or all those of one UTC hour that share a scope, a service and a grade. */
export interface Usage {
  readonly scope: StoredScope;
  readonly service: StoredService;
  readonly grade: Grade;
  readonly requests: number;
  /** Of the first request. */
  readonly time: EventTime;
  readonly lastTime: EventTime;
  readonly smallestPrompt: number;
  readonly largestPrompt: number;
  readonly tokens: Tokens;
  readonly webSearches: number;
  readonly statedCost: Money | null;
  /** The requests that have a latency, and its sum. */
  readonly timed: number;
  readonly latencyMs: number;
  /** The requests known to have succeeded or failed, and the failures among them. */
  readonly withStatus: number;
  readonly failed: number;
}

export interface StoredRequest extends Usage {
  readonly key: Fingerprint;
  readonly turn: Fingerprint | null;
}

// biome-ignore format: one cell a column
export type UsageRow = [
  scope: number, service: number, grade: number, requests: number, time: EventTime, lastTime: EventTime,
  smallest: number, largest: number, input: number, cacheRead: number, short: number, long: number, output: number,
  reasoning: number, webSearches: number, stated: number | null, timed: number, latencyMs: number, withStatus: number,
  failed: number,
];

// biome-ignore format: one cell a column
type RequestRow = [
  scope: number, service: number, grade: number, time: EventTime, input: number, cacheRead: number, short: number,
  long: number, output: number, reasoning: number, webSearches: number, stated: number | null, latencyMs: number | null,
  status: string | null, key: Fingerprint, turn: Fingerprint | null,
];

export const USAGE_AMOUNTS =
  "input, cache_read, cache_write_short, cache_write_long, output, reasoning, web_searches, stated_cost";
const REQUEST_COLUMNS = `scope, service, usage_grade, time, ${USAGE_AMOUNTS}, latency_ms, status,
  ${keySql("key")}, ${keySql("turn")}`;

export class UsageReader {
  readonly scopes: Scopes;
  private readonly services = new Map<number, StoredService>();
  private readonly kept = new Map<string, readonly StoredRequest[]>();

  constructor(private readonly ledger: Ledger) {
    this.scopes = new Scopes(ledger);
  }

  /** After this, `usageOf` asks the ledger nothing. */
  loadAll(): void {
    this.scopes.all();
    for (const id of this.ledger.sql<number>("SELECT id FROM services").pluck().all()) this.loadService(id);
  }

  isEmpty(): boolean {
    return this.ledger.sql("SELECT 1 FROM slices LIMIT 1").get() === undefined;
  }

  /** The time of the newest request. */
  latest(): EventTime {
    const newest = "SELECT max(last_time) FROM slices WHERE hour = (SELECT max(hour) FROM slices)";
    return this.ledger.sql<EventTime>(newest).pluck().get() ?? null;
  }

  /** The time of the oldest request in these scopes; infinite when none is dated. */
  earliestIn(scopes: readonly StoredScope[]): number {
    const oldest = "SELECT min(first_time) FROM slices WHERE scope IN (SELECT value FROM json_each(?))";
    return this.ledger.sql<EventTime>(oldest).pluck().get(idList(scopes)) ?? Number.POSITIVE_INFINITY;
  }

  /** Every slice of the hours that the span touches, so those at its ends may reach outside it. */
  slices({ from, to, undated }: TimeSpan): Usage[] {
    const rows = this.ledger.manyRows<UsageRow>(
      `scope, service, usage_grade, requests, first_time, last_time, smallest_prompt, largest_prompt, ${USAGE_AMOUNTS},
       timed, latency_ms, with_status, failed`,
      "FROM slices WHERE hour BETWEEN ? AND ?",
      undated ? UNDATED_HOUR : Math.max(0, Math.floor(from / HOUR_MS)),
      Math.floor((to - 1) / HOUR_MS),
    );
    this.scopes.load(rows.map((row) => row[0]));
    return rows.map((row) => this.usageOf(row));
  }

  requestsOf({ scope, service, grade, time }: Usage): StoredRequest[] {
    const hour = time === null ? UNDATED_HOUR : Math.floor(time / HOUR_MS);
    const condition = `scope = ? AND service = ? AND usage_grade = ? AND ${HOUR_SQL} = ?`;
    return this.requests(condition, scope.id, service.id, GRADES.indexOf(grade), hour);
  }

  requestsIn(scopes: readonly StoredScope[]): readonly StoredRequest[] {
    const ids = idList(scopes);
    return this.kept.get(ids) ?? this.requests("scope IN (SELECT value FROM json_each(?))", ids);
  }

  /** For a caller that holds them anyway: the next to ask for these scopes is spared the read. */
  keptRequestsIn(scopes: readonly StoredScope[]): readonly StoredRequest[] {
    const requests = this.requestsIn(scopes);
    this.kept.set(idList(scopes), requests);
    return requests;
  }

  private requests(condition: string, ...values: unknown[]): StoredRequest[] {
    const rows = this.ledger.manyRows<RequestRow>(REQUEST_COLUMNS, `FROM requests WHERE ${condition}`, ...values);
    let scope: StoredScope | undefined;
    let service: StoredService | undefined;
    return rows.map((row) => {
      if (scope?.id !== row[0]) scope = this.scopes.get(row[0]);
      if (service?.id !== row[1]) service = this.serviceOf(row[1]);
      const prompt = row[4] + row[5] + row[6] + row[7];
      // biome-ignore format: in column order
      return {
        scope, service, grade: gradeAt(row[2]),
        requests: 1, time: row[3], lastTime: row[3], smallestPrompt: prompt, largestPrompt: prompt,
        tokens: {
          input: row[4], cacheRead: row[5], cacheWriteShort: row[6], cacheWriteLong: row[7],
          output: row[8], reasoning: row[9],
        },
        webSearches: row[10], statedCost: row[11] === null ? null : costFromStored(row[11]),
        timed: row[12] === null ? 0 : 1, latencyMs: row[12] ?? 0,
        withStatus: row[13] === "ok" || row[13] === "error" ? 1 : 0, failed: row[13] === "error" ? 1 : 0,
        key: row[14], turn: row[15],
      };
    });
  }

  usageOf(row: UsageRow): Usage {
    return {
      scope: this.scopes.get(row[0]),
      service: this.serviceOf(row[1]),
      grade: gradeAt(row[2]),
      requests: row[3],
      time: row[4],
      lastTime: row[5],
      smallestPrompt: row[6],
      largestPrompt: row[7],
      // biome-ignore format: in column order
      tokens: {
        input: row[8], cacheRead: row[9], cacheWriteShort: row[10], cacheWriteLong: row[11],
        output: row[12], reasoning: row[13],
      },
      webSearches: row[14],
      statedCost: row[15] === null ? null : costFromStored(row[15]),
      timed: row[16],
      latencyMs: row[17],
      withStatus: row[18],
      failed: row[19],
    };
  }

  serviceOf(id: number): StoredService {
    return this.services.get(id) ?? this.loadService(id);
  }

  private loadService(id: number): StoredService {
    type Encoded = { modelGrade: number; tierGrade: number; pooled: number; tags: string | null };
    const row = this.ledger
      .sql(
        `SELECT id, provider, model, speed, region, model_grade AS modelGrade, tier_grade AS tierGrade, pooled,
           stated_basis AS statedBasis, user, tags FROM services WHERE id = ?`,
      )
      .get(id) as Omit<StoredService, keyof Encoded> & Encoded;
    const service = {
      ...row,
      modelGrade: gradeAt(row.modelGrade),
      tierGrade: gradeAt(row.tierGrade),
      pooled: row.pooled === 1,
      tags: JSON.parse(row.tags ?? "{}") as Record<string, string>,
    };
    this.services.set(id, service);
    return service;
  }
}

/** Names the slice that it is, or is in. */
export function sliceOf({ scope, service, grade, time }: Usage): string {
  return `${scope.id} ${service.id} ${grade} ${time === null ? null : Math.floor(time / HOUR_MS)}`;
}

function gradeAt(index: number): Grade {
  return GRADES[index] ?? "unsupported";
}
