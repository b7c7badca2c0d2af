import { expect, test } from "vitest";
import { writeFile } from "../support/machine.js";
import { machineAt, userConfig } from "../support/observe.js";
import { seeded } from "../support/random.js";
import { NOW } from "../support/spending.js";
import { found, machineWith, rebuild, times } from "./support.js";

const LOOSE = `
[waste]
context-rebuild = { min_cost = 0, min_tokens = 1 }
repeated-read = { min_cost = 0 }
long-context-premium = { min_cost = 0 }
debugging-loop = { min_cost = 0, min_failures = 2 }
error-cascade = { min_cost = 0, min_requests = 2 }
retry-loop = { min_cost = 0 }
wrong-approach = { min_cost = 0 }
stalled-exploration = { min_cost = 0, min_nudges = 1 }
abandoned-session = { min_cost = 0 }
oversized-output = { min_cost = 0, min_bytes = 3000, min_document_bytes = 3000, allowed_bytes = 0 }
excessive-exploration = { min_cost = 0, allowed_requests = 0 }
high-cost-per-line = { min_cost = 0, allowed_cost_per_line = 0.001 }
`;

function randomSession(random, log) {
  let context = 150_000;
  const request = () => {
    if (random.chance(0.1)) log.at(log.clock + random.below(6 * 3_600_000));
    const cacheRead = random.chance(0.2) ? 0 : context;
    context = random.chance(0.03) ? 20_000 : context + random.below(9000);
    const read = Math.min(cacheRead, context);
    return {
      input: 3,
      cacheRead: read,
      [random.pick(["cacheWriteShort", "cacheWriteLong"])]: context - read,
      output: random.below(3000),
    };
  };
  const file = () => random.pick(["a.js", "b.js"]);
  const actions = [
    () => log.read(file(), "x".repeat(random.pick([4000, 30_000])), request()),
    () => log.edit(file(), "a", "b", request()),
    () => log.bash("npm test", "expected a cart", { failed: random.chance(0.8), ...request() }),
  ];
  times(1 + random.below(8), () => {
    if (random.chance(0.2)) log.set({ model: random.pick(["claude-sonnet-4-5", "gpt-5.4", "unheard-of"]) });
    log.prompt(random.pick(["continue", "Make the cart total add up"]));
    random.some(8, () => random.pick(actions)());
    if (random.chance(0.2)) log.prompt("[Request interrupted by user]");
  });
}

test.each([1, 2])("findings never overlap or exceed spend, and days add up to the whole (seed %d)", (seed) => {
  const random = seeded(seed);
  const machine = machineAt(NOW);
  const repo = machine.repository("shop");
  repo.commit("Start", { "c.js": "c\n" }, "2026-08-01T10:00:00Z");
  userConfig(machine, LOOSE);
  const play = (log) => randomSession(random, log.set({ cwd: random.pick([repo.path, "/scratch"]) }));
  const sessions = Object.fromEntries(Array.from({ length: 80 }, (_, index) => [`s${index}`, play]));
  machineWith(sessions, { model: "gpt-5.4", start: "2026-09-01T20:00:00Z" }, machine);

  const { findings, totals, avoidable, worthALook, byPattern } = machine.json(["waste"]);
  expect(byPattern).toHaveLength(12);
  const { rows } = machine.json(["sql", "SELECT id, cost FROM events"]);
  const left = new Map(rows.map(({ id, cost }) => [id, cost]));
  for (const { requests, requestCosts, cost } of findings) {
    for (const [index, key] of requests.entries()) left.set(key, left.get(key) - requestCosts[index]);
    expect(Math.min(...requestCosts)).toBeGreaterThan(0);
    expect(requestCosts.reduce((sum, each) => sum + each)).toBeCloseTo(cost, 9);
  }
  expect(Math.min(...left.values())).toBeGreaterThan(-1e-9);
  expect(new Set(findings.map(({ id }) => id)).size).toBe(findings.length);
  expect(avoidable + worthALook).toBeLessThanOrEqual(totals.cost);

  const parts = [
    ["--until", "2026-09-01"],
    ["--since", "2026-09-02"],
  ].flatMap((flags) => machine.json(["waste", ...flags]).findings);
  expect(parts.length).toBeGreaterThan(findings.length);
  const whole = new Map(findings.map(({ id, cost }) => [id, cost]));
  for (const { id, cost } of parts) whole.set(id, whole.get(id) - cost);
  expect(Math.max(...[...whole.values()].map(Math.abs))).toBeLessThan(1e-9);
});

test("a later pattern gets only what an earlier one left of a request", () => {
  const write = { input: 0, cacheWriteShort: 100_000, output: 0, failed: true };
  const machine = machineWith({
    both: (log) =>
      log.prompt("Go").bash("a", "no", write).at("2026-09-01T11:00:00Z").bash("b", "no", write).bash("c", "no", write),
  });
  // The last two requests cost $0.125 each.
  expect(found(machine)).toEqual([
    ["both", "context-rebuild", 0.115],
    ["both", "error-cascade", 0.135],
  ]);
  expect(found(machine, "--pattern", "error-cascade")).toEqual([["both", "error-cascade", 0.135]]);
});

test("a pause that began before the period is still seen", () => {
  const machine = machineWith({ night: (log) => rebuild(log, "2026-09-01T22:00:00Z", "2026-09-02T08:00:00Z") });
  expect(found(machine, "--since", "2026-09-02")).toEqual([["night", "context-rebuild", 0.115]]);
  expect(found(machine, "--until", "2026-09-01")).toEqual([]);
});

test("a project's thresholds win over the user's key by key, and a pattern that is off runs when named", () => {
  const machine = machineWith({ pause: (log) => rebuild(log) });
  userConfig(machine, "[waste.context-rebuild]\nenabled = false\nidle_minutes = 45\n");
  expect(machine.json(["waste"])).toMatchObject({ findings: [], switchedOff: ["context-rebuild"] });
  expect(found(machine, "--pattern", "context-rebuild")).toEqual([]);
  writeFile(`${machine.home}/.spendlog.toml`, "[waste.context-rebuild]\nidle_minutes = 20\n");
  expect(found(machine)).toEqual([]);
  expect(found(machine, "--pattern", "context-rebuild")).toHaveLength(1);
});

test.each([
  ["[waste.retry_loop]\nenabled = false", 'did you mean "retry-loop"?'],
  ["[waste.retry-loop]\nmin_attempts = 1", "waste.retry-loop.min_attempts must be at least 2"],
  ['[waste.retry-loop]\nenabled = "no"', "must be true or false"],
])("the config %j is refused", (content, message) => {
  const machine = machineAt(NOW);
  userConfig(machine, content);
  expect(machine.run(["waste"])).toMatchObject({ status: 3, stderr: expect.stringContaining(message) });
});
