import { describe, expect, test } from "vitest";
import { writeFile } from "../support/machine.js";
import { machineAt } from "../support/observe.js";
import { NOW } from "../support/spending.js";
import { brief, byHand, codexDollars, commitsOf, merge, workshop } from "./support.js";

/** PR 7 from SHOP-12-cart costs $20, the open branch "search" $32, and a question on main $64. */
function withTwoBranches() {
  const shop = workshop();
  shop.branch("SHOP-12-cart");
  const a = shop.session("a").asks("10:00").edits("cart.js", 1, 30).commits("Cart | <b>totals</b>", 2);
  a.asks("10:10").edits("tax.js", 4, 10);
  const tax = byHand(shop.repo, "Tax", "10:20");
  const review = shop.codex("11:00", { branch: "SHOP-12-cart" }).turn().request(codexDollars(13)).endTurn();
  const merged = merge(shop.repo, "SHOP-12-cart", "Merge pull request #7 from acme/SHOP-12-cart\n\nCart", "12:00");
  shop.session("c").asks("2 09:00").replies(64);
  shop.branch("search");
  const b = shop.session("b").asks("2 10:00").edits("search.js", 16, 8).commits("Search UTF-8 text (OPS-3)", 16);
  return { shop, review, merged, shas: { cart: a.sha, tax, search: b.sha } };
}

describe("pr", () => {
  test("is a receipt whose every breakdown adds up", () => {
    const { shop, review } = withTwoBranches();
    const report = shop.json(["pr", "https://github.com/acme/shop/pull/7/files"]);
    const costs = (rows) => Object.fromEntries(rows.map(({ key, cost }) => [key, cost]));
    expect(brief(report)).toBe(`$20 ${review.id}:branch a:sha`);
    expect(commitsOf(report)).toEqual({ "Cart | <b>totals</b>": "$3 a:sha", Tax: "$4 a:files", "no edits": "$13" });
    expect(costs(report.bySource)).toEqual({ codex: 13, "claude-code": 7 });
    expect(costs(report.byModel)).toEqual({ "gpt-5": 13, "claude-haiku-4-5": 7 });
    expect(costs(report.byMatch)).toEqual({ sha: 3, files: 4, branch: 13 });
    expect(report).toMatchObject({ lines: { added: 40, removed: 0 }, costPerCommit: 10, costPerLine: 0.5 });
  });

  test("as Markdown is ready to paste, with subjects as text", () => {
    const { shop, shas } = withTwoBranches();
    const { stdout } = shop.run(["pr", "7", "--format", "markdown"]);
    expect(stdout).toMatch(/^#+ PR \\?#7: Cart/);
    expect(stdout).toMatch(/\$20\.00 · \S*\$10\.00 a commit · \S*\$0\.50 a line/);
    const row = stdout.split("\n").find((line) => line.includes(shas.cart.slice(0, 7)));
    expect(row.split(/(?<!\\)\|/)).toHaveLength(7);
    expect(row).not.toMatch(/(?<!\\)<b>/);
    expect(stdout).not.toContain(shop.machine.root);
  });

  test("can be narrowed to a source or a period", () => {
    const { shop } = withTwoBranches();
    expect(shop.json(["pr", "7", "--source", "codex"]).totals.cost).toBe(13);
    expect(shop.json(["pr", "7", "--since", "2026-06-02"]).totals.cost).toBe(0);
  });
});

test("commit takes any revision, and sends a merge commit on to pr", () => {
  const { shop, shas, merged } = withTwoBranches();
  shop.repo.git(["tag", "-a", "-m", "First", "v1", shas.cart]);
  expect(shop.json(["commit"])).toMatchObject({ sha: shas.search, totals: { cost: 32 }, costPerLine: 4 });
  expect(shop.json(["commit", "v1"])).toMatchObject({ sha: shas.cart, commits: [{ pr: 7, cost: 3 }] });
  expect(shop.json(["commit", merged]).warnings).toEqual([expect.stringContaining("spendlog pr 7")]);
  expect(shop.run(["commit", "main~"]).stdout).toContain("No spend");
  expect(shop.run(["commit", "nowhere"]).status).toBe(3);
});

test("prs has room at 80 columns to say why spend is in no pull request", () => {
  expect(machineAt(NOW).run(["prs", "--demo", "--period", "all"]).stdout).toContain("unattributed: committed, no PR ");
});

describe("--limit", () => {
  test("keeps the newest commits, and the rest still add up", () => {
    const { shop, shas } = withTwoBranches();
    const args = ["commits", "--period", "all", "--limit", "1"];
    expect(shop.json(args)).toMatchObject({
      commits: [{ sha: shas.search, cost: 32 }],
      others: { commits: 2, cost: 7 },
      unattributed: { cost: 77 },
      totals: { cost: 116 },
    });
    expect(shop.run(args).stdout).toContain("The total includes 2 more commits at $7.00.");
    expect(shop.run([...args, "-f", "csv"]).stdout).toMatch(/^others,,,,,,,,3,7,/m);
  });

  test.each(["commits", "prs"])("%s has 20 rows in a table and all in JSON, over any number of projects", (command) => {
    const machine = machineAt(NOW);
    const args = [command, "--demo", "--all-projects", "--period", "all"];
    const all = machine.json(args);
    expect(all.others).toMatchObject({ [command]: 0, cost: 0 });
    const cut = machine.json([...args, "--limit", "3"]);
    const rest = all[command].slice(3);
    expect(cut[command]).toEqual(all[command].slice(0, 3));
    expect(cut.others[command]).toBe(rest.length);
    expect(cut.others.cost).toBeCloseTo(
      rest.reduce((sum, { cost }) => sum + cost, 0),
      9,
    );
    expect(machine.run(args).stdout).toContain(`The total includes ${all[command].length - 20} more`);
    expect(machine.run([...args, "--limit", "0"]).stdout).not.toContain("The total includes");
    expect(machine.run([...args, "--limit", "3", "-f", "csv"]).stdout).toMatch(/\nothers,.*\s*$/);
  });
});

test("branch puts two side by side", () => {
  const { shop } = withTwoBranches();
  expect(shop.json(["branch", "SHOP-12-cart", "origin/search"])).toMatchObject({
    totals: { cost: 20 },
    other: { branch: "search", totals: { cost: 32 }, lines: { added: 8 } },
  });
  const { stdout } = shop.run(["branch", "SHOP-12-cart", "search"]);
  expect(stdout).toMatch(/Cost\W+20\.00\W+32\.00/);
  expect(stdout).toMatch(/Commits\W+2\W+1\b/);
  expect(stdout).toMatch(/^Cache hits .*^Outcome /ms);
  expect(shop.run(["branch", "search", "nowhere"]).status).toBe(3);
});

test("branch says why its score has a lower cost a commit than its heading", () => {
  const { stdout } = withTwoBranches().shop.run(["branch", "SHOP-12-cart"]);
  expect(stdout).toMatch(/\$10\.00 a commit/);
  expect(stdout).toMatch(/Cost a commit +\S*\$3\.50 counting only committed spend/);
});

test("report groups by commit, pull request, branch and ticket", () => {
  const { shop, shas } = withTwoBranches();
  expect(shop.by("commit")).toEqual({ [shas.cart]: "$3", [shas.tax]: "$4", [shas.search]: "$32", unattributed: "$77" });
  expect(shop.by("pr")).toEqual({ "shop#7": "$20", unattributed: "$96" });
  expect(shop.by("branch")).toEqual({ "SHOP-12-cart": "$20", search: "$32", main: "$64" });
  expect(shop.by("ticket")).toEqual({ "SHOP-12": "$20", "OPS-3": "$32", unattributed: "$64" });
  writeFile(shop.repo.file(".spendlog.toml"), "[git]\nticket_pattern = 'SHOP-(\\d+)'\n");
  expect(shop.by("ticket")).toEqual({ 12: "$20", unattributed: "$96" });
});

test("--branch follows the work, not the branch that was checked out when it began", () => {
  const shop = workshop();
  const a = shop.session("a").asks("10:00").edits("cart.js", 1);
  shop.branch("cart");
  a.asks("10:10").commits("Cart", 2);
  shop.repo.git(["switch", "-q", "main"]);
  a.asks("10:20").replies(4);
  expect(shop.by("session", ["--branch", "cart"])).toEqual({ a: "$3" });
  expect(shop.by("session", ["--branch", "main"])).toEqual({ a: "$4" });
});

test("a period takes only its own days' part of a commit", () => {
  const shop = workshop();
  shop.session("a").asks("23:00").edits("cart.js", 1).asks("2 09:00").commits("Cart", 2);
  expect(commitsOf(shop.json(["commits", "--until", "2026-06-01"]))).toEqual({ Cart: "$1 a:sha" });
  expect(commitsOf(shop.json(["commits", "--since", "2026-06-02"]))).toEqual({ Cart: "$2 a:sha" });
});

test("a session that only reads is cut where its branch is merged, also within an hour", () => {
  const shop = workshop();
  shop.branch("cart");
  byHand(shop.repo, "Cart", "09:00");
  shop.session("review").asks("10:10").replies(1).asks("10:40").replies(2);
  merge(shop.repo, "cart", "Merge pull request #7 from acme/cart", "10:30");
  expect(shop.prs()).toEqual({ "#7": "$1 review:branch", "no edits": "$2" });
});

test("sessions counts each session's commits", () => {
  const { shop, review } = withTwoBranches();
  const counts = shop.ever(["sessions"]).sessions.map(({ id, commitCount }) => [id, commitCount]);
  expect(Object.fromEntries(counts)).toEqual({ a: 2, b: 1, c: 0, [review.id]: 0 });
});

test("today counts the commits of today's spend", () => {
  const shop = workshop();
  // A zone in which it is about noon, so that no midnight is near.
  const offset = new Date().getUTCHours() - 12;
  const ago = (minutes) => new Date(Date.now() - minutes * 60_000).toISOString();
  const a = shop
    .session("a")
    .asks(ago(24 * 60))
    .edits("old.js", 1)
    .commits("Yesterday", 2);
  a.asks(ago(30)).edits("cart.js", 4).commits("Cart", 8).asks(ago(20)).edits("tax.js", 16);
  byHand(shop.repo, "Tax", ago(10));
  const zone = `Etc/GMT${offset < 0 ? "" : "+"}${offset}`;
  expect(shop.json(["today", "--timezone", zone])).toMatchObject({ commitCount: 2, totals: { cost: 28 } });
});
