import { expect, test } from "vitest";
import { fingerprint } from "../../src/core/fingerprint.js";
import { storedKey } from "../../src/ledger/columns.js";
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

/** A request may have another name in the ledger, or be made from a running total that a record also counts. */
function withLinks(random, events) {
  return events.flatMap((event) => {
    if (event.kind !== "usage" || random.chance(0.8)) return [[event]];
    if (random.chance(0.5)) return [[{ ...event, aliases: [fingerprint("alias", random.below(20))] }]];
    const key = fingerprint("total", event.key, event.scope.session);
    const reading = { kind: "reading", scope: event.scope, reading: key, inherited: false };
    const made = [
      { ...event, key },
      { ...reading, request: key },
    ];
    return random.chance(0.5) ? [made] : [made, [{ ...reading, request: null }]];
  });
}

function ledgerOf(transactions, purged) {
  const ledger = Ledger.inMemory();
  for (const key of purged) ledger.sql("INSERT INTO purged VALUES (?)").run(storedKey(key));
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
    const lines = withLinks(random, randomEvents(random, [0, 0.02, 0.5][round % 3]));
    const purged = round % 4 === 3 ? [fingerprint(3), fingerprint(200)] : [];
    const [first, second] = [random.below(300), random.below(300)].sort((a, b) => a - b);
    const part = (from, to) => lines.slice(from, to).flat();
    const together = ledgerOf([[part(0, first), part(first, second)], [part(second)]], purged);
    const apart = ledgerOf(
      lines.map((events) => [events]),
      purged,
    );
    rebuildSlices(apart, apart.sql("SELECT id FROM scopes").pluck().all());
    for (const table of ["requests", "tools", "readings", "slices"]) {
      expect(rowsIn(together, table), table).toEqual(rowsIn(apart, table));
    }
    expect(rowsIn(together, "requests").length).toBeGreaterThan(50);
  }
});

test("a scope has a new revision whenever its events change, also when another takes one of them", () => {
  const random = seeded(2);
  const stateOf = (ledger) => {
    const rows = ["requests", "tools"].flatMap((table) => rowsIn(ledger, table));
    const scopes = ledger.sql("SELECT id, revision FROM scopes").raw().safeIntegers().all();
    return new Map(
      scopes.map(([id, revision]) => [id, { revision, events: `${rows.filter((row) => row[0] === id)}` }]),
    );
  };
  let [changed, untouched] = [0, 0];
  for (let round = 0; round < 4 * EFFORT; round++) {
    const ledger = Ledger.inMemory();
    const log = unfollowedLog(ledger, "test", "imported");
    for (const events of withLinks(random, randomEvents(random, 0.5))) {
      const before = stateOf(ledger);
      enter(ledger, null, (entry) => {
        if (random.chance(0.01)) entry.removeEventsOf(log);
        else if (random.chance(0.1)) entry.removeEvent(storedKey(fingerprint(random.below(50))));
        else entry.add(log, "test", rowsOf(events));
      });
      for (const [id, now] of stateOf(ledger)) {
        if (now.revision === before.get(id)?.revision) {
          expect(now.events).toBe(before.get(id).events);
          untouched++;
        } else changed++;
      }
    }
  }
  expect(untouched).toBeGreaterThan(5 * changed);
});
