import { machineAt } from "../support/observe.js";
import { haikuLog, NOW } from "../support/spending.js";

// claude-haiku-4-5, in dollars per million tokens: input 1, cache read 0.1, short write 1.25, long write 2, output 5.

/** $0.01 + $0.09. */
export const DIME = { input: 10_000, output: 18_000 };

export function times(count, step) {
  for (let index = 0; index < count; index++) step(index);
}

/** A machine with a Claude Code session for each entry, named by its key. */
export function machineWith(sessions, options = {}, machine = machineAt(NOW)) {
  for (const [session, play] of Object.entries(sessions)) {
    const log = haikuLog({ session, start: "2026-09-01T10:00:00Z", ...options });
    play(log);
    log.save(machine.home);
  }
  return machine;
}

/** As `[session, pattern, dollars]`, in the order of the sessions' names. */
export function found(machine, ...flags) {
  const { findings } = machine.json(["waste", ...flags]);
  return findings.map(({ sessionId, pattern, cost }) => [sessionId, pattern, cost]).sort();
}

/** 100,000 tokens are written twice, and the second time would have been a read: $0.125 - $0.01. */
export function rebuild(log, from = "2026-09-01T10:00:00Z", to = "2026-09-01T10:30:00Z") {
  const write = { input: 0, cacheWriteShort: 100_000, output: 0 };
  log.at(from).prompt("Look at the cart").reply(write);
  return log.at(to).prompt("And the till?").reply(write);
}

/** Seven requests at a dime. The four after the first failure, up to the last, are the loop. */
export function debug(log, errors = ["expected a cart", "expected a cart", "expected a cart"]) {
  log.prompt("Make the tests pass");
  for (const [attempt, error] of errors.entries()) {
    log.bash("npm test", error, { failed: true, ...DIME }).edit("cart.js", "old", `try ${attempt}`, DIME);
  }
  return log.bash("npm test", "ok", DIME);
}
