// Runs the recipes and reads the example of docs/team.md.
import { spawnSync } from "node:child_process";
import { chmodSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { expect, test, vi } from "vitest";
import { parse } from "yaml";
import { BIN, writeFile } from "../support/machine.js";
import { at, newTeam } from "./support.js";

vi.setConfig({ testTimeout: 120_000 });

const PAGE = readFileSync(new URL("../../docs/team.md", import.meta.url), "utf8");
const blockUnder = (heading) => /```\w+\n(.*?)```/s.exec(PAGE.slice(PAGE.indexOf(`## ${heading}\n`)))[1];

function withSpendlog({ machine }) {
  const launcher = writeFile(
    join(machine.root, "bin/spendlog"),
    `#!/bin/sh\nexec "${process.execPath}" "${BIN}" "$@"\n`,
  );
  chmodSync(launcher, 0o755);
  return { ...machine.env, PATH: join(machine.root, "bin") + delimiter + machine.env.PATH };
}

/** A pull request of $1.50 that raises its own limit, pushed with the hook in place. */
function pushedThroughHook() {
  const team = newTeam();
  const author = team.member("first@example.com");
  chmodSync(writeFile(author.repo.file(".git/hooks/pre-push"), blockUnder("The pre-push hook")), 0o755);
  author.repo.git(["switch", "-qc", "cart"]);
  writeFile(author.repo.file(".spendlog.toml"), "[budgets]\npr = 1000\n");
  author.work("a1", 2, "Add a cart", 10);
  const refs = ["cart", "cart:refs/pull/7/head", "cart:refs/merge-requests/7/head"];
  author.repo.git(["push", "-q", "origin", ...refs], null, withSpendlog(author));
  return team;
}

test.each([
  ["GitHub Actions", (config) => config.jobs.budget.steps.at(-1).run, { PR: "7", BASE: "main" }],
  [
    "GitLab CI",
    (config) => config.budget.script.join("\n"),
    { CI_MERGE_REQUEST_IID: "7", CI_MERGE_REQUEST_TARGET_BRANCH_NAME: "main" },
  ],
])("after the pre-push hook, the %s job passes a warning and fails a breach", (heading, scriptOf, variables) => {
  const team = pushedThroughHook();
  const outcomes = [1.6, 1].map((limit) => {
    team.forge.commit("Set the budget", { ".spendlog.toml": `[budgets]\npr = ${limit}\n` }, at(3));
    team.forge.git(["push", "-q", "origin", "main"]);
    const ci = team.member(null);
    ci.repo.git(["checkout", "-q", "--detach", "origin/cart"]);
    const summary = writeFile(join(ci.machine.root, "summary"), "");
    const env = { ...withSpendlog(ci), ...variables, GITHUB_STEP_SUMMARY: summary };
    const script = scriptOf(parse(blockUnder(heading)));
    const { status, stdout } = spawnSync("sh", ["-ec", script], { cwd: ci.repo.path, env, encoding: "utf8" });
    expect(stdout + readFileSync(summary, "utf8")).toContain("$1.50");
    return status;
  });
  expect(outcomes).toEqual([0, 1]);
});

test("the example of the format can be pulled", () => {
  const team = newTeam();
  team.plant("a".repeat(16), { "v1/2026-03/02.json.gz": JSON.parse(blockUnder("The format")) });
  const ci = team.member(null);
  ci.json("pull");
  // 12 × $3 + 48,000 × $0.30 + 900 × $3.75 + 350 × $15, a million.
  expect(ci.json("pr", "7")).toMatchObject({
    startedAt: expect.stringMatching(/^2026-03-02T10:00:00/),
    totals: { cost: 0.023061 },
  });
});
