// `npm run freeze`: writes what this version stores and offers to fixtures/releases/<version>, for releases.test.js.
import { existsSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { gzipSync } from "node:zlib";
import { stringify } from "smol-toml";
import { expect, test } from "vitest";
import manifest from "../../package.json" with { type: "json" };
import { WASTE_DEFAULTS } from "../../src/config/waste.ts";
import { aiderLog, messageSend } from "../support/aider-log.js";
import { claudeLog } from "../support/claude-log.js";
import { codexLog } from "../support/codex-log.js";
import { edit, editorOf, row, usageExport } from "../support/cursor-files.js";
import { writeFile } from "../support/machine.js";
import { at, newTeam, units } from "../team/support.js";
import { presentInterface, withoutImplied } from "./interface.js";
import { RELEASES } from "./support.js";

const EVERY_KEY = {
  timezone: "UTC",
  data_dir: "~/ledger",
  git: { authors: ["ann@example.com"], ticket_pattern: "SHOP-\\d+" },
  team: { user: "ann" },
  feeds: { genai_prices: "https://mirror.invalid/prices.json", litellm: "https://mirror.invalid/litellm.json" },
  paths: { aider: ["~/code"], cursor: ["~/cursor"], ndjson: ["~/calls.ndjson"] },
  plans: { "claude-code": 100 },
  budgets: {
    ...{ daily: 25, weekly: 100, monthly: 500, session: 10, pr: 20, warn_at: 0.8, cycle_start_day: 15, hook: "block" },
    scoped: { part: { project: "shop", source: "codex", model: "gpt", user: "ann", unit: "tokens", weekly: 5 } },
  },
  rates: {
    discount: 0.1,
    aliases: { default: "claude-sonnet-4-5" },
    models: { own: { input: 1, cache_read: 0.1, output: 2 } },
  },
  waste: WASTE_DEFAULTS,
};

/** Ann's logs, of every source. releases.test.js has the sums. */
function work(ann) {
  const { machine, repo } = ann;
  repo.git(["switch", "-q", "-c", "cart"]);
  const { transcript } = ann.work("cart", 2, "Add a cart", 2);
  transcript.metadata("pr-link", { prNumber: 7 }).bash("npm test", "1 failed", { failed: true, ...units(1) });
  transcript.subagent({ type: "Explore", ...units(1) }, (agent) =>
    agent.reply({ input: 10_000, cacheRead: 100_000, cacheWriteShort: 8000, cacheWriteLong: 10_000, output: 0 }),
  );
  const rollout = codexLog({ cwd: "/code/api", start: at(3) })
    .turn("Add a route")
    .patch({ "route.js": { add: "one\ntwo\n" } })
    .request({ input: 200_000, cached: 100_000, output: 15_000, reasoning: 5000 });
  editorOf(machine)
    .conversation("c1", { folder: "/code/site" })
    .turn("r1", "15:00:00", { calls: [edit("/code/site/a.js")] });
  const aider = aiderLog().launch("2026-03-04 10:00:00").ask("add b", "2026-03-04 10:01:00", "0.01").edit("b.js");
  const calls = [
    { id: "tagged", model: "claude-haiku-4-5", input_tokens: 100_000, timestamp: at(5), tags: { team: "search" } },
    { id: "undated", model: "in-house", input_tokens: 7, latency_ms: 250 },
    { id: "purged", model: "claude-haiku-4-5", input_tokens: 900_000, timestamp: at(6), project: "secret" },
  ];
  const followed = [
    transcript.save(machine.home),
    rollout.write(machine.home),
    claudeLog({ session: "old", cwd: "/code/old", start: at(1) })
      .reply(units(4))
      .save(machine.home),
  ];
  const imported = [
    usageExport(machine, [row("15:00:05")]),
    aider.writeTo(join(machine.root, "tool")),
    writeFile(join(machine.root, "analytics.jsonl"), messageSend("2026-03-04T10:01:30Z", 2412, 120, 0.0123)),
    writeFile(join(machine.root, "calls.ndjson"), calls.map((call) => `${JSON.stringify(call)}\n`).join("")),
  ];
  ann.json("import", ...imported);
  ann.json("purge", "--project", "secret", "--yes");
  return [...followed, ...imported.filter((path) => !path.includes(".aider"))];
}

test(`freezes ${manifest.version}`, async () => {
  const folder = join(RELEASES, manifest.version);
  expect(existsSync(folder), `${folder} is written once. Raise the version in package.json.`).toBe(false);
  const save = (name, content) => writeFile(join(folder, name), content);
  const team = newTeam();
  const [ann, bob] = [team.member("ann@example.com"), team.member("bob@example.com")];
  const logs = work(ann);
  bob.work("search", 3, "Search the catalogue", 3);
  ann.repo.git(["push", "-q", "origin", "cart"]);
  bob.repo.git(["push", "-q", "origin", "main"]);
  team.merge("cart", "squash", 7, "Add a cart (#7)");
  for (const member of [bob, ann]) member.json("push");
  ann.repo.git(["fetch", "-q"]);
  ann.json("pull");

  const lines = withoutImplied(await presentInterface());
  for (const path of logs) save(join("logs", basename(path)), readFileSync(path));
  save("events.ndjson", ann.run("export", "events").stdout);
  save("ledger.db.gz", gzipSync(readFileSync(join(ann.machine.dataDir, "ledger.db")), { level: 9 }));
  team.bare.git(["bundle", "create", "-q", join(folder, "team.bundle"), "--all"]);
  save("config.toml", `${stringify(EVERY_KEY).trim()}\n`);
  save("interface.txt", `${lines.join("\n")}\n`);
}, 300_000);
