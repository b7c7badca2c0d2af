import { claudeLog } from "./claude-log.js";
import { codexLog } from "./codex-log.js";
import { machineAt } from "./observe.js";

/** A Wednesday. */
export const NOW = "2026-09-16T12:00:00Z";

// Dollars per million tokens: input, cache read, short write, long write, output.
//   claude-sonnet-4-6  3    0.3   3.75  6  15
//   claude-opus-4-8    5    0.5   6.25  10 25
//   claude-haiku-4-5   1    0.1   1.25  2  5
//   gpt-5.4            2.5  0.25           15

/** A transcript whose model charges $1 for each `DOLLAR`. */
export function haikuLog(options = {}) {
  return claudeLog({ model: "claude-haiku-4-5", ...options });
}

export const DOLLAR = { input: 100_000, output: 180_000 };

/** $0.25 + $0.75 on gpt-5.4. */
export const CODEX_DOLLAR = { input: 100_000, output: 50_000 };

/** Five sessions: $4.20 in the last 7 days, $4.70 in 30, $5.60 in 90 and $5.80 in all. */
export function busyMachine() {
  const machine = machineAt(NOW);
  const claude = (session, cwd, model, start, branch) => claudeLog({ session, cwd, model, start, branch });
  claude("today", "/code/shop", "claude-sonnet-4-6", "2026-09-16T09:00:00Z")
    // 0.30 + 0.015 + 0.075 + 0.06 + 0.15 = 0.60
    .reply({ input: 100_000, cacheRead: 50_000, cacheWriteShort: 20_000, cacheWriteLong: 10_000, output: 10_000 })
    .at("2026-09-16T09:30:00Z")
    // 0.30 + 0.30 = 0.60
    .reply({ input: 100_000, output: 20_000 })
    .save(machine.home);
  // 0.50 + 2.50 = 3.00
  claude("yesterday", "/code/api", "claude-opus-4-8", "2026-09-15T15:00:00Z", "fix")
    .reply({ input: 100_000, output: 100_000 })
    .save(machine.home);
  // 0.25 + 0.025 + 0.225 = 0.50
  codexLog({ id: "rollout", cwd: "/code/shop", start: "2026-09-01T10:00:00Z" })
    .turn()
    .request({ input: 200_000, cached: 100_000, output: 15_000, reasoning: 5000 })
    .write(machine.home);
  // 0.30 + 0.60 = 0.90
  claude("july", "/code/api", "claude-sonnet-4-6", "2026-07-10T10:00:00Z")
    .reply({ input: 100_000, output: 40_000 })
    .save(machine.home);
  // 0.10 + 0.10 = 0.20
  claude("january", "/code/shop", "claude-haiku-4-5", "2026-01-05T10:00:00Z")
    .reply({ input: 100_000, output: 20_000 })
    .save(machine.home);
  return machine;
}
