// Sound inputs that use much of each parser, for the fuzzer to spoil.
import { aiderLog, messageSend } from "../support/aider-log.js";
import { claudeLog } from "../support/claude-log.js";
import { codexLog, processOutput } from "../support/codex-log.js";
import { asked, call, edit, exportText, row, shell, used } from "../support/cursor-files.js";

export const COMMANDS = [
  ["git add -A && git commit -m 'Add a cart'", "[main abc1234] Add a cart\n 1 file changed, 2 insertions(+)\n"],
  ["cd app; git commit -m \"$(cat <<'EOF'\nFix it\n\nWhy.\nEOF\n)\" --amend", "[fix (root-commit) 1a2b3c4] Fix it\n"],
  [
    "git -C ../b switch -c topic && git status -sb",
    "Switched to a new branch 'topic'\n## topic...origin/topic [ahead 1]\n",
  ],
  ['gh pr create --head me:fix --title "$TITLE" | tee out.txt', "https://github.com/o/r/pull/12\n"],
  ["FOO=1 sudo sed -i -e 's/a/b/' src/a.js > /dev/null 2>&1; (cd lib && rm -f ./b.js) && npm install -D left-pad", ""],
  ["python3 - <<EOF\nopen('a.py', 'w').write(`x`)\nEOF\nprettier --write a.ts; bash -c 'mv a.c b.c'", "error: no\n"],
  ["git commit -m @'\nFrom PowerShell\n'@; git checkout main", "On branch main\nnothing to commit\n"],
];

const jsonLines = (records) => records.map((record) => `${JSON.stringify(record)}\n`).join("");

export function claudeSample(session, [command, output]) {
  const cached = { cacheRead: 5000, cacheWriteShort: 100, cacheWriteLong: 50 };
  const usage = {
    server_tool_use: { web_search_requests: 1 },
    speed: "standard",
    inference_geo: "us",
    iterations: [{ type: "message", input_tokens: 10, output_tokens: 100 }],
  };
  const limit = {
    model: "<synthetic>",
    text: "You've hit your limit · resets 3pm (Europe/Paris)",
    line: { isApiErrorMessage: true, error: "rate_limit", apiErrorStatus: 429 },
  };
  return claudeLog({ session })
    .prompt("<command-name>/fix</command-name> <command-args>the cart</command-args>")
    .prompt([{ type: "text", text: "Add a cart" }])
    .read("a.js", "one\ntwo\n", cached)
    .edit("a.js", "one", "three", { usage })
    .write("b.js", "b\n")
    .bash(command, output, {
      gitOperation: {
        commit: { sha: "abc1234", kind: "committed" },
        pr: { number: 12, url: "https://github.com/o/r/pull/12", action: "created" },
      },
    })
    .bash("npm test", "1 failed at line 12", { failed: true })
    .subagent({ details: { usage: { input_tokens: 10, output_tokens: 200 } } }, (agent) => agent.reply())
    .line({ type: "system", subtype: "compact_boundary", compactMetadata: { trigger: "auto", preTokens: 9000 } })
    .metadata("pr-link", { prNumber: 12, prUrl: "https://github.com/o/r/pull/12", prRepository: "o/r" })
    .metadata("worktree-state", {
      worktreeSession: { originalCwd: "/home/dev/shop", worktreePath: "/home/dev/w", worktreeBranch: "w" },
    })
    .prompt("[Request interrupted by user]")
    .reply(limit)
    .reply({ line: { costUSD: 0.25 } })
    .text();
}

export function codexSample(id, generation, [command, output]) {
  const rateLimits = {
    limit_id: "codex",
    plan_type: "pro",
    primary: { used_percent: 12.5, window_minutes: 300, resets_at: 1_788_000_000 },
    secondary: { used_percent: 3, window_minutes: 10_080, resets_in_seconds: 600 },
  };
  const log = codexLog({ id, generation, remote: "https://me:secret@example.com/o/r.git" })
    .settings({ service_tier: "priority" })
    .turn("Add a cart")
    .patch({ "a.js": { add: "one\n" }, "b.js": { diff: "-one\n+two\n" } })
    .request({ input: 1000, cached: 200, output: 50, reasoning: 10 }, { rateLimits })
    .command(command, { output })
    .call(
      "exec",
      `const r = await tools.exec_command({ cmd: ${JSON.stringify(command)}, workdir: "/repo" }); text(r.output);`,
    )
    .result(processOutput(output, { running: 7 }))
    .call("write_stdin", { session_id: 7, chars: "" })
    .result(processOutput(output, { exitCode: 1 }))
    .request({ input: 1200, written: 100, output: 20 })
    .line("compacted", { message: "" })
    .abort()
    .endTurn();
  return (generation === "snapshots" ? log.fork({ id }).turn().request({ input: 5, output: 5 }) : log).text();
}

export function aiderSample(minute) {
  const at = (second) => `2026-03-02 10:${String(minute % 60).padStart(2, "0")}:${second}`;
  const log = aiderLog()
    .launch(at("00"), { editor: "gpt-4o-mini" })
    .ask("add a", at("10"), "0.01")
    .edit("a.txt")
    .commit("abc1234def", "feat: Add a")
    .prompt("/run npm test", at("20"))
    .output("Running npm test", "litellm.RateLimitError: slow down", "Retrying in 0.2 seconds...")
    .prompt("change a", at("30"))
    .reply("a.txt\n```\n<<<<<<< SEARCH\na\n=======\nb\n>>>>>>> REPLACE\n```")
    .output(
      "Tokens: 12k sent, 1.2k cache write, 9.5k cache hit, 1,200 received.",
      "Cost: $0.02 message, $0.03 session.",
    )
    .prompt("/undo", at("40"))
    .output("Removed: abc1234 feat: Add a", "^C KeyboardInterrupt");
  const analytics = messageSend(`${at("12")}Z`, 2400, 120, 0.01) + messageSend(`${at("50")}Z`, 500, 20, 0.002, 0.012);
  return { history: log.text, inputs: log.inputs, analytics };
}

export function callsSample(name) {
  const shared = {
    timestamp: "2026-03-02T10:00:00Z",
    project: "shop",
    user: "me",
    tags: { team: "a" },
    latency_ms: 812.5,
  };
  return jsonLines([
    {
      ...shared,
      request_id: name,
      model: "gpt-5.4",
      input_tokens: "1,000",
      output_tokens: 100,
      cost: "$0.25",
      status: 200,
    },
    {
      ...shared,
      timestamp: "Mon, 2 Mar 2026 10:00:00 +0100 (CET)",
      response: {
        id: `chatcmpl-${name}`,
        model: "gpt-5.4",
        usage: {
          prompt_tokens: 1000,
          completion_tokens: 100,
          total_tokens: 1100,
          prompt_tokens_details: { cached_tokens: 400 },
        },
      },
    },
    {
      created: 1_772_445_600,
      model: "claude-haiku-4-5",
      session_id: name,
      usage: {
        input_tokens: 600,
        output_tokens: 100,
        cache_creation: { ephemeral_1h_input_tokens: 30 },
        server_tool_use: { web_search_requests: 2 },
      },
    },
    {
      ...shared,
      modelVersion: "gemini-2.5-pro",
      usageMetadata: { promptTokenCount: 990, candidatesTokenCount: 70, thoughtsTokenCount: 30 },
    },
    { ...shared, model: "gpt-5.4", error: { message: "no" }, duration: "1.5s" },
  ]);
}

export const EXPORT_SAMPLE = exportText([
  row("10:00:05"),
  row("10:02:05", { kind: "Included", cost: "Included", model: "auto" }),
  row("10:03:05", { date: "Mar 2, 2026, 10:03 AM", kind: "Errored, No Charge", cost: "$1,000.50" }),
]);

export function dialogueSample([command]) {
  return [
    asked("Add a cart", "3:01 PM (UTC-5)"),
    used("Write", { path: "/work/app/a.js", contents: "a\n" }),
    used("Shell", { command }),
    used("StrReplace", { path: "a.js", old_string: "a", new_string: "b" }),
  ];
}

export function transcriptSamples(command) {
  const records = dialogueSample(command).map(({ role, content }) => ({ role, message: { content } }));
  return {
    jsonl: jsonLines([...records, { type: "turn_ended", status: "aborted" }]),
    txt: "user:\n<user_query>\nAdd a cart\n</user_query>\n\nassistant:\n[Tool call] Write\n  path: /work/app/a.js\n  contents: a\n[Tool result] Write\n",
  };
}

export function addConversation(editor, id, [command, output]) {
  const calls = [
    edit("/work/app/a.js"),
    shell(command, output),
    call("read_file", { target_file: "a.js" }, { contents: "a" }),
  ];
  editor
    .conversation(id, {
      folder: "/work/app",
      usageData: { "gpt-5": { costInCents: 25, amount: 2 } },
      subComposerIds: [],
    })
    .turn(`${id}-a`, "10:00:00", { calls, tokens: [1000, 100], branch: "main" })
    .turn(`${id}-b`, "10:02:00");
}

export const CONFIG_SAMPLE = `timezone = "Europe/Paris"
plans = { claude-code = 200 }
[budgets]
daily = 25
monthly = 500
session = 10
warn_at = 0.8
[budgets.scoped.haiku]
model = "haiku"
weekly = 100
[git]
authors = ["me@example.com"]
ticket_pattern = 'PROJ-\\d+'
[waste.context-rebuild]
min_cost = 0.25
[rates]
discount = 0.15
aliases = { "team-default" = "claude-haiku-4-5" }
[rates.models."claude-haiku-4-5"]
from = 2026-01-01
input = 0.2
output = 0.8
regional = 1.1
long_context = { above = 2000, input = 2, output = 8 }
speeds = { fast = 2 }
`;

export const RATES_SAMPLE = JSON.stringify({
  discount: 0.1,
  aliases: { a: "b", b: "claude-haiku-4-5" },
  models: {
    "claude-haiku-4-5": [
      { from: "2026-01-01", input: 1, output: 2, web_search: 10, speeds: { fast: { input: 2, output: 4 } } },
    ],
  },
});
