// The two promises: what a release stored opens whole, and what it offered still works.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { newMachine, writeFile } from "../support/machine.js";
import { allTime, costs, machineAt } from "../support/observe.js";
import { NOW } from "../support/spending.js";
import { presentInterface } from "./interface.js";
import { RELEASES } from "./support.js";

const ALL = ["--period", "all"];
// Claude Code: Sonnet 4.5 at $15 a million output tokens: 40,000 on the cart, 40,000 earlier, and Bob's 30,000; and a
//   subagent at 0.03 + 0.03 + 0.03 + 0.06. Codex: 0.25 + 0.025 + 0.225. Cursor and Aider: as stated.
const BY_SOURCE = { "claude-code": 1.8, codex: 0.5, cursor: 0.25, ndjson: 0.1, aider: 0.0123 };

const versions = readdirSync(RELEASES);
const linesOf = (text) => text.trim().split("\n");
const bySource = (machine) => costs(allTime(machine).bySource);

describe.each(versions)("what %s stored", (version) => {
  const path = (...names) => join(RELEASES, version, ...names);
  const logs = readdirSync(path("logs")).map((name) => path("logs", name));

  function withLedger() {
    const machine = newMachine();
    writeFile(join(machine.dataDir, "ledger.db"), gunzipSync(readFileSync(path("ledger.db.gz"))));
    return machine;
  }

  test("a ledger opens whole, with no log and no repository left", () => {
    const machine = withLedger();
    const { totals, bySource: sources, byProject } = allTime(machine);
    expect(costs(sources)).toEqual(BY_SOURCE);
    expect(totals).toMatchObject({ requests: 11, unpricedRequests: 1 });
    expect(costs(byProject)).toMatchObject({ api: 0.5, site: 0.25, old: 0.6, shop: 1.2 });
    expect(allTime(machine, "--user", "bob@example.com").totals.cost).toBe(0.45);
    expect(allTime(machine, "--tag", "team=search").totals.cost).toBe(0.1);
    expect(costs(allTime(machine, "--by", "agent").rows, "agent")).toMatchObject({ Explore: 0.15 });
    expect(costs(allTime(machine, "--by", "tool").rows, "tool")).toMatchObject({ Write: 0.3, apply_patch: 0.5 });
    expect(machine.json(["commits", ...ALL, "--all-projects"]).commits).toContainEqual(
      expect.objectContaining({ subject: "Add a cart", cost: 0.75 }),
    );
  });

  test("a ledger gives every event that it gave then", () => {
    const then = linesOf(readFileSync(path("events.ndjson"), "utf8")).map(JSON.parse);
    const now = linesOf(withLedger().run(["export", "events"]).stdout).map(JSON.parse);
    expect(now).toMatchObject(then);
  });

  test("its keys still match the logs, so nothing counts twice and nothing purged comes back", () => {
    const machine = withLedger();
    expect(machine.json(["import", ...logs]).added).toBe(0);
    expect(bySource(machine)).toEqual(BY_SOURCE);
  });

  test("a backup restores", () => {
    const machine = newMachine();
    machine.json(["import", path("events.ndjson")]);
    // Bob's $0.45 comes back with a pull.
    expect(bySource(machine)).toEqual({ ...BY_SOURCE, "claude-code": 1.35 });
  });

  test("a team's refs are pulled whole, into a fresh clone", () => {
    const machine = newMachine();
    const { git } = machine.workTree(machine.root);
    git(["clone", "-q", "--mirror", path("team.bundle"), "shop.git"]);
    git(["clone", "-q", "-b", "main", "shop.git", "shop"]);
    const json = (...args) => machine.json(args, { cwd: join(machine.root, "shop") });
    expect(json("pull")).toMatchObject({ added: 5, skipped: [] });
    const byUser = costs(json("report", ...ALL, "--by", "user").rows, "user");
    expect(byUser).toEqual({ "ann@example.com": 0.75, "bob@example.com": 0.45 });
    expect(json("pr", "7").totals).toMatchObject({
      cost: 0.75,
      tokens: { input: 10_000, cacheRead: 100_000, cacheWriteShort: 8000, cacheWriteLong: 10_000, output: 40_000 },
    });
  });

  test("a config with every key is accepted", () => {
    const { status, stdout } = machineAt(NOW).run(["rates", "show", "own", "--json", "--config", path("config.toml")]);
    expect([status, JSON.parse(stdout).warnings]).toEqual([0, []]);
  });
});

test("every command, flag, field, column, metric, export and migration of every release is still there", async () => {
  const present = new Set(await presentInterface());
  const released = versions.flatMap((version) =>
    linesOf(readFileSync(join(RELEASES, version, "interface.txt"), "utf8")),
  );
  expect(released.length).toBeGreaterThan(1000);
  expect(released.filter((line) => !present.has(line))).toEqual([]);
}, 300_000);
