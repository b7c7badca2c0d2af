import { expect, test } from "vitest";
import { fingerprint } from "../../src/core/fingerprint.js";
import { Ledger } from "../../src/ledger/ledger.js";
import { unfollowedLog } from "../../src/ledger/reconcile.js";
import { enter } from "../../src/ledger/write/entry.js";
import { rowsOf } from "../../src/ledger/write/rows.js";
import { rebuildSlices } from "../../src/ledger/write/slices.js";
import { seeded } from "../support/random.js";

const EFFORT = Number(process.env.SPENDLOG_FUZZ ?? 1);
const START = Date.UTC(2026, 6, 1);
const SERVICES = ["a", "b"].map((model) => ({ provider: null, model, speed: "standard", region: null }));

/** `oddness` is how often an event repeats a key, or has a field that the quick sums leave to SQLite. */
function randomEvents(random, oddness) {
  const odd = () => random.chance(oddness);
  return Array.from({ length: 300 }, (_, index) => {
    const origin = {
      key: fingerprint(odd() ? random.below(index + 1) : index),
      scope: { session: `s${random.below(12)}`, thread: null, cwd: null, branch: null },
      turn: random.pick([null, fingerprint("turn")]),
      time: odd() ? null : START + random.below(3) * 3_600_000 - random.below(2),
      copy: random.chance(0.2),
    };
    const count = () => random.below(1000);
    if (random.chance(0.3)) {
      const sizes = { part: 0, linesAdded: count(), linesRemoved: count(), resultBytes: count(), durationMs: null };
      const call = { toolKind: "edit", name: "Edit", path: `/${count()}`, outcome: random.pick(["ok", "unknown"]) };
      return { kind: "tool", ...origin, ...sizes, ...call, request: null, input: fingerprint(count()), result: null };
    }
    const prompt = { input: count(), cacheRead: count(), cacheWriteShort: count(), cacheWriteLong: count() };
    return {
      kind: "usage",
      ...origin,
      service: random.pick(SERVICES),
      tokens: { ...prompt, output: count(), reasoning: count() },
      webSearches: random.below(2),
      grades: { usage: random.pick(["exact", "partial"]), model: "exact", tier: "exact" },
      ...(odd() &&
        random.pick([{ latencyMs: 5 }, { status: "error" }, { statedCost: { amount: 10n ** 18n, basis: "charge" } }])),
    };
  });
}

function ledgerOf(transactions) {
  const ledger = Ledger.inMemory();
  for (const batches of transactions) {
    enter(ledger, null, (entry) => {
      for (const events of batches) entry.add(unfollowedLog(ledger, "test", "imported"), "test", rowsOf(events));
    });
  }
  return ledger;
}

const rowsIn = (ledger, table) => ledger.sql(`SELECT * FROM ${table}`).raw().safeIntegers().all();

test("events stored many at a time give the rows and the sums that they give one by one", () => {
  const random = seeded(1);
  for (let round = 0; round < 12 * EFFORT; round++) {
    const events = randomEvents(random, [0, 0.02, 0.5][round % 3]);
    const [first, second] = [random.below(300), random.below(300)].sort((a, b) => a - b);
    const together = ledgerOf([[events.slice(0, first), events.slice(first, second)], [events.slice(second)]]);
    const apart = ledgerOf(events.map((event) => [[event]]));
    rebuildSlices(apart, apart.sql("SELECT id FROM scopes").pluck().all());
    for (const table of ["requests", "slices"]) expect(rowsIn(together, table)).toEqual(rowsIn(apart, table));
    expect(rowsIn(together, "tools")).toEqual(rowsIn(apart, "tools"));
    const keys = new Set(events.filter(({ kind }) => kind === "usage").map(({ key }) => key));
    expect(together.sql("SELECT sum(requests) FROM slices").pluck().get()).toBe(keys.size);
  }
});
