import { expect, test } from "vitest";
import { codexLog } from "../support/codex-log.js";
import { newMachine } from "../support/machine.js";
import { allTime } from "../support/observe.js";

/** A thread in two files. The second opens with the first one's last running total, without its record. */
function segments() {
  const first = codexLog().turn().request({ input: 1000 });
  const second = codexLog({ id: first.id, start: "2026-09-02T10:00:00Z" });
  second.snapshot({ total: first.total, last: first.last }).record({ input: 20 }, "resp_second");
  return [first, second];
}

test.each([
  ["the record first", [[0], [1]]],
  ["the repeat first", [[1], [0]]],
  ["both at once", [[0, 1]]],
])("a total that a record counts is not counted again from another file of the thread: %s", (_, scans) => {
  const machine = newMachine();
  const logs = segments();
  const totals = scans.map((files) => {
    for (const file of files) logs[file].write(machine.home);
    return allTime(machine).totals;
  });
  expect(totals.at(-1)).toMatchObject({ requests: 2, tokens: { input: 1020 } });
});
