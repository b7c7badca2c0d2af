// Clones come and go, and a machine may have several, with several remotes.
import { renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { claudeLog } from "../support/claude-log.js";
import { writeFile } from "../support/machine.js";
import { importCalls, newDatabase, serverTest } from "./postgres-support.js";
import { ALL, at, costsBy, hostedAt, newTeam, units } from "./support.js";

vi.setConfig({ testTimeout: 120_000 });

const CART = "Add a cart to the shop front";
const TEAM = ["--remote", "team"];
const usePrivateEmail = ({ machine }) =>
  writeFile(join(machine.home, ".gitconfig"), "[user]\nemail = me@home.example\n");

/** $0.60 of edits have been pushed. `commit` commits them and pushes again. */
function uncommitted() {
  const team = newTeam();
  const author = team.member("first@example.com");
  const log = author.log("a1", at(3)).write("b.js", "b\n", units(4));
  log.save(author.machine.home);
  const { ref } = author.json("push");
  function commit() {
    const { sha } = author.repo.commit(CART, { "b.js": "b\n" }, at(3, "10:05"));
    author.json("push");
    return sha;
  }
  return { team, author, ref, commit };
}

const commitsIn = (member) => costsBy(member.json("commits", ...ALL).commits, "sha");

test("a pull in one clone leaves no old link or withdrawn request behind in another", () => {
  const { team, ref, commit } = uncommitted();
  const older = team.member(null, { folder: "a" });
  const newer = team.member(null, { machine: older.machine, folder: "b" });
  for (const clone of [older, newer]) hostedAt(clone, "acme/shop");
  older.json("pull", ...TEAM);
  const sha = commit();
  newer.json("pull", ...TEAM);
  expect([older, newer].map(commitsIn)).toEqual([{ [sha]: 0.6 }, { [sha]: 0.6 }]);
  team.plant(ref.split("/")[2], {});
  expect(newer.json("pull", ...TEAM).withdrawn).toBe(1);
  expect(older.totals().requests).toBe(0);
});

test("pulled spend follows a clone that has moved", () => {
  const { team } = uncommitted();
  const { machine, repo, json } = team.member(null);
  json("pull");
  const cwd = join(machine.root, "store");
  renameSync(repo.path, cwd);
  machine.json(["pull"], { cwd });
  expect(costsBy(machine.json(["projects", ...ALL]).rows, "key")).toEqual({ store: 0.6 });
});

test("a remote that is behind takes nothing from what another gave", () => {
  const { team, author, commit } = uncommitted();
  const mirror = `${team.url}.mirror`;
  team.bare.git(["clone", "-q", "--mirror", team.url, mirror]);
  author.talk("a2", 4, 2);
  const sha = commit();
  const reader = team.member(null);
  reader.repo.git(["remote", "add", "mirror", mirror]);
  reader.json("pull");
  expect(reader.json("pull", "--remote", "mirror")).toMatchObject({ added: 0, withdrawn: 0 });
  expect([reader.totals().cost, commitsIn(reader)]).toEqual([0.9, { [sha]: 0.6 }]);
});

test("a deleted clone's requests keep their user, and stay when the repository is renamed", () => {
  const team = newTeam();
  const author = team.member("first@example.com");
  const twin = team.member("first@example.com", { machine: author.machine, folder: "again" });
  usePrivateEmail(author);
  for (const clone of [author, twin]) hostedAt(clone, "acme/shop");
  twin.talk("a1", 2, 2);
  author.json("push", ...TEAM);
  rmSync(twin.repo.path, { recursive: true });
  expect(author.json("push", ...TEAM)).toMatchObject({ requests: 1, filesSent: 0 });
  hostedAt(author, "acme/store");
  expect(author.json("push", ...TEAM)).toMatchObject({ requests: 1, withdrawn: 0 });
});

test("work that ran in another repository does not bring that one's email", () => {
  const author = newTeam().member("first@example.com");
  const hobby = author.machine.repository("hobby", { email: "me@home.example" });
  const log = claudeLog({ session: "a1", cwd: hobby.path, branch: "main", start: at(2) }).prompt("Hello");
  log.write(author.repo.file("a.js"), "a\n", units(1)).save(author.machine.home);
  author.repo.commit(CART, { "a.js": "a\n" }, at(2, "10:05"));
  expect(author.json("push", "--dry-run").names.users).toEqual(["first@example.com"]);
});

test("no model's folder leaves, and a request with too many tags still counts", () => {
  const team = newTeam();
  const author = team.member("first@example.com");
  const call = { timestamp: at(2), project: author.repo.path, input_tokens: 0, output_tokens: 200_000 };
  const paths = [
    "file:///home/me/a",
    "local:/home/me/b",
    "x/y//home/me/c",
    "~me/d",
    "lm/C:\\Users\\me\\e",
    "me/f.gguf",
  ];
  const tags = Object.fromEntries(Array.from({ length: 101 }, (_, index) => [`tag${index}`, "x"]));
  importCalls(author.machine, [
    ...[...paths, "meta-llama/llama-3:free"].map((model) => ({ ...call, model })),
    { ...call, model: "claude-haiku-4-5", tags },
  ]);
  expect(author.json("push").warnings).toEqual([expect.stringContaining("Shortened 1 request")]);
  const ci = team.member(null);
  ci.json("pull");
  expect(ci.totals()).toMatchObject({ requests: 8, cost: 1 });
  const models = ["a", "b", "c", "claude-haiku-4-5", "d", "e", "f.gguf", "meta-llama/llama-3:free"];
  expect(author.json("push", "--dry-run").names.models).toEqual(models);
});

/** Two authors' $1.50 and $3.00 are squashed as #7. `learn` fetches that, and pushes to the server. */
async function squashedPull() {
  const [team, database] = [newTeam(), await newDatabase()];
  const [first, second] = [team.member("first@example.com"), team.member("second@example.com")];
  first.repo.git(["switch", "-qc", "cart"]);
  first.work("a1", 2, CART, 10);
  first.repo.git(["push", "-q", "origin", "cart"]);
  second.repo.git(["fetch", "-q"]);
  second.repo.git(["switch", "-q", "cart"]);
  second.work("b1", 3, "Charge tax on the whole cart", 20);
  second.repo.git(["push", "-q", "origin", "cart"]);
  team.merge("cart", "squash", 5, `Cart (#7)\n\n* ${CART}\n\n* Charge tax on the whole cart`);
  const ci = team.member(null);
  for (const clone of [first, second, ci]) hostedAt(clone, "acme/shop");
  writeFile(ci.repo.file(".spendlog.toml"), "[budgets]\npr = 4\n");
  function learn(author) {
    author.repo.git(["fetch", "-q", "team", "main:main"]);
    author.json("push", ...database.flag);
  }
  learn(first);
  const check = (...flags) => ci.run("budget", "check", "--pr", "7", ...database.flag, ...flags);
  return { database, first, second, ci, learn, check };
}

serverTest("the server keeps the user and the pull request of a clone that is deleted", async () => {
  const { database, first, ci } = await squashedPull();
  usePrivateEmail(first);
  rmSync(first.repo.path, { recursive: true });
  expect(first.machine.json(["push", ...database.flag]).corrected).toBe(0);
  expect(ci.json("report", "--by", "user,pr", ...ALL, ...database.flag).rows).toMatchObject([
    { user: "first@example.com", cost: 1.5 },
  ]);
  expect(costsBy(ci.json("prs", ...ALL, ...database.flag).prs, "number")).toEqual({ 7: 1.5 });
});

serverTest("work that was pushed with no number, or from a fork, is not left out quietly", async () => {
  const { database, second, ci, learn, check } = await squashedPull();
  second.json("push", ...database.flag);
  const loose = expect.stringContaining("1 request on cart, pushed with no pull request");
  expect(check()).toMatchObject({ status: 0, stderr: loose });
  expect(check("--strict")).toMatchObject({ status: 3, stderr: loose });
  expect(ci.json("prs", ...ALL, ...database.flag).warnings).toEqual([loose]);

  hostedAt(second, "second/shop");
  learn(second);
  expect(check()).toMatchObject({ status: 0, stderr: expect.stringContaining("#7 in forge.invalid/second/shop") });
  expect(check("--project", "acme/shop", "--project", "second/shop").status).toBe(2);
});
