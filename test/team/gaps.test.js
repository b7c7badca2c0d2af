import { renameSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { writeFile } from "../support/machine.js";
import { newTeam } from "./support.js";

vi.setConfig({ testTimeout: 120_000 });

const MISSING = expect.stringContaining("teammates' spend may be missing");

/** Two authors have pushed $1.50 and $3.00 for main, and a runner has a budget of $4 for both kinds of check. */
function pushedByTwo() {
  const team = newTeam();
  const [first, second] = [team.member("first@example.com"), team.member("second@example.com")];
  first.work("a1", 2, "Add a cart to the shop front", 10);
  first.repo.git(["push", "-q", "origin", "main"]);
  second.repo.git(["pull", "-q"]);
  second.work("b1", 2, "Charge tax on the whole cart", 20);
  second.repo.git(["push", "-q", "origin", "main"]);
  const [, { ref }] = [first, second].map((author) => author.json("push"));
  const ci = team.member(null);
  const limit = (dollars) =>
    writeFile(ci.repo.file(".spendlog.toml"), `[budgets]\npr = ${dollars}\ndaily = ${dollars}\n`);
  limit(4);
  const checks = (...flags) =>
    [
      ["--git-range", "main~2...main"],
      ["--until", "2026-03-02"],
    ].map((kind) => ci.run("budget", "check", ...kind, ...flags));
  const spoil = () => team.plant(ref.split("/")[2], { "v1/2026-03/02.json.gz": Buffer.from("spoilt") });
  return { team, second, ref, ci, limit, checks, spoil };
}

const both = (outcome) => [outcome, outcome];

test("a budget check says that a ref was skipped, until a pull reads it", () => {
  const { second, ref, ci, checks, spoil } = pushedByTwo();
  spoil();
  ci.json("pull");
  expect(checks()).toMatchObject(both({ status: 0, stderr: expect.stringContaining(`skipped ${ref}`) }));
  expect(ci.json("budget", "--until", "2026-03-02").warnings).toEqual([MISSING]);
  second.json("push");
  ci.json("pull");
  expect(checks()).toMatchObject(both({ status: 2, stderr: "" }));
});

test("so it does after a pull that failed", () => {
  const { team, ci, checks } = pushedByTwo();
  ci.json("pull");
  renameSync(team.url, `${team.url}.away`);
  expect(ci.run("pull").status).toBe(3);
  expect(checks()).toMatchObject(both({ stderr: expect.stringContaining("did not finish reading origin") }));
  renameSync(`${team.url}.away`, team.url);
  ci.json("pull");
  expect(checks()).toMatchObject(both({ stderr: "" }));
});

test("another repository's skipped ref bears on a day's budget, but not on this one's pull requests", () => {
  const { ci, limit, checks } = pushedByTwo();
  limit(10);
  const docs = newTeam();
  docs.plant("1".repeat(16), { "v2/all": Buffer.from("") });
  ci.json("pull");
  docs.member(null, { machine: ci.machine, folder: "docs" }).json("pull");
  expect(checks("--strict")).toMatchObject([{ status: 0 }, { status: 3, stderr: MISSING }]);
});

test("a strict check fails on a skipped ref, unless the rest is a breach, and other reports warn", () => {
  const { ci, limit, checks, spoil } = pushedByTwo();
  spoil();
  ci.json("pull");
  expect(checks("--strict")).toMatchObject(both({ status: 3, stdout: "", stderr: MISSING }));
  expect(ci.json("pr", "--git-range", "main~2...main").warnings).toEqual([MISSING]);
  const onlySkipped = ["budget", "check", "--git-range", "main~1...main", "--allow-empty"];
  expect(ci.run(...onlySkipped)).toMatchObject({ status: 0, stderr: MISSING });
  expect(ci.run(...onlySkipped, "--strict").status).toBe(3);
  limit(1);
  expect(checks("--strict")).toMatchObject(both({ status: 2 }));
});
