import { HOUR_MS } from "../columns.js";
import type { Ledger } from "../ledger.js";
import { placeholders } from "./catalog.js";
import type { PendingRows } from "./pending-rows.js";
import { REQUEST } from "./rows.js";

const [FIRST_AMOUNT] = REQUEST.prompt;
const AMOUNTS = REQUEST.webSearches + 1 - FIRST_AMOUNT;
const INSERT = `INSERT INTO slices VALUES (${placeholders(9 + AMOUNTS)}, NULL, 0, 0, 0, 0)`;

class Slice {
  requests = 0;
  firstTime = Number.POSITIVE_INFINITY;
  lastTime = 0;
  smallestPrompt = Number.POSITIVE_INFINITY;
  largestPrompt = 0;
  readonly amounts: number[] = new Array(AMOUNTS).fill(0);

  constructor(readonly key: readonly [hour: number, scope: number, service: number, grade: number]) {}

  add(requests: PendingRows, row: number, time: number): void {
    let prompt = 0;
    for (let at = 0; at < AMOUNTS; at++) {
      const amount = requests.cell(row, FIRST_AMOUNT + at) as number;
      this.amounts[at] = (this.amounts[at] as number) + amount;
      if (at < REQUEST.prompt.length) prompt += amount;
    }
    this.requests++;
    this.firstTime = Math.min(this.firstTime, time);
    this.lastTime = Math.max(this.lastTime, time);
    this.smallestPrompt = Math.min(this.smallestPrompt, prompt);
    this.largestPrompt = Math.max(this.largestPrompt, prompt);
  }

  row(): number[] {
    const { key, requests, firstTime, lastTime, smallestPrompt, largestPrompt, amounts } = this;
    return [...key, requests, firstTime, lastTime, smallestPrompt, largestPrompt, ...amounts];
  }
}

/**
 * Stores what `rebuildSlices` would for scopes that hold just these requests, without reading them back. Scopes in
 * `toRebuild` are left out. One with an undated request, a stated cost, a latency or a status is added to it.
 */
export function addFirstSlices(ledger: Ledger, requests: PendingRows, toRebuild: Set<number>): void {
  const slices = new Map<string, Slice>();
  let slice: Slice | undefined;
  for (let row = 0; row < requests.count; row++) {
    const scope = requests.cell(row, REQUEST.scope) as number;
    const time = (requests.cell(row, REQUEST.time) ?? -1) as number;
    const extra =
      requests.cell(row, REQUEST.statedCost) ??
      requests.cell(row, REQUEST.latency) ??
      requests.cell(row, REQUEST.status);
    if (time < 0 || extra !== null) toRebuild.add(scope);
    if (toRebuild.has(scope)) continue;
    const hour = Math.floor(time / HOUR_MS);
    const service = requests.cell(row, REQUEST.service) as number;
    const grade = requests.cell(row, REQUEST.grade) as number;
    if (slice?.key[0] !== hour || slice.key[1] !== scope || slice.key[2] !== service || slice.key[3] !== grade) {
      const name = `${hour} ${scope} ${service} ${grade}`;
      slice = slices.get(name) ?? new Slice([hour, scope, service, grade]);
      slices.set(name, slice);
    }
    slice.add(requests, row, time);
  }
  for (const each of slices.values()) {
    const row = each.row();
    if (!row.every(Number.isSafeInteger)) toRebuild.add(each.key[1]);
    if (!toRebuild.has(each.key[1])) ledger.sql(INSERT).run(...row);
  }
}
