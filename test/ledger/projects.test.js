import { mkdirSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { codexLog } from "../support/codex-log.js";
import { newMachine } from "../support/machine.js";
import { allTime, costs } from "../support/observe.js";
import { CODEX_DOLLAR, DOLLAR, haikuLog } from "../support/spending.js";

/** Spends a dollar in each folder, and gives the cost of each project so far. */
function spendIn(machine, ...folders) {
  for (const cwd of folders)
    haikuLog({ session: Buffer.from(cwd).toString("hex").slice(-120), cwd })
      .reply(DOLLAR)
      .save(machine.home);
  return costs(allTime(machine).byProject);
}

function withWorktree(name) {
  const machine = newMachine();
  const repo = machine.repository("app");
  repo.commit("Start", { "src/a.js": "" });
  const worktree = join(machine.root, name);
  repo.git(["worktree", "add", "-qb", "work", worktree]);
  return { machine, repo, worktree };
}

test("subfolders and worktrees fold into their repository, and stay there once deleted", () => {
  const { machine, repo, worktree } = withWorktree("elsewhere");
  expect(spendIn(machine, repo.path, repo.file("src"), repo.file("gone"), join(worktree, "src"))).toEqual({ app: 4 });
  expect(machine.json(["--period", "all", "--project", "."], { cwd: worktree }).totals.cost).toBe(4);
  for (const path of [worktree, repo.path]) rmSync(path, { recursive: true });
  expect(spendIn(machine, "/code/other")).toEqual({ app: 4, other: 1 });
});

test("a worktree that was deleted before any scan folds in while git lists it, and after", () => {
  const { machine, repo, worktree } = withWorktree("elsewhere");
  rmSync(worktree, { recursive: true });
  expect(spendIn(machine, repo.path, join(worktree, "src"), `${worktree}-2`)).toEqual({ app: 2, "elsewhere-2": 1 });
  repo.git(["worktree", "prune"]);
  expect(spendIn(machine, repo.file("src"))).toEqual({ app: 3, "elsewhere-2": 1 });
});

test.each(["app-fix", "app.worktrees/fix"])("the deleted %s finds a repository that had no session", (name) => {
  const { machine, worktree } = withWorktree(name);
  rmSync(worktree, { recursive: true });
  expect(spendIn(machine, worktree)).toEqual({ app: 1 });
});

test("a worktree that git has forgotten is placed by its path or its remote", () => {
  const machine = newMachine();
  const repo = machine.repository("app");
  repo.git(["remote", "add", "origin", "git@example.com:acme/app.git"]);
  codexLog({ cwd: join(machine.home, ".codex/worktrees/1a2b/copy"), remote: "https://example.com/acme/app" })
    .turn()
    .request(CODEX_DOLLAR)
    .write(machine.home);
  expect(spendIn(machine, repo.path, repo.file(".claude/worktrees/fix/src"))).toEqual({ app: 3 });
});

test("a link leads to its repository; a repository inside another and a plain folder stand alone", () => {
  const machine = newMachine();
  const [outer, inner] = ["app", "app/vendor/lib"].map((name) => machine.repository(name).path);
  const [link, notes] = ["link", "notes"].map((name) => join(machine.root, name));
  symlinkSync(outer, link, "junction");
  mkdirSync(notes);
  expect(spendIn(machine, outer, link, inner, notes)).toEqual({ app: 2, lib: 1, notes: 1 });
});

test("projects of one name are told apart", () => {
  const machine = newMachine();
  expect(spendIn(machine, "/code/work/api", "/code/play/api", "/code/web")).toEqual({
    "work/api": 1,
    "play/api": 1,
    web: 1,
  });
  expect(allTime(machine, "--project", "work/api").totals.cost).toBe(1);
  expect(machine.run(["purge", "--project", "api", "--yes"]).stderr).toContain("does not name one project");
});

test("Windows paths in logs are understood on any system", () => {
  const machine = newMachine();
  const folders = ["C:\\Users\\me\\shop", "c:\\users\\ME\\shop\\src", "C:\\Users\\me\\shop\\.claude\\worktrees\\fix"];
  expect(spendIn(machine, ...folders, "\\\\server\\share\\tools")).toEqual({ shop: 3, tools: 1 });
  expect(allTime(machine, "--project", "c:/users/me/shop").totals.cost).toBe(3);
});

test("a Windows folder is one project under every spelling", () => {
  const drive = ["C:\\src\\Shop", "c:/src/shop/", "\\\\?\\C:\\src\\Shop", "/c/src/Shop", "/c/src/shop/cart"];
  const share = ["\\\\nas\\code\\api", "//NAS/code/api", "\\\\?\\UNC\\nas\\code\\api"];
  const found = Object.entries(spendIn(newMachine(), ...drive, ...share));
  expect(found.map(([name, cost]) => `${name.toLowerCase()} ${cost}`)).toEqual(["shop 5", "api 3"]);
});

test.skipIf(process.platform === "win32")("with no sign of Windows, /d/App and /d/app are two folders", () => {
  expect(spendIn(newMachine(), "/d/App", "/d/app")).toEqual({ App: 1, app: 1 });
});
