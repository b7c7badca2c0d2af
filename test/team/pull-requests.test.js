import { expect, test, vi } from "vitest";
import { writeFile } from "../support/machine.js";
import { ALL, at, costsBy, newTeam, units } from "./support.js";

vi.setConfig({ testTimeout: 120_000 });

const CART = "Add a cart to the shop front";
const HEAD_OF_7 = "refs/pull/7/head:refs/pull/7/head";
const TAX = "Charge tax on the whole cart";

/** One author commits $1.50 and talks for $0.15; another commits $3.00. Neither knows a number yet. */
function twoAuthors() {
  const team = newTeam();
  const first = team.member("first@example.com");
  first.repo.git(["switch", "-qc", "cart"]);
  const cart = first.work("a1", 2, CART, 10);
  first.talk("a2", 3, 1);
  first.repo.git(["push", "-q", "origin", "cart"]);
  const second = team.member("second@example.com");
  second.repo.git(["switch", "-q", "cart"]);
  const tax = second.work("b1", 4, TAX, 20);
  second.repo.git(["push", "-q", "origin", "cart"]);
  for (const author of [first, second]) author.json("push");
  return { team, first, second, shas: [cart.sha, tax.sha] };
}

function runner(team, flags) {
  const ci = team.member(null, { flags });
  ci.json("pull");
  return ci;
}

function check(member, limit, ...args) {
  writeFile(member.repo.file(".spendlog.toml"), `[budgets]\npr = ${limit}\nwarn_at = 0.8\n`);
  return member.run("budget", "check", ...args);
}

test("a fresh clone gates a squashed pull request on what two authors pushed", () => {
  const { team } = twoAuthors();
  const squash = team.merge("cart", "squash", 5, `Cart (#7)\n\n* ${CART}\n\n* ${TAX}`);
  const ci = team.member(null);
  expect(check(ci, 10, "--pr", "7").status).toBe(3);

  expect(ci.json("pull")).toMatchObject({ added: 3, warnings: [] });
  expect([10, 5, 4].map((limit) => check(ci, limit, "--pr", "7").status)).toEqual([0, 1, 2]);
  expect(ci.json("pr", "7")).toMatchObject({ branch: "cart", totals: { cost: 4.65, requests: 3 }, warnings: [] });
  expect(ci.run("pr", "7").stdout).toMatch(/second@example.com .* \$3\.00/);
  expect(costsBy(ci.json("prs", ...ALL).prs, "number")).toEqual({ 7: 4.65 });
  const { commits, unattributed } = ci.json("commits", ...ALL);
  expect([costsBy(commits, "sha"), unattributed.cost]).toEqual([{ [squash]: 4.5 }, 0.15]);
  expect(commits[0].sessions.map(({ matchedBy }) => matchedBy)).toEqual(["squash", "squash"]);
  expect(ci.json("pr", "--git-range", "main~1...main").totals.cost).toBe(4.65);
  expect(costsBy(ci.json("report", ...ALL, "--by", "user").rows, "user")).toEqual({
    "first@example.com": 1.65,
    "second@example.com": 3,
  });
});

test("an open pull request is found by hash, and a shallow clone says that it cannot tell", () => {
  const { team, second, shas } = twoAuthors();
  second.repo.commit("Fix a typo by hand", { "README.md": "Shop\n" }, at(4, "12:00"));
  second.repo.git(["push", "-q", "origin", "cart", "cart:refs/pull/7/head"]);
  const ci = runner(team);
  expect(ci.json("pr", "--git-range", "main...origin/cart").totals.cost).toBe(4.65);
  ci.repo.git(["fetch", "-q", "origin", HEAD_OF_7]);
  expect(costsBy(ci.json("pr", "7").commits, "sha")).toMatchObject({ [shas[0]]: 1.5, [shas[1]]: 3 });

  const shallow = runner(team, ["--depth=1"]);
  shallow.repo.git(["fetch", "-q", "--depth=1", "origin", HEAD_OF_7]);
  const refused = check(shallow, 4, "--pr", "7", "--allow-empty");
  expect(refused.status).toBe(3);
  expect(refused.stderr).toMatch(/2 commits \(on cart\).*fetch --unshallow/s);
  shallow.repo.git(["fetch", "-q", "--unshallow", "origin", HEAD_OF_7]);
  expect(check(shallow, 4, "--pr", "7").status).toBe(2);
});

test("rebased commits are found by author time and subject, and one author's number serves for all", () => {
  const { team, first, second, shas } = twoAuthors();
  team.merge("cart", "rebase", 5);
  const ci = runner(team);
  const { commits, totals } = ci.json("pr", "--git-range", "main~2...main");
  expect(costsBy(commits, "subject")).toEqual({ [CART]: 1.5, [TAX]: 3 });
  expect(commits.filter(({ sha }) => shas.includes(sha))).toEqual([]);
  expect(totals.cost).toBe(4.65);
  expect(ci.run("pr", "7").status).toBe(3);

  const opening = second.log("b2", at(4, "11:00"));
  opening.bash("gh pr create --fill", "https://github.com/acme/shop/pull/7", units(0)).save(second.machine.home);
  second.json("push");
  for (const member of [ci, first]) {
    member.json("pull");
    expect(member.json("pr", "7").totals.cost).toBe(4.65);
  }
});

test("a squash that lists nothing needs the pull request's ref, and says so", () => {
  const { team, shas } = twoAuthors();
  team.bare.git(["update-ref", "refs/pull/7/head", shas[1]]);
  team.merge("cart", "squash", 5, "Cart (#7)");
  const ci = runner(team);
  const unknown = check(ci, 10, "--pr", "7");
  expect(unknown.status).toBe(3);
  expect(unknown.stderr).toContain("git fetch origin refs/pull/7/head:refs/pull/7/head");
  ci.repo.git(["fetch", "-q", "origin", HEAD_OF_7]);
  expect(ci.json("pr", "7")).toMatchObject({ totals: { cost: 4.65 }, warnings: [] });
});

test("a squash that names its branch takes that branch's spend", () => {
  const { team } = twoAuthors();
  team.merge("cart", "squash", 5, "Merged in cart (pull request #7)");
  expect(runner(team).json("pr", "7").totals.cost).toBe(4.65);
});

test("a short subject in somebody else's squash is not enough", () => {
  const team = newTeam();
  const author = team.member("first@example.com");
  author.repo.git(["switch", "-qc", "never-pushed"]);
  author.work("a1", 2, "fix tests", 10);
  author.json("push");
  team.forge.commit("Search (#8)\n\n* Add search\n\n* fix tests", { "search.js": "" }, at(3));
  team.forge.git(["push", "-q", "origin", "main"]);
  expect(runner(team).json("prs", ...ALL)).toMatchObject({ prs: [], unattributed: { cost: 1.5 } });
});
