import { chmodSync, existsSync, readFileSync, rmSync } from "node:fs";
import { delimiter, join } from "node:path";
import { describe, expect, test } from "vitest";
import { writeFile } from "../support/machine.js";
import {
  at,
  brief,
  byHand,
  codexDollars,
  commitsOf,
  merge,
  prune,
  rewrite,
  squash,
  TEAMMATE,
  workshop,
} from "./support.js";

/** $15 in two commits on the branch "cart", of 3 and 2 lines. */
function withCart(options) {
  const shop = workshop(options);
  shop.branch("cart", "HEAD");
  const a = shop.session("a").asks("10:00").edits("cart.js", 1, 3).commits("Add the cart", 2);
  a.asks("10:10").edits("tax.js", 4, 2).commits("Add tax", 8);
  return { shop, a };
}

const MERGE_7 = "Merge pull request #7 from acme/cart\n\nShopping cart";
const SQUASH_7 = "Shopping cart (#7)\n\n* Add the cart\n\n* Add tax";

describe("a merged pull request, with its branch deleted", () => {
  describe.each(
    [
      ["GitHub", merge, MERGE_7],
      ["GitHub", squash, SQUASH_7],
      ["GitHub, with only a title,", squash, "Shopping cart (#7)"],
      ["GitLab", merge, "Merge branch 'cart' into 'main'\n\nShopping cart\n\nSee merge request acme/shop!7"],
      ["GitLab", squash, "Shopping cart\n\nSee merge request acme/shop!7"],
      ["Bitbucket Cloud", merge, "Merged in cart (pull request #7)\n\nShopping cart\n\nApproved-by: Teammate"],
      ["Bitbucket Cloud", squash, "Merged in cart (pull request #7)\n\nShopping cart\n\n* Add the cart\n* Add tax"],
      ["Bitbucket Server", merge, "Pull request #7: Shopping cart\n\nMerge in ACME/shop from cart to main"],
      ["Bitbucket Server", squash, "Pull request #7: Shopping cart\n\nMerge in ACME/shop from cart to main"],
      ["Azure DevOps", merge, "Merged PR 7: Shopping cart"],
      ["Azure DevOps", squash, "Merged PR 7: Shopping cart\n\nRelated work items: #12"],
    ].map(([forge, how, message]) => [forge, how.name, how, message]),
  )("%s %s", (_forge, _name, how, message) => {
    test("has its commits and the review on its branch", () => {
      const { shop } = withCart();
      shop.session("review").asks("11:00").replies(16);
      how(shop.repo, "cart", message, "12:00");
      shop.repo.git(["branch", "-D", "cart"]);
      shop.session("later").asks("13:00").replies(32);
      expect(shop.json(["pr", "7"])).toMatchObject({
        title: "Shopping cart",
        branch: "cart",
        mergedAt: "2026-06-01T12:00:00.000Z",
        totals: { cost: 31 },
        lines: { added: 5, removed: 0 },
      });
    });
  });

  test("GitLab's squash under a merge commit is one spend with its originals", () => {
    const { shop } = withCart();
    shop.branch("squashed");
    shop.repo.git(["merge", "--squash", "cart"]);
    shop.repo.git(["commit", "-m", "Shopping cart"], at("12:00"));
    merge(shop.repo, "squashed", "Merge branch 'cart' into 'main'\n\nSee merge request acme/shop!7", "12:00");
    shop.repo.git(["branch", "-D", "squashed"]);
    expect(shop.json(["pr", "7"])).toMatchObject({ totals: { cost: 15 }, lines: { added: 5 } });
    shop.repo.git(["branch", "-D", "cart"]);
    expect(shop.commits()).toEqual({ "Shopping cart": "$15 a:files" });
  });

  test("leaves out what was merged into it from the default branch", () => {
    const { shop } = withCart();
    shop.repo.git(["switch", "-q", "main"]);
    shop.session("b").asks("11:00").edits("other.js", 16).commits("Other", 32);
    merge(shop.repo, "main", "Merge branch 'main' into cart", "11:30", "cart");
    merge(shop.repo, "cart", MERGE_7, "12:00");
    expect(shop.prs()).toEqual({ "#7": "$15 a:sha", "committed, no PR": "$48" });
  });

  test("is not the issue that one of its commits names", () => {
    const { shop, a } = withCart();
    a.asks("10:20").edits("cart.js", 16).commits("Fix rounding (#3)", 32).opensPull(7, 64);
    expect(shop.prs()).toEqual({ "#7": "$127 a:sha" });
    merge(shop.repo, "cart", MERGE_7, "12:00");
    expect(shop.prs()).toEqual({ "#7": "$127 a:sha" });
  });

  test("is known on any branch when GitHub wrote its squash", () => {
    const { shop } = withCart();
    shop.branch("big-feature");
    shop.repo.git(["merge", "--squash", "cart"]);
    shop.repo.git(["commit", "-m", SQUASH_7], at("12:00"), { GIT_COMMITTER_EMAIL: "noreply@github.com" });
    expect(shop.prs()).toEqual({ "#7": "$15 a:sha" });
  });

  test("keeps its cost when its target branch is released by another", () => {
    const { shop } = withCart();
    shop.branch("develop");
    shop.repo.git(["merge", "--squash", "cart"]);
    byHand(shop.repo, SQUASH_7, "12:00");
    shop.repo.git(["branch", "-D", "cart"]);
    expect(shop.prs()).toEqual({ "#7": "$15 a:squash" });
    merge(shop.repo, "develop", "Merge pull request #9 from acme/develop\n\nRelease", "13:00");
    expect(shop.prs()).toEqual({ "#7": "$15 a:squash" });
  });
});

describe("a squash and its originals are one spend", () => {
  test("while the branch is kept, on the originals", () => {
    const { shop } = withCart();
    const sha = squash(shop.repo, "cart", SQUASH_7, "12:00");
    expect(shop.commits()).toEqual({ "Add the cart": "$3 a:sha", "Add tax": "$12 a:sha" });
    for (const args of [
      ["pr", "7"],
      ["commit", sha],
      ["branch", "cart"],
    ]) {
      expect(shop.json(args)).toMatchObject({ totals: { cost: 15 }, lines: { added: 5 }, costPerCommit: 7.5 });
    }
  });

  describe.each([
    ["lists them", SQUASH_7, "squash"],
    ["has only a title", "Shopping cart (#7)", "files"],
  ])("when its message %s", (_, message, matchedBy) => {
    function squashed() {
      const { shop } = withCart();
      squash(shop.repo, "cart", message, "3 12:00");
      shop.repo.git(["branch", "-D", "cart"]);
      return shop;
    }
    const expected = { "Shopping cart (#7)": `$15 a:${matchedBy}` };

    test("and the branch is deleted", () => {
      expect(squashed().commits()).toEqual(expected);
    });

    test("and the objects are pruned", () => {
      const shop = squashed();
      prune(shop.repo);
      expect(shop.commits()).toEqual(expected);
      expect(shop.json(["branch", "cart"]).totals.cost).toBe(15);
    });

    test("in a fresh clone", () => {
      const shop = squashed();
      const options = { cwd: shop.clone("fresh").path };
      expect(shop.prs(options)["#7"]).toMatch(/^\$15 /);
    });

    test("in a fresh clone, when the first is gone", () => {
      const shop = squashed();
      const options = { cwd: shop.clone("elsewhere/shop").path };
      rmSync(shop.repo.path, { recursive: true });
      expect(shop.commits(options)).toEqual(expected);
    });
  });

  test("when they were made by hand and are pruned", () => {
    const shop = workshop();
    shop.branch("cart");
    const a = shop.session("a").asks("10:00").edits("cart.js", 1);
    byHand(shop.repo, "One", "10:05");
    a.asks("10:10").edits("tax.js", 2);
    byHand(shop.repo, "Two", "10:15");
    shop.session("review").asks("11:00").replies(4);
    squash(shop.repo, "cart", "Shopping cart (#7)", "8 12:00");
    shop.repo.git(["branch", "-D", "cart"]);
    prune(shop.repo);
    expect(shop.prs()).toEqual({ "#7": "$7 a:files review:branch" });
  });

  test("in a period that holds only the end of a long branch", () => {
    const shop = workshop();
    shop.branch("cart");
    shop.session("a").asks("10:00").edits("cart.js", 1).edits("price.js", 2);
    byHand(shop.repo, "One", "10:05");
    shop.session("b").asks("25 10:00").edits("tax.js", 4);
    byHand(shop.repo, "Two", "25 10:05");
    squash(shop.repo, "cart", "Shopping cart (#7)", "25 12:00");
    expect(shop.json(["pr", "7", "--since", "2026-06-25"]).totals.cost).toBe(4);
    expect(shop.json(["pr", "7"]).totals.cost).toBe(7);
  });

  test("when the forge wrote the squash under the user's other address", () => {
    const { shop } = withCart();
    squash(shop.repo, "cart", SQUASH_7, "12:00", ["--author=M. E. <1+me@users.noreply.github.com>"]);
    shop.repo.git(["branch", "-D", "cart"]);
    expect(shop.prs()).toEqual({ "#7": "$15 a:squash" });
  });

  test("when it was made by hand, with no pull request", () => {
    const { shop } = withCart();
    squash(shop.repo, "cart", "Shopping cart", "12:00");
    shop.repo.git(["branch", "-D", "cart"]);
    expect(shop.commits()).toEqual({ "Shopping cart": "$15 a:files" });
  });

  test("but not a teammate's squash that lists a common subject", () => {
    const shop = workshop();
    shop.branch("cart");
    shop.session("a").asks("10:00").edits("cart.js", 1).commits("fix tests", 2);
    shop.repo.git(["switch", "-q", "main"]);
    shop.repo.commit("Search (#9)\n\n* fix tests", { "search.js": "s\n" }, at("12:00"), [TEAMMATE]);
    shop.repo.git(["branch", "-D", "cart"]);
    prune(shop.repo);
    expect(shop.prs()).toEqual({ "committed, no PR": "$3" });
  });
});

describe("a pull request with no merge commit", () => {
  test.each(["refs/pull/7/head", "refs/merge-requests/7/head", "refs/remotes/origin/pr/7"])("is found by %s", (ref) => {
    const { shop } = withCart();
    shop.session("review").asks("11:00").replies(16);
    shop.repo.git(["update-ref", ref, "cart"]);
    expect(shop.prs()).toEqual({ "#7": "$31 a:sha review:branch" });
  });

  test("is found by a Claude Code link, backwards and forwards through its branch", () => {
    const { shop } = withCart();
    const b = shop.session("b").asks("11:00").replies(16).links(7);
    b.asks("11:10").edits("cart.js", 32).commits("Review fixes", 64);
    expect(shop.json(["pr", "#7"])).toMatchObject({ branch: "cart", mergedAt: null, totals: { cost: 127 } });
  });

  test("is found in a Codex log whose header names the branch that it started on", () => {
    const shop = workshop();
    const log = shop
      .codex("10:00")
      .turn()
      .patch({ "cart.js": { add: "one\n" } })
      .request(codexDollars(1))
      .endTurn();
    shop.branch("cart");
    const { output } = shop.repo.commit("Cart", { "cart.js": "one\n" }, at(log.now + 2000));
    log.turn().command("git commit -am Cart", { output }).request(codexDollars(2)).endTurn();
    log.turn().command("gh pr create --fill", { output: "https://github.com/acme/shop/pull/7\n" });
    log.request(codexDollars(4)).endTurn();
    expect(shop.prs()).toEqual({ "#7": `$7 ${log.id}:sha` });
  });

  test("is not another repository's with the same number", () => {
    const { shop, a } = withCart();
    a.links(7, "acme/api");
    expect(shop.prs()).toEqual({ "committed, no PR": "$15" });
  });

  test.each([
    ["a link", (_, a) => a.opensPull(7, 0)],
    ["a ref", (shop) => shop.repo.git(["update-ref", "refs/pull/7/head", "cart"])],
  ])("is followed through a rebase merge by %s", (_, name) => {
    const { shop, a } = withCart();
    name(shop, a);
    shop.repo.git(["switch", "-q", "main"]);
    byHand(shop.repo, "Elsewhere", "11:00");
    rewrite(shop.repo, ["cherry-pick", "main..cart"], "12:00");
    shop.repo.git(["branch", "-D", "cart"]);
    prune(shop.repo);
    const report = shop.json(["pr", "7"]);
    expect(commitsOf(report)).toMatchObject({ "Add the cart": "$3 a:subject", "Add tax": "$12 a:subject" });
    expect(report.totals.cost).toBe(15);
  });

  test("does not take the default branch's commits after a fast-forward", () => {
    const shop = workshop();
    shop.session("before").asks("09:00").edits("old.js", 16).commits("Old", 32);
    shop.branch("cart");
    shop.session("a").asks("10:00").edits("cart.js", 1).commits("Cart", 2);
    shop.repo.git(["update-ref", "refs/pull/7/head", "cart"]);
    shop.repo.git(["switch", "-q", "main"]);
    shop.repo.git(["merge", "--ff-only", "cart"]);
    expect(shop.prs()).toEqual({ "#7": "$3 a:sha", "committed, no PR": "$48" });
  });
});

describe("a pull request's branch", () => {
  test("brings its reviews and dead ends, listed apart", () => {
    const { shop } = withCart();
    shop.session("review").asks("11:00").replies(16);
    shop.session("attempt").asks("11:10").edits("cache.js", 32);
    shop.repo.git(["clean", "-fq"]);
    shop.session("undone").asks("11:20").edits("queue.js", 64).commits("Queue", 128);
    shop.repo.git(["reset", "--hard", "HEAD~"]);
    merge(shop.repo, "cart", MERGE_7, "12:00");
    const [row] = shop.ever(["prs"]).prs;
    expect(brief(row)).toBe("$255 a:sha attempt:branch review:branch undone:sha");
    expect(row.branchSessions.map(({ id }) => id)).toEqual(["attempt", "review"]);
    const report = shop.json(["pr", "7"]);
    expect(commitsOf(report)).toMatchObject({ "Queue†": "$192 undone:sha", "not committed yet": "$32" });
    expect(report.lines).toEqual({ added: 5, removed: 0 });
  });

  test("keeps a review that the same session made before other work", () => {
    const { shop, a } = withCart();
    a.opensPull(7, 0);
    const b = shop.session("b").asks("11:00").replies(16);
    shop.branch("search");
    b.asks("11:30").edits("search.js", 32).commits("Search", 64).opensPull(8, 0);
    expect(shop.prs()).toEqual({ "#7": "$31 a:sha b:branch", "#8": "$96 b:sha" });
  });

  test("can be stacked on another's", () => {
    const { shop, a } = withCart();
    a.opensPull(7, 0);
    shop.branch("checkout", "cart");
    shop.session("b").asks("11:00").edits("checkout.js", 16).commits("Checkout", 32).opensPull(8, 0);
    shop.repo.git(["switch", "-q", "cart"]);
    a.asks("11:30").edits("cart.js", 64).commits("Review fixes", 128);
    const expected = { "#7": "$207 a:sha", "#8": "$48 b:sha" };
    expect(shop.prs()).toEqual(expected);
    merge(shop.repo, "checkout", "Merge pull request #8 from acme/checkout", "12:00", "cart");
    merge(shop.repo, "cart", MERGE_7, "12:30");
    expect(shop.prs()).toEqual(expected);
  });

  test("can be stacked on another's, with only refs to show it", () => {
    const { shop, a } = withCart();
    shop.branch("checkout", "cart");
    shop.session("b").asks("11:00").edits("checkout.js", 16).commits("Checkout", 32);
    shop.repo.git(["switch", "-q", "cart"]);
    a.asks("11:30").edits("cart.js", 64).commits("Review fixes", 128);
    shop.repo.git(["update-ref", "refs/pull/7/head", "cart"]);
    shop.repo.git(["update-ref", "refs/pull/8/head", "checkout"]);
    expect(shop.prs()).toEqual({ "#7": "$207 a:sha", "#8": "$48 b:sha" });
  });

  test("can have the name of an earlier one's", () => {
    const { shop } = withCart();
    shop.session("review").asks("11:00").replies(16);
    merge(shop.repo, "cart", MERGE_7, "12:00");
    shop.repo.git(["switch", "-q", "-C", "cart"]);
    const b = shop.session("b").asks("2 10:00").edits("cart.js", 32).commits("More cart", 64);
    const first = "$31 a:sha review:branch";
    expect(shop.prs()).toEqual({ "#7": first, "committed, no PR": "$96" });
    b.opensPull(9, 0);
    shop.session("second-review").asks("2 11:00").replies(128);
    expect(shop.prs()).toEqual({ "#7": first, "#9": "$224 b:sha second-review:branch" });
  });

  test("can have the name of one that was merged by a rebase", () => {
    const { shop, a } = withCart();
    a.opensPull(7, 0);
    shop.repo.git(["switch", "-q", "main"]);
    rewrite(shop.repo, ["cherry-pick", "main..cart"], "12:00");
    shop.repo.git(["switch", "-q", "-C", "cart"]);
    shop.session("b").asks("2 10:00").edits("cart.js", 32).commits("More cart", 64).opensPull(9, 0);
    expect(shop.prs()).toEqual({ "#7": "$15 a:subject", "#9": "$96 b:sha" });
  });

  test.each(["trunk", "production"])("is told from a default branch called %s", (branch) => {
    const { shop } = withCart({ branch });
    merge(shop.repo, "cart", MERGE_7, "12:00", branch);
    shop.session("b").asks("13:00").edits("other.js", 16).commits("Other", 32).links(7);
    expect(shop.prs()).toEqual({ "#7": "$15 a:sha", "committed, no PR": "$48" });
    expect(shop.by("branch")).toEqual({ cart: "$15", [branch]: "$48" });
  });
});

describe("a pull request that nothing shows", () => {
  test("exits 3 and suggests --git-range, also when a log only links to it", () => {
    const shop = workshop();
    shop.session("a").asks("10:00").replies(1).links(8);
    for (const number of ["7", "8"]) {
      const { status, stdout, stderr } = shop.run(["pr", number]);
      expect([status, stdout]).toEqual([3, ""]);
      expect(stderr).toContain("--git-range");
    }
  });

  test("is priced by --git-range, with the review when the range is the whole branch", () => {
    const { shop } = withCart();
    shop.session("review").asks("11:00").replies(16);
    const costOf = (range) => shop.json(["pr", "--git-range", range]).totals.cost;
    expect(["main...cart", "main..", "cart~1..cart"].map(costOf)).toEqual([31, 31, 12]);
    expect(shop.json(["pr", "--git-range", "cart..main"]).warnings).toEqual([expect.stringContaining("no commits")]);
    for (const range of ["main", "main...nowhere"]) expect(shop.run(["pr", "--git-range", range]).status).toBe(3);
  });

  test("is known to cost nothing when it was merged before the first session", () => {
    const shop = workshop();
    shop.repo.commit("Old work (#2)", { "old.js": "old\n" }, "2026-05-02T09:00:00Z");
    byHand(shop.repo, "Newer", "2026-05-03T09:00:00Z");
    shop.session("a").asks("10:00").replies(1);
    expect(shop.json(["pr", "2"])).toMatchObject({ title: "Old work", sessions: [], costPerLine: null });
  });
});

describe.skipIf(process.platform === "win32")("--allow-network", () => {
  /** Puts a script called gh first on PATH. */
  function withGh(script) {
    const { shop, a } = withCart();
    const calls = join(shop.machine.root, "gh-calls");
    const gh = writeFile(join(shop.machine.root, "bin", "gh"), `#!/bin/sh\necho "$@" >> '${calls}'\n${script(a)}\n`);
    chmodSync(gh, 0o755);
    return { shop, calls, options: { env: { PATH: join(gh, "..") + delimiter + process.env.PATH } } };
  }
  const answers = ({ sha }) => {
    const pull = { number: 7, title: "Shopping cart", headRefName: "cart", mergedAt: null, commits: [{ oid: sha }] };
    return `echo '${JSON.stringify(pull)}'`;
  };

  test("asks gh, which is never run without it", () => {
    const { shop, calls, options } = withGh(answers);
    expect(shop.run(["pr", "7"], options).status).toBe(3);
    expect(shop.ever(["prs"], options).prs).toEqual([]);
    expect(existsSync(calls)).toBe(false);
    const expected = { number: 7, title: "Shopping cart" };
    expect(shop.json(["pr", "7", "--allow-network"], options)).toMatchObject({ ...expected, totals: { cost: 15 } });
    expect(shop.ever(["prs", "--allow-network"], options).prs).toMatchObject([{ ...expected, cost: 15 }]);
    expect(readFileSync(calls, "utf8")).toMatch(/^pr view 7 .*\npr list .*\n$/);
  });

  test.each([
    ["fails", "echo 'not logged in' >&2; exit 4", "not logged in"],
    ["answers nonsense", "echo '<html>'", "gh gave no answer"],
  ])("says so when gh %s, and keeps what is known offline", (_, script, cause) => {
    const { shop, options } = withGh(() => script);
    merge(shop.repo, "cart", MERGE_7, "12:00");
    const report = shop.json(["pr", "7", "--allow-network"], options);
    expect(report).toMatchObject({ totals: { cost: 15 }, warnings: [expect.stringContaining(cause)] });
    const unknown = shop.run(["pr", "8", "--allow-network"], options);
    expect(unknown).toMatchObject({ status: 3, stderr: expect.stringContaining(cause) });
  });

  test("warns that it covers one repository only", () => {
    const { shop, options } = withGh(answers);
    const { warnings } = shop.ever(["prs", "--allow-network", "--all-projects"], options);
    expect(warnings).toEqual([expect.stringContaining("one repository")]);
  });
});
