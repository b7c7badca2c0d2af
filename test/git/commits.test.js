import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { at, brief, byHand, codexDollars, prune, rewrite, TEAMMATE, touch, workshop } from "./support.js";

describe("a commit that a session's command made", () => {
  test.each([
    ["1111111", "2222222"],
    ["2222222", "1111111"],
  ])("and amended at once is one commit, though neither %s nor %s is left", (first, second) => {
    const shop = workshop();
    const printed = `[main ${first}] Cart\n 1 file changed\n[main ${second}] Cart, with tax\n 1 file changed`;
    const a = shop.session("a").asks("10:00").edits("cart.js", 1);
    a.runs("git commit -am Cart && git commit --amend -m 'Cart, with tax'", 2, printed);
    expect(shop.commits()).toEqual({ "Cart, with tax†": "$3 a:sha" });
  });

  test("is found by its printed hash, and takes the turns that led up to it", () => {
    const shop = workshop();
    const a = shop.session("a").asks("09:50").replies(1).asks("10:00").edits("cart.js", 2).commits("Cart", 4);
    const report = shop.ever(["commits"]);
    expect(report.commits).toMatchObject([{ sha: a.sha, subject: "Cart", branch: "main", requests: 3, cost: 7 }]);
    expect(report.commits[0].sessions).toMatchObject([{ id: "a", cost: 7, matchedBy: "sha" }]);
    expect(report.unattributed.cost).toBe(0);
  });

  test("keeps its turn's closing reply, but not the next turn", () => {
    const shop = workshop();
    const a = shop.session("a").asks("10:00").edits("cart.js", 1).commits("Cart", 2).replies(4);
    a.asks("10:10").replies(8).edits("tax.js", 16).commits("Tax", 32).replies(64).asks("10:20").replies(128);
    expect(shop.commits()).toEqual({ Cart: "$7 a:sha", Tax: "$120 a:sha", "no edits": "$128" });
  });

  test("ends a stretch in the middle of a turn", () => {
    const shop = workshop();
    const a = shop.session("a").asks("10:00").edits("cart.js", 1).commits("Cart", 2);
    a.edits("tax.js", 4).commits("Tax", 8).edits("draft.js", 16).replies(32);
    expect(shop.commits()).toEqual({ Cart: "$3 a:sha", Tax: "$12 a:sha", "not committed yet": "$48" });
  });

  test("is found by subject and time when it printed nothing, even if the subject repeats", () => {
    const shop = workshop();
    const a = shop
      .session("a")
      .asks("10:00")
      .edits("a.js", 1)
      .commits("wip", 2, { args: ["-q"] });
    const b = shop
      .session("b")
      .asks("10:03")
      .edits("b.js", 4)
      .commits("wip", 8, { args: ["-q"] });
    const rows = shop.ever(["commits"]).commits.map((row) => [row.sha, brief(row)]);
    expect(rows).toEqual([
      [b.sha, "$12 b:subject"],
      [a.sha, "$3 a:subject"],
    ]);
  });

  test("is found by time when its message came from a file", () => {
    const shop = workshop();
    const a = shop.session("a").asks("10:00").replies(1);
    byHand(shop.repo, "From a file", a.log.clock);
    a.runs("git commit -q -F /tmp/message", 2);
    expect(shop.commits()).toEqual({ "From a file": "$3 a:subject" });
  });

  test("does not exist when a hook refused it", () => {
    const shop = workshop();
    shop.session("a").asks("10:00").edits("cart.js", 1).runs("git commit -am Cart", 2, "lint failed", { failed: true });
    expect(shop.commits()).toEqual({ "not committed yet": "$3" });
  });

  test("is not an earlier commit with the same subject when it failed", () => {
    const shop = workshop();
    shop.session("a").asks("10:00").edits("a.js", 1).commits("wip", 2);
    shop.session("b").asks("10:05").edits("b.js", 4).runs("git commit -am wip", 8, "lint failed", { failed: true });
    expect(shop.commits()).toEqual({ wip: "$3 a:sha", "not committed yet": "$12" });
  });

  test("is found in a Codex log, where a request follows its call", () => {
    const shop = workshop();
    const log = shop
      .codex("10:00")
      .turn()
      .patch({ "cart.js": { add: "one\n" } })
      .request(codexDollars(1));
    const cart = shop.repo.commit("Cart", { "cart.js": "one\n" }, at(log.now + 1000));
    log.command("git commit -am Cart", { output: cart.output }).request(codexDollars(2));
    log.patch({ "tax.js": { add: "two\n" } }).request(codexDollars(4));
    const tax = shop.repo.commit("Tax", { "tax.js": "two\n" }, at(log.now + 1000));
    log.command("git commit -am Tax", { output: tax.output }).request(codexDollars(8));
    log.request(codexDollars(16)).endTurn();
    expect(shop.commits()).toEqual({ Cart: `$3 ${log.id}:sha`, Tax: `$28 ${log.id}:sha` });
  });

  test("shares its cost with the session that wrote the code", () => {
    const shop = workshop();
    shop.session("writer").asks("10:00").edits("cart.js", 1).replies(2);
    shop.session("committer").asks("10:30").commits("Cart", 4);
    expect(shop.commits()).toEqual({ Cart: "$7 committer:sha writer:files" });
  });
});

describe("a commit that was written again", () => {
  function withCart() {
    const shop = workshop();
    shop.branch("cart");
    return { shop, a: shop.session("a").asks("10:00").edits("cart.js", 1).commits("Cart", 2) };
  }

  describe.each([
    ["in the reflog", () => {}],
    ["pruned", prune],
  ])("with the original %s", (_, tidy) => {
    test("by the agent's amend is one commit", () => {
      const { shop, a } = withCart();
      a.asks("10:30")
        .edits("cart.js", 4)
        .commits("Cart, with tax", 8, { args: ["--amend"] });
      tidy(shop.repo);
      expect(shop.commits()).toEqual({ "Cart, with tax": "$15 a:sha" });
    });

    test("by an amend by hand takes the edits made since", () => {
      const { shop, a } = withCart();
      a.asks("10:30").edits("cart.js", 4);
      rewrite(shop.repo, ["commit", "-a", "--amend", "--no-edit"], "10:40");
      tidy(shop.repo);
      expect(shop.commits()).toEqual({ Cart: "$7 a:subject" });
    });

    test("by a reword keeps its cost", () => {
      const { shop } = withCart();
      rewrite(shop.repo, ["commit", "--amend", "-m", "Add a cart"], "2 09:00");
      tidy(shop.repo);
      expect(shop.commits()).toEqual({ "Add a cart": "$3 a:subject" });
    });

    test("by a rebase has its new hash, and answers to the old one", () => {
      const { shop, a } = withCart();
      shop.repo.git(["switch", "-q", "main"]);
      byHand(shop.repo, "Elsewhere", "11:00");
      rewrite(shop.repo, ["rebase", "main", "cart"], "3 09:00");
      tidy(shop.repo);
      const sha = shop.repo.git(["rev-parse", "cart"]);
      expect(shop.commits()).toEqual({ Cart: "$3 a:subject" });
      expect(shop.json(["commit", a.sha.slice(0, 7)])).toMatchObject({ sha, totals: { cost: 3 } });
    });

    test("by an autosquash takes its fixups", () => {
      const { shop, a } = withCart();
      a.asks("10:10").edits("tax.js", 4).commits("Tax", 8);
      a.asks("10:20").edits("cart.js", 16).commits("fixup! Cart", 32);
      rewrite(shop.repo, ["rebase", "-i", "--autosquash", "main"], "11:00");
      tidy(shop.repo);
      expect(shop.commits()).toEqual({ Cart: "$51 a:subject", Tax: "$12 a:subject" });
    });

    test("by a reset and a new commit passes its cost on", () => {
      const { shop, a } = withCart();
      a.asks("10:10").edits("tax.js", 4).commits("Tax", 8);
      shop.repo.git(["reset", "--soft", "main"]);
      byHand(shop.repo, "Cart and tax", "10:30");
      tidy(shop.repo);
      expect(shop.commits()).toEqual({ "Cart and tax": "$15 a:files" });
    });

    test("keeps its own cost when it was thrown away", () => {
      const { shop, a } = withCart();
      shop.repo.git(["reset", "--hard", "main"]);
      a.asks("10:30").edits("tax.js", 4).commits("Tax", 8);
      tidy(shop.repo);
      expect(shop.commits()).toEqual({ "Cart†": "$3 a:sha", Tax: "$12 a:sha" });
    });
  });

  test("by a cherry-pick is one spend, under either hash", () => {
    const { shop, a } = withCart();
    shop.repo.git(["switch", "-q", "main"]);
    byHand(shop.repo, "Elsewhere", "11:00");
    const b = shop.session("b").asks("12:00").git(["cherry-pick", a.sha], 4);
    expect(shop.commits()).toEqual({ Cart: "$7 a:subject b:sha" });
    for (const sha of [a.sha, b.sha]) expect(shop.json(["commit", sha]).totals.cost).toBe(7);
  });

  test("is found in the reflog when it was made by hand and its branch is deleted", () => {
    const shop = workshop();
    shop.branch("idea");
    shop.session("a").asks("10:00").edits("idea.js", 1);
    const sha = byHand(shop.repo, "Idea", "10:10");
    shop.repo.git(["switch", "-q", "main"]);
    shop.repo.git(["branch", "-D", "idea"]);
    expect(shop.ever(["commits"]).commits).toMatchObject([{ sha, branch: "idea", reachable: false, cost: 1 }]);
  });
});

describe("a commit made by hand", () => {
  test("takes the edits to its files, and the turns until it was made", () => {
    const shop = workshop();
    const a = shop.session("a").asks("10:00").replies(1).asks("10:05").edits("src/my cärt.js", 2).replies(4);
    a.asks("10:10").runs("npm test", 8);
    byHand(shop.repo, "Cart", "10:20");
    a.asks("10:30").replies(16);
    expect(shop.commits()).toEqual({ Cart: "$15 a:files", "no edits": "$16" });
  });

  test("takes nothing from a session that edited other files, or edited later", () => {
    const shop = workshop();
    shop.session("a").asks("10:00").edits("other.js", 1);
    touch(shop.repo, "cart.js");
    byHand(shop.repo, "Cart", "10:10", { files: ["cart.js"] });
    shop.session("b").asks("10:11").edits("cart.js", 2);
    expect(shop.commits()).toEqual({ "not committed yet": "$3" });
  });

  test("can come after a weekend, but not after a week", () => {
    const shop = workshop();
    shop.session("a").asks("5 17:00").edits("cart.js", 1);
    shop.session("b").asks("5 17:00").edits("tax.js", 2);
    byHand(shop.repo, "Cart", "8 09:00", { files: ["cart.js"] });
    byHand(shop.repo, "Tax", "13 09:00");
    expect(shop.commits()).toEqual({ Cart: "$1 a:files", "not committed yet": "$2" });
  });

  test.each([
    ["sed -i 's/a/b/' src/cart.js", "src/cart.js"],
    ["cat > src/cart.js <<'EOF'\nhello\nEOF", "src/cart.js"],
    ["cd src && echo hello >> cart.js", "src/cart.js"],
    ["npm install left-pad", "package.json"],
    ["find . -name '*.js' | xargs sed -i 's/a/b/'", "src/cart.js"],
  ])("takes an edit made through the shell: %j", (command, file) => {
    const shop = workshop();
    shop.session("a").asks("10:00").runs(command, 1).replies(2);
    touch(shop.repo, file);
    byHand(shop.repo, "Cart", "10:10");
    expect(shop.commits()).toEqual({ Cart: "$3 a:files" });
  });

  test("is shared by two sessions that edited its file", () => {
    const shop = workshop();
    shop.session("a").asks("10:00").edits("cart.js", 1);
    shop.session("b").asks("10:05").edits("cart.js", 2);
    byHand(shop.repo, "Both", "10:10");
    shop.session("c").asks("10:15").edits("cart.js", 4);
    byHand(shop.repo, "Third", "10:20");
    expect(shop.commits()).toEqual({ Both: "$3 a:files b:files", Third: "$4 c:files" });
  });

  test("leaves out a session that shares one file with it and is committed next", () => {
    const shop = workshop();
    shop.session("a").asks("10:00").edits("cart.js", 1).edits("index.js", 2);
    shop.session("b").asks("10:01").edits("tax.js", 4).edits("rates.js", 8).edits("index.js", 16);
    byHand(shop.repo, "Cart", "10:10", { files: ["cart.js", "index.js"] });
    touch(shop.repo, "index.js");
    byHand(shop.repo, "Tax", "10:12");
    expect(shop.commits()).toEqual({ Cart: "$3 a:files", Tax: "$28 b:files" });
  });

  test("splits one stretch with another commit by the lines changed", () => {
    const shop = workshop();
    shop.session("a").asks("10:00").edits("cart.js", 1, 30).edits("tax.js", 2, 10).replies(4).replies(1);
    byHand(shop.repo, "Cart", "10:10", { files: ["cart.js"] });
    byHand(shop.repo, "Tax", "10:11");
    expect(shop.ever(["commits"]).commits).toMatchObject([
      { subject: "Tax", cost: 2, requests: 1, tokens: { output: 400_000 } },
      { subject: "Cart", cost: 6, requests: 3, tokens: { output: 1_200_000 } },
    ]);
  });

  test("shares one file's edit evenly when it was committed in pieces", () => {
    const shop = workshop();
    shop.session("a").asks("10:00").edits("cart.js", 8, 20);
    byHand(shop.repo, "First half", "10:10");
    touch(shop.repo, "cart.js");
    byHand(shop.repo, "Second half", "10:12");
    touch(shop.repo, "cart.js");
    byHand(shop.repo, "Typed later", "11:00");
    expect(shop.commits()).toEqual({ "First half": "$4 a:files", "Second half": "$4 a:files" });
  });

  test("takes an edit whose file was renamed before it", () => {
    const shop = workshop();
    shop.session("a").asks("10:00").edits("README.md", 1);
    shop.repo.git(["mv", "README.md", "GUIDE.md"]);
    byHand(shop.repo, "Guide", "10:10");
    expect(shop.commits()).toEqual({ Guide: "$1 a:files" });
  });
});

describe("a teammate's commit", () => {
  function withTheirs() {
    const shop = workshop();
    shop.session("a").asks("10:00").edits("cart.js", 1);
    byHand(shop.repo, "Theirs", "10:10", { args: [TEAMMATE] });
    return shop;
  }

  test("takes no edits, which wait for the user's own", () => {
    const shop = withTheirs();
    expect(shop.commits()).toEqual({ "not committed yet": "$1" });
    touch(shop.repo, "cart.js");
    byHand(shop.repo, "Mine", "10:20");
    expect(shop.commits()).toEqual({ Mine: "$1 a:files" });
  });

  test("takes them when git knows no identity", () => {
    const shop = withTheirs();
    shop.repo.git(["config", "--remove-section", "user"]);
    expect(shop.commits()).toEqual({ Theirs: "$1 a:files" });
  });

  test("takes them when its author is listed in the config", () => {
    const shop = withTheirs();
    shop.repo.commit("Config", { ".spendlog.toml": '[git]\nauthors = ["Teammate@example.com"]\n' }, at("11:00"));
    expect(shop.commits()).toEqual({ Theirs: "$1 a:files" });
  });

  test("counts on direct evidence", () => {
    const shop = workshop();
    shop
      .session("a")
      .asks("10:00")
      .edits("cart.js", 1)
      .commits("Paired", 2, { args: [TEAMMATE] });
    expect(shop.commits()).toEqual({ Paired: "$3 a:sha" });
  });

  test("is not taken for a quiet commit of the same minute and subject", () => {
    const shop = workshop();
    byHand(shop.repo, "Fix lint", "10:00", { args: [TEAMMATE] });
    shop.session("a").asks("10:02").edits("cart.js", 1).runs("git commit -qam 'Fix lint' | tail -1", 2);
    expect(shop.commits()).toEqual({ "not committed yet": "$3" });
  });
});

describe("work in parallel", () => {
  test("in two worktrees on one file goes to each worktree's commit", () => {
    const shop = workshop();
    const [left, right] = [shop.worktree("left", "cart"), shop.worktree("right", "tax")];
    shop.session("a", left).asks("10:00").edits("index.js", 1);
    shop.session("b", right).asks("10:01").edits("index.js", 2);
    shop.session("c").asks("10:02").edits("index.js", 4);
    byHand(right, "Tax", "10:10");
    byHand(left, "Cart", "10:11");
    expect(shop.commits()).toEqual({ Cart: "$1 a:files", Tax: "$2 b:files", "not committed yet": "$4" });
  });

  test("by a subagent that only reads goes with its parent's commit", () => {
    const shop = workshop();
    const a = shop.session("a").asks("10:00");
    a.delegates(1, (agent) => agent.replies(2))
      .edits("cart.js", 4)
      .commits("Cart", 8);
    a.asks("10:10")
      .delegates(16, (agent) => agent.edits("tax.js", 32))
      .commits("Tax", 64);
    expect(shop.commits()).toEqual({ Cart: "$15 a:sha", Tax: "$112 a:sha" });
  });

  test("by subagents in worktrees goes to their own commits, and their parent's is split", () => {
    const shop = workshop();
    const [left, right] = [shop.worktree("left", "cart"), shop.worktree("right", "tax")];
    const a = shop.session("a").asks("10:00");
    a.delegates(1, (agent) => agent.edits("cart.js", 8, 30).commits("Cart", 16), left);
    a.delegates(1, (agent) => agent.edits("tax.js", 32, 10).commits("Tax", 64), right).replies(2);
    expect(shop.commits()).toEqual({ Cart: "$27 a:sha", Tax: "$97 a:sha" });
    expect(shop.by("branch")).toEqual({ cart: "$27", tax: "$97" });
  });

  test("in two repositories is split between them", () => {
    const shop = workshop();
    const api = shop.machine.repository("api");
    shop.session("a").asks("10:00").edits("cart.js", 1, 10).edits("route.js", 3, 30, api);
    byHand(shop.repo, "Cart", "10:10");
    byHand(api, "Route", "10:11");
    expect(shop.commits()).toEqual({ Cart: "$1 a:files" });
    expect(shop.commits({ cwd: api.path })).toEqual({ Route: "$3 a:files" });
  });
});

test("spend that reached no commit says why", () => {
  const shop = workshop();
  const notes = join(shop.machine.root, "notes");
  mkdirSync(notes);
  shop.session("a").asks("10:00").edits("cart.js", 1);
  shop.session("b").asks("10:00").replies(2);
  shop
    .session("c", { path: notes, file: (name) => join(notes, name) })
    .asks("10:00")
    .edits("todo.md", 4);
  const reasons = { "not committed yet": "$1", "no edits": "$2" };
  expect(shop.commits()).toEqual(reasons);
  expect(shop.commits({ cwd: notes })).toEqual({ ...reasons, "outside a repository": "$4" });
  expect(shop.ever(["commits", "--all-projects"])).toMatchObject({ project: null, totals: { cost: 7 } });
});
