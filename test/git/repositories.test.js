import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { delimiter, join } from "node:path";
import { describe, expect, test } from "vitest";
import { writeFile } from "../support/machine.js";
import { at, byHand, merge, prune, rewrite, TEAMMATE, workshop } from "./support.js";

describe("work whose place is gone", () => {
  test("keeps its cost on a deleted branch with no objects left", () => {
    const shop = workshop();
    shop.branch("idea");
    const a = shop.session("a").asks("10:00").edits("idea.js", 1).commits("Idea", 2).asks("10:10").replies(4);
    shop.repo.git(["switch", "-q", "main"]);
    shop.repo.git(["branch", "-D", "idea"]);
    prune(shop.repo);
    const commits = [{ sha: a.sha.slice(0, 7), subject: "Idea", reachable: false, cost: 3 }];
    expect(shop.json(["branch", "idea"])).toMatchObject({ totals: { cost: 7 }, commits, lines: null });
    expect(shop.json(["commit", a.sha]).totals.cost).toBe(3);
  });

  test.each([
    ["inside the repository", "shop/.claude/worktrees/cart", false],
    ["beside it and named after it", "shop-cart", false],
    ["anywhere, once seen", "tmp/one", true],
  ])("is found when a worktree %s was removed", (_, folder, seen) => {
    const shop = workshop();
    const tree = shop.worktree(folder, "cart");
    shop.session("a", tree).asks("10:00").edits("cart.js", 1);
    byHand(tree, "Cart", "10:10");
    if (seen) shop.ever(["report"]);
    shop.repo.git(["worktree", "remove", tree.path]);
    merge(shop.repo, "cart", "Merge pull request #7 from acme/cart", "12:00");
    shop.repo.git(["branch", "-D", "cart"]);
    expect(shop.prs()).toEqual({ "#7": "$1 a:files" });
  });

  test.each([
    ["printed its hash", [], "sha"],
    ["was quiet", ["-q"], "subject"],
  ])("is found in a removed worktree anywhere by a commit that %s", (_, args, matchedBy) => {
    const shop = workshop();
    const tree = shop.worktree("tmp/one", "cart");
    shop.session("a", tree).asks("10:00").edits("cart.js", 1).commits("Cart", 2, { args });
    shop.repo.git(["worktree", "remove", tree.path]);
    expect(shop.commits()).toEqual({ Cart: `$3 a:${matchedBy}` });
  });

  test.each([
    ["before it was ever seen", false],
    ["after it was seen", true],
  ])("follows a repository that was moved %s", (_, seen) => {
    const shop = workshop({ remote: null });
    shop.session("a").asks("10:00").edits("cart.js", 1).commits("Cart", 2).asks("10:10").edits("tax.js", 4);
    byHand(shop.repo, "Tax", "10:20");
    if (seen) shop.commits();
    const cwd = join(shop.machine.root, "store");
    renameSync(shop.repo.path, cwd);
    expect(shop.commits({ cwd })).toEqual({ Cart: "$3 a:sha", Tax: "$4 a:files" });
  });

  test("lists the printed commits of a repository that was deleted", () => {
    const shop = workshop();
    shop.session("a").asks("10:00").edits("cart.js", 1).commits("Cart", 2);
    rmSync(shop.repo.path, { recursive: true });
    expect(shop.commits({ cwd: shop.machine.home })).toEqual({ "Cart†": "$3 a:sha" });
  });

  test("is not given to another repository of the same name", () => {
    const shop = workshop();
    shop.session("a").asks("10:00").edits("cart.js", 1).commits("Cart", 2);
    rmSync(shop.repo.path, { recursive: true });
    const other = shop.machine.repository("other/shop");
    other.commit("Unrelated", { "cart.js": "x\n" }, at("10:30"));
    expect(shop.commits({ cwd: other.path })).toEqual({});
  });
});

describe("an unusual repository", () => {
  test("a second clone's unpushed commits count, from either clone", () => {
    const shop = workshop();
    const second = shop.clone("second");
    shop.session("a").asks("10:00").edits("cart.js", 1);
    byHand(shop.repo, "Cart", "10:10");
    second.git(["switch", "-q", "-c", "tax"]);
    shop.session("b", second).asks("10:00").edits("tax.js", 2, 5);
    byHand(second, "Tax", "10:11");
    for (const cwd of [shop.repo.path, second.path]) {
      expect(shop.commits({ cwd })).toEqual({ Cart: "$1 a:files", Tax: "$2 b:files" });
    }
    expect(shop.json(["branch", "tax"])).toMatchObject({ totals: { cost: 2 }, lines: { added: 5 } });
    expect(shop.json(["commit"], { cwd: second.path }).subject).toBe("Tax");
  });

  test("a shallow clone warns, and is read again once deepened", () => {
    const shop = workshop();
    const a = shop.session("a").asks("10:00").edits("cart.js", 1).commits("Cart", 2).asks("10:10").edits("tax.js", 4);
    byHand(shop.repo, "Tax", "10:20");
    a.asks("10:30").edits("README.md", 8);
    shop.repo.git(["checkout", "README.md"]);
    shop.repo.commit("Last", { "last.js": "x\n" }, at("10:40"));
    const shallow = shop.clone("shallow", ["--depth=1"]);
    const full = join(shop.machine.root, "full");
    renameSync(shop.repo.path, full);
    renameSync(shallow.path, shop.repo.path);
    expect(shop.commits()).toEqual({ "Cart†": "$3 a:sha", "not committed yet": "$12" });
    expect(shop.json(["commit"])).toMatchObject({ lines: null, warnings: [expect.stringContaining("--unshallow")] });
    expect(shop.run(["pr", "7"]).stderr).toContain("--unshallow");
    shop.repo.git(["fetch", "-q", "--unshallow", `file://${full}`]);
    expect(shop.commits()).toEqual({ Cart: "$3 a:sha", Tax: "$4 a:files", "not committed yet": "$8" });
  });

  test("a detached HEAD has commits but no branch", () => {
    const shop = workshop();
    shop.repo.git(["switch", "-q", "--detach"]);
    shop.session("a").asks("10:00").edits("cart.js", 1).commits("Cart", 2).asks("10:10").edits("tax.js", 4);
    byHand(shop.repo, "Tax", "10:20");
    expect(shop.commits()).toEqual({ Cart: "$3 a:sha", Tax: "$4 a:files" });
    expect(shop.by("branch")).toEqual({ unattributed: "$7" });
  });

  test("an empty repository has nothing committed yet, until it has", () => {
    const shop = workshop({ empty: true });
    const a = shop.session("a").asks("10:00").edits("cart.js", 1);
    expect(shop.ever(["commits"]).warnings).toEqual([]);
    expect(shop.commits()).toEqual({ "not committed yet": "$1" });
    expect(shop.run(["commit"])).toMatchObject({ status: 3, stderr: expect.stringContaining("not a commit") });
    a.commits("First", 2);
    expect(shop.commits()).toEqual({ First: "$3 a:sha" });
  });

  test("with no git, printed commits are still known and a warning says the rest is not", () => {
    const shop = workshop();
    shop.branch("cart");
    shop.session("a").asks("10:00").edits("cart.js", 1).commits("Cart", 2).opensPull(7, 4);
    const options = { env: { PATH: shop.machine.home } };
    const warnings = [expect.stringContaining("git is not installed")];
    expect(shop.json(["pr", "7"], options)).toMatchObject({ totals: { cost: 7 }, warnings });
    for (const args of [
      ["pr", "--git-range", "main...cart"],
      ["commit", "HEAD"],
      ["pr", "8"],
    ]) {
      expect(shop.run(args, options)).toMatchObject({ status: 3, stderr: warnings[0] });
    }
    expect(shop.commits()).toEqual({ Cart: "$7 a:sha" });
  });

  test("outside any, a receipt needs --project", () => {
    const shop = workshop();
    shop.session("a").asks("10:00").edits("cart.js", 1).commits("Cart", 2);
    const options = { cwd: shop.machine.home };
    expect(shop.run(["commit"], options)).toMatchObject({ status: 3, stderr: expect.stringContaining("--project") });
    expect(shop.json(["commit", "--project", "shop"], options).totals.cost).toBe(3);
  });

  test("settings that change git's output change nothing", () => {
    const shop = workshop();
    shop.session("a").asks("10:00").edits("src/cärt.js", 1, 3);
    byHand(shop.repo, "Cart", "10:10");
    const settings = ["color.ui=always", "log.showSignature=true", "diff.relative=true", "log.date=relative"];
    for (const setting of [...settings, "format.pretty=oneline", "log.follow=true", "log.decorate=full"])
      shop.repo.git(["config", ...setting.split("=")]);
    const report = shop.json(["commit"], { cwd: shop.repo.file("src") });
    expect(report).toMatchObject({ totals: { cost: 1 }, lines: { added: 3 }, warnings: [] });
  });
});

/** Puts a script first on PATH that notes git's arguments and then runs it. */
function watchGit({ machine }) {
  const calls = writeFile(join(machine.root, "git-calls"), "");
  const script = `#!/bin/sh\necho "$@" >> '${calls}'\nPATH='${process.env.PATH}' exec git "$@"\n`;
  chmodSync(writeFile(join(machine.root, "bin", "git"), script), 0o755);
  const options = { env: { PATH: join(machine.root, "bin") + delimiter + process.env.PATH } };
  return { options, calls: () => readFileSync(calls, "utf8") };
}

describe.skipIf(process.platform === "win32")("git's processes", () => {
  test("are never given a name from a log or an argument", () => {
    const shop = workshop();
    const { options, calls } = watchGit(shop);
    const name = "--output=x";
    const a = shop.session("a").asks("10:00");
    a.log.set({ branch: name });
    a.edits(name, 1).runs("git commit -am x", 2, `[${name} abc1234] ${name}`).opensPull(7, 4);
    expect(shop.json(["pr", "7"], options).totals.cost).toBe(7);
    expect(shop.run(["branch", "--", name], options).stdout).toContain("$7.00");
    for (const args of [
      ["commit", "--", name],
      ["pr", `--git-range=${name}..main`],
      ["pr", `--git-range=main..${name}`],
    ])
      expect(shop.run(args, options).status).toBe(3);
    expect(calls()).toContain("for-each-ref");
    expect(calls()).not.toContain(name);
    expect(existsSync(shop.repo.file("x"))).toBe(false);
  });

  test("are not started when nothing has changed", () => {
    const shop = workshop();
    const { options, calls } = watchGit(shop);
    shop.branch("cart");
    const a = shop.session("a").asks("10:00").edits("cart.js", 1).commits("Cart", 2);
    a.runs("git commit -am Lost", 4, "[cart abc1234] Lost");
    merge(shop.repo, "cart", "Merge pull request #7 from acme/cart", "12:00");
    const first = shop.json(["pr", "7"], options);
    const before = calls();
    expect(shop.json(["pr", "7"], options)).toEqual(first);
    shop.ever(["sessions"], options);
    expect(calls()).toBe(before);
  });
});

describe("what is remembered of a repository", () => {
  test("gives way to a commit, a rebase, packed refs and a deleted branch", () => {
    const shop = workshop();
    const { repo } = shop;
    const rows = () => shop.ever(["commits"]).commits.map(({ sha, reachable, cost }) => [sha, reachable, cost]);
    shop.branch("cart");
    shop.session("a").asks("10:00").edits("cart.js", 1);
    expect(rows()).toEqual([]);
    const made = byHand(repo, "Cart", "10:10");
    expect(rows()).toEqual([[made, true, 1]]);
    repo.git(["switch", "-q", "main"]);
    byHand(repo, "Elsewhere", "11:00");
    rewrite(repo, ["rebase", "main", "cart"], "12:00");
    const rebased = repo.git(["rev-parse", "cart"]);
    repo.git(["switch", "-q", "main"]);
    repo.git(["pack-refs", "--all"]);
    expect(rows()).toEqual([[rebased, true, 1]]);
    repo.git(["branch", "-D", "cart"]);
    expect(rows()).toEqual([[rebased, false, 1]]);
    prune(repo);
    expect(rows()).toEqual([[rebased, false, 1]]);
  });

  test("gives way to a fetch", () => {
    const shop = workshop();
    shop.branch("cart");
    shop.session("a").asks("10:00").edits("cart.js", 1).commits("Cart", 2);
    const forge = shop.clone("forge");
    expect(shop.run(["pr", "7"]).status).toBe(3);
    merge(forge, "cart", "Merge pull request #7 from acme/cart", "12:00");
    shop.repo.git(["fetch", "-q", forge.path, "main:refs/remotes/origin/main"]);
    expect(shop.json(["pr", "7"]).totals.cost).toBe(3);
  });

  test("gives way to a fetch that moves no ref", () => {
    const shop = workshop();
    const forge = shop.clone("forge");
    const { sha, output } = forge.commit("Cart", { "cart.js": "x\n" }, at("10:00"));
    shop.session("a").asks("10:00").runs("git commit -am Cart", 1, output);
    expect(shop.ever(["commits"]).commits[0].sha).toHaveLength(7);
    shop.repo.git(["fetch", "-q", forge.path, "main"]);
    expect(shop.json(["commit", "FETCH_HEAD"])).toMatchObject({ sha, totals: { cost: 1 } });
  });

  test("gives way to a new identity in an included config file", () => {
    const shop = workshop();
    const included = writeFile(join(shop.machine.home, "work.gitconfig"), "[user]\nemail = me@example.com\n");
    shop.repo.git(["config", "include.path", included]);
    shop.session("a").asks("10:00").edits("cart.js", 1);
    byHand(shop.repo, "Cart", "10:10", { args: [TEAMMATE] });
    expect(shop.commits()).toEqual({ "not committed yet": "$1" });
    writeFile(included, "[user]\nemail = teammate@example.com\n");
    expect(shop.commits()).toEqual({ Cart: "$1 a:files" });
  });

  test("reaches further back when an older log turns up", () => {
    const shop = workshop();
    shop.session("new").asks("20 10:00").replies(1);
    shop.repo.commit("Cart", { "cart.js": "x\n" }, at("10:10"));
    byHand(shop.repo, "Newer", "10 10:00");
    expect(shop.commits()).toEqual({ "no edits": "$1" });
    shop.session("old").asks("10:00").edits("cart.js", 2);
    expect(shop.commits()).toEqual({ Cart: "$2 old:files", "no edits": "$1" });
  });

  test("is read again when its file is damaged, and is not needed", () => {
    const shop = workshop();
    shop.session("a").asks("10:00").edits("cart.js", 1).commits("Cart", 2);
    shop.commits();
    const folder = join(shop.machine.dataDir, "git-cache");
    const file = join(folder, readdirSync(folder)[0]);
    writeFile(file, readFileSync(file, "utf8").slice(0, 100));
    expect(shop.commits()).toEqual({ Cart: "$3 a:sha" });
    rmSync(file);
    mkdirSync(file);
    expect(shop.commits()).toEqual({ Cart: "$3 a:sha" });
  });
});
