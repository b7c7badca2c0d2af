import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, relative } from "node:path";
import { afterEach, beforeEach, expect, test } from "vitest";
import { claudeCode } from "../../src/parsers/claude-code/index.js";
import { retentionSettings } from "../../src/parsers/claude-code/retention.js";
import { codex } from "../../src/parsers/codex/index.js";

let home;

beforeEach(() => {
  home = realpathSync.native(mkdtempSync(join(tmpdir(), "spendlog-claude-")));
});
afterEach(() => rmSync(home, { recursive: true, force: true }));

const host = (env = {}, platform = "linux") => ({ home, cwd: home, platform, env });

function create(path, content = "") {
  mkdirSync(dirname(join(home, path)), { recursive: true });
  writeFileSync(join(home, path), content);
  return path;
}

function logs(env, platform) {
  const found = claudeCode.discover(host(env, platform)).folders.flatMap((folder) => folder.logs);
  return found.map((path) => relative(home, path).replaceAll("\\", "/")).sort();
}

test("finds transcripts at any depth in both default folders, and nothing else", () => {
  const wanted = [
    create(".claude/projects/p/s.jsonl"),
    create(".claude/projects/p/s/subagents/model-calls/calls.jsonl.record"),
    create(".claude/projects/p/s/subagents/workflows/wf_1/agent-a.jsonl"),
    create(".config/claude/projects/p/agent-b.jsonl"),
  ];
  create(".claude/history.jsonl");
  create(".claude/projects/p/s/tool-results/output.jsonl");
  create(".claude/projects/p/s/subagents/workflows/wf_1/journal.jsonl");
  expect(logs()).toEqual(wanted);
});

test("with nothing installed, says where it looked", () => {
  expect(claudeCode.discover(host({ XDG_CONFIG_HOME: join(home, "xdg") }, "darwin"))).toEqual({
    folders: [
      ".claude/projects",
      "xdg/claude/projects",
      "Library/Developer/Xcode/CodingAssistant/ClaudeAgentConfig/projects",
      "Library/Application Support/Claude/local-agent-mode-sessions",
      "Library/Application Support/Claude-3p/local-agent-mode-sessions",
    ]
      .map((path) => join(home, path))
      .map((path) => ({ path, exists: false, logs: [] })),
    unreadable: [],
  });
});

test.each(["linux", "darwin", "win32"])("finds Xcode's transcripts and rollouts on %s", (platform) => {
  const xcode = "Library/Developer/Xcode/CodingAssistant";
  const transcript = create(`${xcode}/ClaudeAgentConfig/projects/p/s.jsonl`);
  const rollout = create(`${xcode}/codex/sessions/2026/05/12/rollout-1.jsonl`);
  expect(logs({}, platform)).toEqual([transcript]);
  expect(codex.discover(host({}, platform)).folders.flatMap((folder) => folder.logs)).toEqual([join(home, rollout)]);
});

test("CLAUDE_CONFIG_DIR replaces the defaults, and may be a list or name a projects folder", () => {
  create(".claude/projects/p/s.jsonl");
  const wanted = [create("one/projects/p/s.jsonl"), create("two/projects/p/s.jsonl")];
  expect(logs({ CLAUDE_CONFIG_DIR: `~/one, ${join(home, "two/projects")}` })).toEqual(wanted);
});

test("a folder that links to the other counts once", () => {
  const log = create(".config/claude/projects/p/s.jsonl");
  symlinkSync(join(home, ".config/claude"), join(home, ".claude"), "junction");
  expect(logs()).toEqual([log]);
  expect(retentionSettings(host())).toHaveLength(1);
});

test.each([
  ["linux", ".config/Claude"],
  ["linux", ".config/Claude-3p"],
  ["darwin", "Library/Application Support/Claude"],
  ["darwin", "Library/Application Support/Claude-3p"],
  ["win32", "AppData/Local/Claude-3p"],
  ["win32", "AppData/Roaming/Claude"],
  ["win32", "AppData/Local/Packages/Claude_abc/LocalCache/Roaming/Claude"],
])("finds the desktop app's sessions on %s in %s", (platform, app) => {
  const sessions = `${app}/local-agent-mode-sessions/account/local_1`;
  const log = create(`${sessions}/.claude/projects/p/s.jsonl`);
  create(`${sessions}/audit.jsonl`);
  create(`${sessions}/node_modules/projects/p/s.jsonl`);
  expect(logs({}, platform)).toEqual([log]);
});

test.each([
  ['\ufeff{"cleanupPeriodDays": 365}', 365, null],
  ['{"model": "opus"}', null, null],
  ['{"cleanupPeriodDays": "many"}', null, "cleanupPeriodDays is not a whole number of days"],
  ['{"env": {"KEY": secret}}', null, "it is not valid JSON"],
])("retention with the settings %s", (settings, days, problem) => {
  const path = join(home, create(".claude/settings.json", settings));
  expect(retentionSettings(host())).toEqual([{ path, days, problem }]);
});

test("retention is listed for a folder with no settings, and not for a missing folder", () => {
  expect(retentionSettings(host())).toEqual([]);
  create(".claude/projects/p/s.jsonl");
  expect(retentionSettings(host())).toEqual([{ path: join(home, ".claude/settings.json"), days: null, problem: null }]);
});
