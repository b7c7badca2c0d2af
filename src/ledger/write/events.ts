import { GRADES } from "../../core/evidence.js";
import type { EventTable } from "../columns.js";
import type { Ledger } from "../ledger.js";
import { hasPurged } from "../read/logs.js";
import { placeholders } from "./catalog.js";
import { addFirstSlices } from "./first-slices.js";
import { insertRows } from "./insert.js";
import type { Cell } from "./packed-rows.js";
import type { PendingRows } from "./pending-rows.js";
import { REQUEST } from "./rows.js";

// One event can be in many logs, and many times in one. What it was and where it happened are chosen
// separately, each by a ranking, so the result does not depend on the order in which logs are read.

/** Scope, key, time, turn and copy say where an event happened. */
const ORIGIN_WIDTH = 5;
const { scope: SCOPE, key: KEY } = REQUEST;
const TOOL_OUTCOME = 8;

interface Home {
  readonly thread: number;
  readonly subagent: number;
  readonly born: number;
  readonly pulled: number;
}

export class EventWriter {
  /** Scopes whose slices must be made again. */
  readonly changedScopes = new Set<number>();
  /** Scopes in which any event may have changed, besides those. */
  readonly touchedScopes = new Set<number>();
  private readonly anyPurged: boolean;

  constructor(private readonly ledger: Ledger) {
    this.anyPurged = hasPurged(ledger);
  }

  write(table: EventTable, pending: PendingRows): void {
    const order = pending.inKeyOrder();
    const kept = this.anyPurged ? order.filter((row) => !this.isPurged(pending.key(row, KEY))) : order;
    const isSummed = table === "requests";
    if (isSummed) this.noteUnsummable(pending, kept.length < order.length);
    insertRows(this.ledger, table, pending, kept, (rows, inserted) => {
      for (const row of this.maybeKnown(table, rows, inserted)) {
        if (isSummed) this.changedScopes.add(row[SCOPE] as number);
        this.merge(table, row);
      }
    });
    if (isSummed) addFirstSlices(this.ledger, pending, this.changedScopes);
  }

  /** The key under which a request is already known by one of these aliases, else its own. */
  keyFor(key: bigint, aliases: readonly bigint[]): bigint {
    const find = this.ledger.sql<bigint>("SELECT key FROM aliases WHERE alias = ?").pluck().safeIntegers();
    const known = aliases.map((alias) => find.get(alias)).find((found) => found !== undefined) ?? key;
    for (const alias of aliases) this.ledger.sql("INSERT OR IGNORE INTO aliases VALUES (?, ?)").run(alias, known);
    return known;
  }

  private isPurged(key: Cell): boolean {
    return this.ledger.sql("SELECT 1 FROM purged WHERE key = ?").get(key) !== undefined;
  }

  /** A scope's slices can be summed from these rows only if they will be all that it holds. */
  private noteUnsummable(requests: PendingRows, areSomeLeftOut: boolean): void {
    const scopes = new Set<number>();
    for (let row = 0; row < requests.count; row++) scopes.add(requests.number(row, SCOPE));
    const holds = this.ledger.sql("SELECT 1 FROM requests WHERE scope = ? LIMIT 1");
    for (const scope of scopes) if (areSomeLeftOut || holds.get(scope)) this.changedScopes.add(scope);
  }

  /** All of them, unless those whose keys are stored in other scopes are all that failed to go in. */
  private maybeKnown(table: EventTable, rows: Cell[][], inserted: number): Cell[][] {
    if (inserted === 0) return rows;
    const scopeOf = this.ledger.sql<number>(`SELECT scope FROM ${table} WHERE key = ?`).pluck();
    const elsewhere = rows.filter((row) => (scopeOf.get(row[KEY]) ?? row[SCOPE]) !== row[SCOPE]);
    return elsewhere.length + inserted === rows.length ? elsewhere : rows;
  }

  private merge(table: EventTable, fresh: Cell[]): void {
    const stored = this.ledger.sql<Cell[]>(`SELECT * FROM ${table} WHERE key = ?`).raw().safeIntegers().get(fresh[KEY]);
    if (stored?.every((cell, index) => isSameCell(cell, fresh[index] ?? null))) return;
    if (stored) (table === "requests" ? this.changedScopes : this.touchedScopes).add(Number(stored[SCOPE]));
    // With no stored row, this one broke a constraint, which now fails aloud.
    const row = stored ? this.merged(table, stored, fresh) : fresh;
    this.ledger.sql(`REPLACE INTO ${table} VALUES (${placeholders(row.length)})`).run(row);
  }

  private merged(table: EventTable, stored: Cell[], fresh: Cell[]): Cell[] {
    const storedHome = this.homeOf(stored);
    // Another machine's word never outranks this one's logs.
    if (storedHome.pulled) return fresh;
    const origin = this.isOriginal(fresh, stored, storedHome) ? fresh : stored;
    let content: Cell[] = table === "activities" ? origin : fresh;
    if (table === "requests" && isBetterUsage(stored, fresh)) content = stored;
    if (table === "tools" && fresh[TOOL_OUTCOME] === 0 && Number(stored[TOOL_OUTCOME]) !== 0) content = stored;
    const row = [...origin.slice(0, ORIGIN_WIDTH), ...content.slice(ORIGIN_WIDTH)];
    if (table === "requests") {
      row[REQUEST.webSearches] = Math.max(Number(stored[REQUEST.webSearches]), Number(fresh[REQUEST.webSearches]));
    }
    return row;
  }

  private isOriginal(fresh: Cell[], stored: Cell[], storedHome: Home): boolean {
    const freshHome = this.homeOf(fresh);
    // Within one thread a tie goes to the file just read: the other was moved, compressed or rewritten.
    const sameThread = freshHome.thread === storedHome.thread;
    const rank = ([, , time, , copy]: Cell[], home: Home) => [
      Number(time === null),
      home.subagent,
      Number(time),
      Number(copy),
      sameThread ? 0 : home.born,
    ];
    return !precedes(rank(stored, storedHome), rank(fresh, freshHome));
  }

  private homeOf([scope]: Cell[]): Home {
    return this.ledger
      .sql<Home>(
        `SELECT thread, name != '' AS subagent, born, links NOT NULL AS pulled FROM scopes
         JOIN threads ON threads.id = thread JOIN logs ON logs.id = log WHERE scopes.id = ?`,
      )
      .get(scope) as Home;
  }
}

function isSameCell(stored: Cell, fresh: Cell): boolean {
  return stored === fresh || (typeof stored === "bigint" && Number(stored) === fresh);
}

/** An estimate may be too high, so it gives way to a final count of the same attempt, whichever is greater. */
function isBetterUsage(a: Cell[], b: Cell[]): boolean {
  const grades = [a, b].map((row) => GRADES[Number(row[REQUEST.grade])]);
  const isEstimateAgainstFinal = grades.includes("exact") && grades.includes("estimated");
  if (isEstimateAgainstFinal && a[REQUEST.status] === b[REQUEST.status]) return grades[0] === "exact";
  return precedes(usageRank(a), usageRank(b));
}

/** An attempt that did not fail, then the greatest output, then a final count over a provisional one, then the larger prompt. */
function usageRank(row: Cell[]): number[] {
  const prompt = REQUEST.prompt.reduce<number>((sum, column) => sum + Number(row[column]), 0);
  const failed = Number(row[REQUEST.status] === "error");
  return [failed, -Number(row[REQUEST.output]), Number(row[REQUEST.grade]), -prompt];
}

function precedes(a: readonly number[], b: readonly number[]): boolean {
  const at = a.findIndex((value, index) => value !== b[index]);
  return at >= 0 && (a[at] ?? 0) < (b[at] ?? 0);
}
