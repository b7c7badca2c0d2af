import { expect, test } from "vitest";
import { aiderLog } from "../support/aider-log.js";
import { codexLog } from "../support/codex-log.js";
import { machineAt } from "../support/observe.js";
import { NOW } from "../support/spending.js";
import { DIME, debug, found, machineWith, rebuild, times } from "./support.js";

// Each test has sessions that show the pattern and sessions that nearly do. Only the former may be found.

/** A request that reads its context from the cache and writes what is new. */
const cached = (cacheRead, cacheWriteShort) => ({ input: 0, output: 0, cacheRead, cacheWriteShort });

test("context-rebuild: a pause or a model switch, but not a warm cache, a compaction or an unexplained miss", () => {
  const long = { input: 0, output: 0, cacheWriteLong: 100_000 };
  const later = (log) => log.at("2026-09-01T10:30:00Z").prompt("More");
  const machine = machineWith({
    pause: (log) => rebuild(log),
    switch: (log) =>
      log
        .prompt("Go")
        .reply(cached(0, 100_000))
        .prompt("More")
        .reply({ ...cached(0, 101_000), model: "claude-sonnet-4-6" }),
    warm: (log) => later(log.prompt("Go").reply(cached(0, 100_000))).reply(cached(100_000, 500)),
    compacted: (log) => later(log.prompt("Go").reply(cached(0, 190_000))).reply(cached(0, 90_000)),
    "no-pause": (log) => rebuild(log, "2026-09-01T10:00:00Z", "2026-09-01T10:04:00Z"),
    "hour-cache": (log) => later(log.prompt("Go").reply(long)).reply(long),
  });
  expect(found(machine)).toEqual([
    ["pause", "context-rebuild", 0.115],
    // 100,000 × (3.75 - 0.3)
    ["switch", "context-rebuild", 0.345],
  ]);
});

test("context-rebuild: Codex sends an expired context as plain input", () => {
  const machine = machineAt(NOW);
  const log = codexLog({ id: "codex" }).turn().request({ input: 100_000, cached: 90_000 }).endTurn();
  log.wait(3600).turn("More").request({ input: 101_000 }).write(machine.home);
  // 100,000 × (2.5 - 0.25)
  expect(found(machine)).toEqual([["codex", "context-rebuild", 0.225]]);
});

test("repeated-read: the same content again, but not changed content or a check after an edit", () => {
  const text = "x".repeat(40_000);
  const readTwice = (log, second, between = () => {}) => {
    log.prompt("Go").read("cart.js", text, cached(0, 1000));
    between();
    log.read("cart.js", second, cached(1000, 10_000));
    log.bash("ls", "", cached(11_000, 10_000)).bash("pwd", "", cached(21_000, 0)).reply(cached(21_000, 0));
  };
  const machine = machineWith({
    same: (log) => readTwice(log, text),
    changed: (log) => readTwice(log, `${text}y`),
    edited: (log) => readTwice(log, text, () => log.edit("cart.js", "a", "b", cached(1000, 0))),
  });
  // 10,000 tokens, written once and read twice: 0.0125 + 2 × 0.001
  expect(found(machine)).toEqual([["same", "repeated-read", 0.0145]]);
});

test("oversized-output: a sprawling search, but not a file of that size or a result that the client cut", () => {
  const text = "x".repeat(48_000);
  const carry = (log, grown) => {
    log.bash("ls", "", cached(1000, grown));
    times(40, (index) => log.bash(`ls ${index}`, "", cached(1000 + grown, 0)));
  };
  const grep = (log) => log.prompt("Go").call("Grep", { pattern: "e" }, cached(0, 1000)).result(text);
  const machine = machineWith({
    search: (log) => carry(grep(log), 12_000),
    file: (log) => carry(log.prompt("Go").read("cart.js", text, cached(0, 1000)), 12_000),
    cut: (log) => carry(grep(log), 500),
  });
  // (48,000 - 8,000) / 4 tokens, written once and read 40 times: 0.0125 + 0.04
  expect(found(machine)).toEqual([["search", "oversized-output", 0.0525]]);
});

test("long-context-premium: past the model's threshold, but not just under it", () => {
  const machine = machineAt(NOW);
  for (const [id, input] of [
    ["over", 300_000],
    ["under", 272_000],
  ]) {
    const log = codexLog({ id }).turn().request({ input: 200_000 });
    log.request({ input, cached: 200_000, output: 10_000 }).write(machine.home);
  }
  // 100,000 × (5 - 2.5) + 200,000 × (0.5 - 0.25) + 10,000 × (22.5 - 15)
  expect(found(machine)).toEqual([["over", "long-context-premium", 0.375]]);
});

test("debugging-loop: the same failure after each edit, but not new failures or a single retry", () => {
  const machine = machineWith({
    stuck: (log) => debug(log),
    progress: (log) => debug(log, ["no cart module", "expected a cart", "the till is empty"]),
    twice: (log) => debug(log, ["expected a cart", "expected a cart"]),
  });
  expect(found(machine)).toEqual([["stuck", "debugging-loop", 0.4]]);
});

test("error-cascade: failures in a row, but not with a success between, nor three checks that report", () => {
  const fail = (log, command, output = "not found") => log.bash(command, output, { failed: true, ...DIME });
  const machine = machineWith({
    guessing: (log) => {
      log.prompt("Build it");
      for (const command of ["make", "gmake", "cmake"]) fail(log, command);
      log.bash("ninja", "built", DIME);
    },
    mixed: (log) => fail(fail(fail(log.prompt("Build it"), "make"), "gmake").bash("ls", "", DIME), "cmake"),
    checks: (log) => {
      log.prompt("Check it");
      for (const check of ["test", "lint", "types"]) fail(log, check, `${check} problem\n`.repeat(200));
    },
  });
  expect(found(machine)).toEqual([["guessing", "error-cascade", 0.2]]);
});

test("retry-loop: the same request on the same files, but not on others, after a commit, or reworded", () => {
  const ask = (log, file, text = "Make the cart total add up") =>
    log.prompt(text).edit(file, "a", "b", DIME).reply(DIME);
  const machine = machineWith({
    again: (log) => times(3, () => ask(log, "cart.js")),
    elsewhere: (log) => ask(ask(log, "cart.js"), "till.js"),
    committed: (log) => ask(ask(log, "cart.js").bash("git commit -am Cart", "[main 1a2b3c4] Cart", DIME), "cart.js"),
    iterating: (log) => ask(ask(log, "cart.js"), "cart.js", "Now show the total in bold"),
  });
  // The first two attempts, of two requests each.
  expect(found(machine)).toEqual([["again", "retry-loop", 0.4]]);
});

test("wrong-approach: edits stopped and replaced, or reverted, but not stopped for a detail", () => {
  const code = "one\ntwo\nthree\nfour";
  const stopped = (log) =>
    log
      .prompt("Add a cart")
      .read("shop.js", "shop", DIME)
      .write("cart.js", code, DIME)
      .prompt("[Request interrupted by user]");
  const committed = (log) =>
    log.prompt("Add a cart").write("cart.js", code, DIME).bash("git commit -am Cart", "[main 1a2b3c4] Cart", DIME);
  const machine = machineWith({
    replaced: (log) => stopped(log).prompt("No, use a class").edit("cart.js", code, "class", DIME),
    detail: (log) => stopped(log).prompt("Call it five").edit("cart.js", "four", "five", DIME),
    reverted: (log) =>
      committed(log).prompt("Take it back").bash("git revert HEAD", '[main 5d6e7f8] Revert "Cart"', DIME),
    kept: committed,
  });
  expect(found(machine)).toEqual([
    ["replaced", "wrong-approach", 0.1],
    ["reverted", "wrong-approach", 0.2],
  ]);
});

test("wrong-approach: Aider's /undo", () => {
  const machine = machineAt(NOW);
  const repo = machine.repository("shop");
  const log = aiderLog().launch("2026-09-01 10:00:00");
  log.ask("add a cart", "2026-09-01 10:01:00", "0.25").edit("cart.js").commit("1a2b3c4", "Cart");
  log.prompt("/undo", "2026-09-01 10:02:00").output("Removed: 1a2b3c4 Cart");
  log
    .ask("add a till", "2026-09-01 10:03:00", "0.50", "0.75")
    .edit("till.js")
    .commit("5d6e7f8", "Till")
    .writeTo(repo.path);
  const { findings, totals } = machine.json(["waste"], { cwd: repo.path });
  expect(findings).toMatchObject([
    { pattern: "wrong-approach", evidence: { fate: "undone" }, requests: [expect.any(String)] },
  ]);
  expect(findings[0].cost).toBeLessThan(totals.cost);
});

test("stalled-exploration: nudges that change nothing, but not the one that does, nor questions", () => {
  const look = (log, text, file) => log.prompt(text).read(file, file, DIME).reply(DIME);
  const machine = machineWith({
    stalled: (log) =>
      look(look(look(log, "Fix the cart", "a.js"), "continue", "b.js"), "Keep going!", "c.js")
        .prompt("continue")
        .edit("c.js", "a", "b", DIME),
    working: (log) =>
      look(look(log, "Fix the cart", "a.js"), "continue", "b.js")
        .prompt("continue")
        .edit("b.js", "a", "b", DIME),
    questions: (log) => look(look(look(log, "What is a?", "a.js"), "And b?", "b.js"), "And c?", "c.js"),
  });
  expect(found(machine)).toEqual([["stalled", "stalled-exploration", 0.4]]);
});

test("abandoned-session: old edits in no commit, but not committed, recent or outside a repository", () => {
  const machine = machineAt(NOW);
  const repo = machine.repository("shop");
  repo.commit("Start", { "lost.js": "a\n" }, "2026-08-01T10:00:00Z");
  repo.commit("By hand", { "kept.js": "b\n" }, "2026-09-02T10:00:00Z");
  const work = (log, file) => {
    log.prompt("How does it work?").reply(DIME).prompt("Rewrite it");
    times(12, (index) => log.edit(file, "a", `b${index}`, DIME));
  };
  const sessions = {
    lost: (log) => work(log, "lost.js"),
    kept: (log) => work(log, "kept.js"),
    recent: (log) => work(log.at("2026-09-14T10:00:00Z"), "recent.js"),
    outside: (log) => work(log.set({ cwd: "/scratch" }), "note.js"),
  };
  machineWith(sessions, { cwd: repo.path }, machine);
  // The question is left out.
  expect(found(machine)).toEqual([["lost", "abandoned-session", 1.2]]);
});

test("excessive-exploration: a long search before an edit, but not a shorter one or a review", () => {
  const look = (log, count) => {
    log.prompt("Go");
    times(count, (index) => log.read(`${index}.js`, `file ${index}`, DIME));
    return log;
  };
  const machine = machineWith({
    lost: (log) => look(log, 30).edit("0.js", "a", "b\n".repeat(20), DIME),
    enough: (log) => look(log, 25).edit("0.js", "a", "b\n".repeat(20), DIME),
    review: (log) => look(log, 30).reply(DIME),
  });
  expect(found(machine)).toEqual([["lost", "excessive-exploration", 0.5]]);
});

test("high-cost-per-line: dollars for two lines, but not for many, for an unknown number, or for a question", () => {
  const five = { input: 100_000, output: 980_000 };
  const machine = machineWith({
    tiny: (log) => log.prompt("Go").edit("cart.js", "a", "b", five),
    large: (log) => log.prompt("Go").write("cart.js", "line\n".repeat(10), five),
    scripted: (log) => log.prompt("Go").edit("cart.js", "a", "b", five).bash("sed -i s/a/b/ till.js", "", DIME),
    question: (log) => log.prompt("Why?").reply(five).prompt("Go").edit("cart.js", "a", "b", DIME),
  });
  // $5 less two lines at $0.50.
  expect(found(machine)).toEqual([["tiny", "high-cost-per-line", 4]]);
});
