import { execFile } from "node:child_process";
import { chmodSync, cpSync, existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test, vi } from "vitest";
import { claudeLog } from "../support/claude-log.js";
import { BIN, writeFile } from "../support/machine.js";
import { ALL, at, costsBy, hostedAt, newTeam, units } from "./support.js";

vi.setConfig({ testTimeout: 120_000 });

function oneAuthor() {
  const team = newTeam();
  const author = team.member("first@example.com");
  const { sha } = author.work("a1", 2, "A secret subject", 10);
  return { team, author, sha };
}

const logsOf = ({ machine }) => join(machine.home, ".claude");
const loseLedger = ({ machine }) => rmSync(join(machine.dataDir, "ledger.db"));

test("a dry run shows the very files that a push sends, with no text, path or other repository", () => {
  const { team, author } = oneAuthor();
  const other = author.machine.repository("secret-project", { branch: "secret-branch" });
  const elsewhere = claudeLog({ session: "secret-session", cwd: other.path, branch: "secret-branch", start: at(2) });
  elsewhere.prompt("Hello").reply().save(author.machine.home);
  writeFile(author.repo.file("staged.txt"), "x");
  author.repo.git(["add", "staged.txt"]);
  const state = () =>
    [["status", "-sb"], ["for-each-ref", "refs/heads", "refs/remotes"], ["reflog"]].map((args) =>
      author.repo.git(args),
    );
  const before = state();

  const preview = author.json("push", "--dry-run");
  expect(author.run("push", "--dry-run").stdout).toContain("first@example.com");
  expect(team.bare.git(["for-each-ref", "refs/spendlog"])).toBe("");
  expect(author.json("push")).toMatchObject({ ref: preview.ref, requests: 1, filesSent: 1, bytesSent: preview.bytes });
  const payload = team.payloadAt(preview.ref);
  expect(payload).toEqual({ "v1/2026-03/02.json.gz": preview.files[0].content });
  expect(JSON.stringify(payload)).not.toMatch(/secret|spendlog-|a1\.js/i);
  expect(team.bare.git(["log", "--format=%an %ae %s", preview.ref])).toBe("spendlog  spendlog");
  expect(author.repo.git(["for-each-ref", "--format=%(refname)", "refs/spendlog"])).toBe(preview.ref);
  expect(state()).toEqual(before);
});

test("pulling twice, or your own, counts nothing twice, and what was pulled is never pushed", () => {
  const { team, author } = oneAuthor();
  const mate = team.member("second@example.com");
  mate.talk("b1", 3, 2);
  for (const member of [author, mate]) member.json("push");
  expect([author.json("pull").added, author.json("pull").added, mate.json("pull").added]).toEqual([1, 0, 1]);
  for (const member of [author, mate]) {
    expect(costsBy(member.json("report", ...ALL, "--by", "user").rows, "user")).toEqual({
      "first@example.com": 1.5,
      "second@example.com": 0.3,
    });
  }
  expect(author.totals("--user", "first@example.com").cost).toBe(1.5);
  expect(author.json("push")).toMatchObject({ requests: 1, filesSent: 0 });
  expect(author.json("waste", ...ALL).totals.cost).toBe(1.5);
  const backup = author.run("export", "events");
  expect(backup.stdout.trim().split("\n")).toHaveLength(1);
  expect(backup.stderr).toContain("pulled from other machines are left out");
});

test("a later push corrects a link, and sends only the day that changed", () => {
  const { team, author } = oneAuthor();
  author.log("a2", at(3)).write("b.js", "b\n", units(4)).save(author.machine.home);
  author.json("push");
  const ci = team.member(null);
  ci.json("pull");
  expect(costsBy(ci.json("commits", ...ALL).unattributed.reasons, "key")).toEqual({ "not committed yet": 0.6 });

  const { sha } = author.repo.commit("Add b", { "b.js": "b\n" }, at(3, "10:05"));
  expect(author.json("push").filesSent).toBe(1);
  expect(ci.json("pull")).toMatchObject({ added: 0, withdrawn: 0 });
  const { commits, totals } = ci.json("commits", ...ALL);
  expect([costsBy(commits, "sha")[sha], totals.cost]).toEqual([0.6, 2.1]);
});

test("a lost ledger loses nothing that was pushed, and a pull brings it back", () => {
  const { author } = oneAuthor();
  author.json("push");
  rmSync(logsOf(author), { recursive: true });
  loseLedger(author);
  author.talk("a2", 2, 2);
  expect(author.json("push")).toMatchObject({ requests: 2, kept: 1 });
  expect(author.json("pull").added).toBe(1);
  expect(author.json("push")).toMatchObject({ requests: 2, kept: 1, filesSent: 0 });
  expect(author.totals().cost).toBe(1.8);
});

test("logs that two machines both push count once, with the commit that either knows", () => {
  const team = newTeam();
  const author = team.member("first@example.com");
  author.log("a1", at(3)).write("b.js", "b\n", units(4)).save(author.machine.home);
  const pushAs = (id) => {
    rmSync(author.machine.dataDir, { recursive: true, force: true });
    writeFile(join(author.machine.dataDir, "machine-id"), id.repeat(16));
    author.json("push");
  };
  pushAs("1");
  const { sha } = author.repo.commit("Add b", { "b.js": "b\n" }, at(3, "10:05"));
  pushAs("2");
  const ci = team.member(null);
  expect(ci.json("pull")).toMatchObject({ added: 1, warnings: [] });
  expect(costsBy(ci.json("commits", ...ALL).commits, "sha")).toEqual({ [sha]: 0.6 });

  team.plant("1".repeat(16), {});
  ci.json("pull");
  expect(ci.totals()).toMatchObject({ requests: 1, cost: 0.6 });
});

test("local events take the place of pulled ones", () => {
  const { team, author } = oneAuthor();
  author.json("push");
  const mate = team.member("second@example.com");
  mate.json("pull");
  cpSync(logsOf(author), logsOf(mate), { recursive: true });
  writeFile(join(mate.machine.home, ".config/spendlog/config.toml"), '[team]\nuser = "me"\n');
  expect(costsBy(mate.json("report", ...ALL, "--by", "user").rows, "user")).toEqual({ me: 1.5 });
  team.plant(author.json("push").ref.split("/")[2], {});
  expect(mate.json("pull").withdrawn).toBe(0);
  expect(mate.totals().cost).toBe(1.5);
});

test("two people, and two clones on one machine, can push at once", async () => {
  const { team, author } = oneAuthor();
  const twin = team.member("first@example.com", { machine: author.machine, folder: "again" });
  const mate = team.member("second@example.com");
  twin.talk("a2", 2, 2);
  mate.talk("b1", 2, 4);
  // Holds each push until all three have read the remote.
  const gate = `touch arrived.$$; for i in $(seq 300); do [ $(ls arrived.* | wc -l) -ge 3 ] && break; sleep 0.1; done`;
  chmodSync(writeFile(join(team.url, "hooks/pre-receive"), `#!/bin/sh\n${gate}\n`), 0o755);
  const push = ({ repo, machine }) =>
    promisify(execFile)(process.execPath, [BIN, "push"], { cwd: repo.path, env: machine.env });
  await Promise.all([author, twin, mate].map(push));
  expect(author.json("push")).toMatchObject({ requests: 2, withdrawn: 0, filesSent: 0 });
  const ci = team.member(null);
  ci.json("pull");
  expect(ci.totals()).toMatchObject({ requests: 3, cost: 2.4 });
});

test("a request that served two repositories counts once, and each is told only its own share", () => {
  const [shop, docs] = [newTeam(), newTeam()];
  const inShop = shop.member("first@example.com");
  const inDocs = docs.member("first@example.com", { machine: inShop.machine, folder: "docs" });
  const log = inShop.log("a1", at(2)).write("a.js", "a\n", units(10));
  log.write(inDocs.repo.file("a.md"), "a\n", units(10)).save(inShop.machine.home);
  const code = inShop.repo.commit("Add code", { "a.js": "a\n" }, at(2, "10:05"));
  const page = inDocs.repo.commit("Add a page", { "a.md": "a\n" }, at(2, "10:05"));
  expect(JSON.stringify(shop.payloadAt(inShop.json("push").ref))).not.toContain(page.sha);
  inDocs.json("push");

  const reader = shop.member(null);
  reader.json("pull");
  docs.member(null, { machine: reader.machine, folder: "docs" }).json("pull");
  const { commits, totals } = reader.json("commits", ...ALL, "--all-projects");
  expect([costsBy(commits, "sha"), totals.cost]).toEqual([{ [code.sha]: 1.5, [page.sha]: 1.5 }, 3]);
});

test("a purge is local: it withdraws nothing, and no pull undoes it", () => {
  const { team, author } = oneAuthor();
  author.json("push");
  const mate = team.member("second@example.com");
  mate.json("pull");
  for (const member of [author, mate]) member.json("purge", ...ALL, "--yes");
  expect(readFileSync(join(mate.machine.dataDir, "ledger.db"), "latin1")).not.toContain("first@example.com");
  author.talk("a2", 2, 2);
  expect(author.json("push")).toMatchObject({ requests: 2, withdrawn: 0 });
  expect(mate.json("pull")).toMatchObject({ added: 1, purged: 1 });
  expect(mate.totals().cost).toBe(0.3);
});

test("what turns out to be another repository's is withdrawn", () => {
  const { team, author } = oneAuthor();
  const cwd = author.repo.file("vendor");
  const inVendor = claudeLog({ session: "a2", cwd, start: at(3) })
    .prompt("Hello")
    .reply(units(2));
  writeFile(join(cwd, "x"), "");
  inVendor.save(author.machine.home);
  author.json("push");
  const ci = team.member(null);
  expect(ci.json("pull").added).toBe(2);
  author.machine.workTree(cwd).git(["init", "-q"]);
  inVendor.reply(units(1)).save(author.machine.home);
  const { ref, withdrawn } = author.json("push");
  expect([withdrawn, team.bare.git(["rev-list", "--count", ref])]).toEqual([1, "1"]);
  expect(ci.json("pull").withdrawn).toBe(1);
  expect(ci.totals().cost).toBe(1.5);
});

test("--remote goes through the user's own ssh command", () => {
  const { team, author } = oneAuthor();
  const used = join(author.machine.root, "used");
  const ssh = writeFile(
    join(author.machine.root, "ssh"),
    `#!/bin/sh\necho "$SSH_AUTH_SOCK" > ${used}\nexec sh -c "$2"\n`,
  );
  chmodSync(ssh, 0o755);
  author.repo.git(["remote", "add", "team", `forge.invalid:${team.url}`]);
  const env = { GIT_SSH_COMMAND: ssh, GIT_SSH_VARIANT: "simple", SSH_AUTH_SOCK: "agent" };
  for (const command of ["push", "pull"]) {
    expect(author.machine.json([command, "--remote", "team"], { cwd: author.repo.path, env }).remote).toBe("team");
    expect(readFileSync(used, "utf8")).toBe("agent\n");
    rmSync(used);
  }
});

test("no user, no remote and a refusal are each an error that says what to do", () => {
  const team = newTeam();
  const nobody = team.member(null);
  nobody.talk("a1", 2, 1);
  const failure = (text) => ({ status: 3, stdout: "", stderr: expect.stringContaining(text) });
  expect(nobody.run("push")).toEqual(failure("user.email"));
  nobody.repo.git(["config", "user.email", "first@example.com"]);
  expect(nobody.run("push", "--remote", "upstream")).toEqual(failure("one of its own: origin"));
  expect(nobody.machine.run(["pull"])).toEqual(failure("not in a git repository"));
  const hook = writeFile(join(team.url, "hooks/pre-receive"), "#!/bin/sh\necho branches only; exit 1\n");
  chmodSync(hook, 0o755);
  expect(nobody.run("push")).toEqual(failure("branches only"));
  rmSync(hook);
  expect(nobody.json("push").requests).toBe(1);
  expect(existsSync(nobody.repo.file(".git/FETCH_HEAD"))).toBe(false);
});

test("a clone that lacks a commit does not undo the link that another clone sent", () => {
  const team = newTeam();
  const author = team.member("first@example.com");
  const twin = team.member("first@example.com", { machine: author.machine, folder: "again" });
  for (const clone of [author, twin]) hostedAt(clone, "acme/shop");
  const request = { ...units(4), model: "/home/me/models/small.gguf" };
  author.log("a1", at(3)).write("b.js", "b\n", request).save(author.machine.home);
  const { ref } = twin.json("push", "--remote", "team");
  const { sha } = author.repo.commit("Add b", { "b.js": "b\n" }, at(3, "10:05"));
  for (const clone of [author, twin]) clone.json("push", "--remote", "team");
  expect(team.payloadAt(ref)["v1/2026-03/03.json.gz"].groups).toMatchObject([
    { service: { model: "small.gguf" }, shares: [{ commit: { sha } }] },
  ]);
});

test("a ref's history is begun again once it has 50 commits", () => {
  const { team, author } = oneAuthor();
  const { ref } = author.json("push");
  let tip = ref;
  const identity = ["-c", "user.name=x", "-c", "user.email=x@example.com"];
  for (let count = 1; count < 49; count++)
    tip = team.bare.git([...identity, "commit-tree", "-m", "x", "-p", tip, `${ref}^{tree}`]);
  team.bare.git(["update-ref", ref, tip]);
  const lengths = [3, 4].map((day) => {
    author.talk(`day-${day}`, day, 1);
    author.json("push");
    return team.bare.git(["rev-list", "--count", ref]);
  });
  expect(lengths).toEqual(["50", "1"]);
  expect(Object.keys(team.payloadAt(ref))).toHaveLength(3);
  expect(author.json("sql", "SELECT DISTINCT user FROM events").rows).toEqual([{ user: "first@example.com" }]);
});
