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
      const amount = requests.number(row, FIRST_AMOUNT + at);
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
  for (const slice of slicesOf(requests, toRebuild)) {
    const row = slice.row();
    if (!row.every(Number.isSafeInteger)) toRebuild.add(slice.key[1]);
    if (!toRebuild.has(slice.key[1])) ledger.sql(INSERT).run(...row);
  }
}

function slicesOf(requests: PendingRows, toRebuild: Set<number>): Iterable<Slice> {
  const slices = new Map<string, Slice>();
  let slice: Slice | undefined;
  for (let row = 0; row < requests.count; row++) {
    const scope = requests.number(row, REQUEST.scope);
    const time = requests.number(row, REQUEST.time);
    const isPlain =
      time >= 0 &&
      Number.isNaN(requests.number(row, REQUEST.statedCost)) &&
      Number.isNaN(requests.number(row, REQUEST.latency)) &&
      Number.isNaN(requests.number(row, REQUEST.status));
    if (!isPlain) toRebuild.add(scope);
    if (toRebuild.has(scope)) continue;
    const hour = Math.floor(time / HOUR_MS);
    const service = requests.number(row, REQUEST.service);
    const grade = requests.number(row, REQUEST.grade);
    if (slice?.key[0] !== hour || slice.key[1] !== scope || slice.key[2] !== service || slice.key[3] !== grade) {
      const name = `${hour} ${scope} ${service} ${grade}`;
      slice = slices.get(name) ?? new Slice([hour, scope, service, grade]);
      slices.set(name, slice);
    }
    slice.add(requests, row, time);
  }
  return slices.values();
}
