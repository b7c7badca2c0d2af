import { utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { claudeLog } from "../support/claude-log.js";
import { newMachine, writeFile } from "../support/machine.js";
import { allTime, costs, userConfig } from "../support/observe.js";

// Dollars per million input and output tokens: Opus 5 costs 5 and 25, and Haiku 4.5 costs 1 and 5.
const [OPUS, HAIKU] = ["claude-opus-5", "claude-haiku-4-5"];
const SESSION = "session-1";

const total = (inputTokens, outputTokens, rest) => ({ inputTokens, outputTokens, ...rest });
const result = (uuid, [input_tokens, output_tokens], modelUsage, rest) => ({
  type: "result",
  duration_ms: 9000,
  duration_api_ms: 5000,
  num_turns: 2,
  session_id: SESSION,
  usage: { input_tokens, output_tokens },
  modelUsage,
  uuid,
  ...rest,
});
const lines = (messages) => messages.map((message) => `${JSON.stringify(message)}\n`).join("");

/** A run of $2.40: $2.00 in two replies of the main loop, and $0.40 in a subagent whose last reply the stream lacks. */
function newRun() {
  const log = claudeLog({ session: SESSION, model: OPUS, branch: "cart" })
    .edit("café.js", "old", "new", { input: 100_000, output: 39_000 })
    .reply({ input: 100_000, output: 1000 });
  const agent = claudeLog({ session: SESSION, agentId: "a1", model: HAIKU })
    .reply({ input: 100_000, output: 20_000 })
    .reply({ input: 100_000, output: 20_000 });
  const streamed = ({ type, message, uuid, timestamp, requestId, agentId, toolUseResult }) => ({
    type,
    message: message.usage ? { ...message, stop_reason: null, usage: { ...message.usage, output_tokens: 2 } } : message,
    parent_tool_use_id: agentId ? "toolu_1" : null,
    agent_id: agentId,
    session_id: SESSION,
    uuid,
    timestamp,
    request_id: requestId,
    tool_use_result: toolUseResult,
  });
  const last = result("r1", [200_000, 40_000], {
    [`${OPUS}[1m]`]: total(200_000, 40_000),
    [HAIKU]: total(200_000, 40_000),
  });
  const init = { type: "system", subtype: "init", cwd: log.cwd, session_id: SESSION, model: OPUS };
  const stream = [init, ...[...log.records, agent.records[0]].map(streamed), last];
  const saveTranscript = ({ home }) =>
    writeFile(join(log.save(home).replace(/\.jsonl$/, ""), "subagents", "agent-a1.jsonl"), agent.text());
  return { stream, last, saveTranscript };
}

function imported(machine, text) {
  return machine.json(["import", writeFile(join(machine.root, "output"), text)]);
}

const FORMS = [
  ["stream-json", ({ stream }) => lines(stream), 4],
  ["an array", ({ stream }) => JSON.stringify(stream, null, 2), 4],
  ["an array on one line", ({ stream }) => JSON.stringify(stream), 4],
  ["the result alone", ({ last }) => JSON.stringify(last), 2],
];

test.each(FORMS)("%s gives the whole cost, once, and so does its backup", (_, textOf, requests) => {
  const [machine, other, text] = [newMachine(), newMachine(), textOf(newRun())];
  expect(imported(machine, text)).toMatchObject({ added: requests, known: 0 });
  expect(imported(machine, text)).toMatchObject({ added: 0, known: requests });
  const { totals, byModel, bySource } = allTime(machine);
  expect(totals).toMatchObject({
    requests,
    cost: 2.4,
    evidence: "estimated",
    tokens: { input: 400_000, output: 80_000 },
  });
  expect([costs(byModel), costs(bySource)]).toEqual([{ [OPUS]: 2, [HAIKU]: 0.4 }, { "claude-code": 2.4 }]);
  imported(other, machine.run(["export", "events"]).stdout);
  expect(allTime(other).totals).toEqual(totals);
});

test.each(FORMS)("%s changes nothing beside the transcript, whichever is read first", (_, textOf) => {
  const run = newRun();
  const [alone, before, after] = [newMachine(), newMachine(), newMachine()];
  imported(before, textOf(run));
  for (const machine of [alone, before, after]) run.saveTranscript(machine);
  expect(imported(after, textOf(run)).added).toBe(0);
  const rows = (machine) => machine.json(["sql", "SELECT * FROM events ORDER BY id"]).rows;
  expect(allTime(alone).totals).toMatchObject({ requests: 4, cost: 2.4, evidence: "exact" });
  expect(rows(before)).toEqual(rows(alone));
  expect(rows(after)).toEqual(rows(alone));
});

test("a stream and the same run's result alone count once", () => {
  const [machine, { stream, last }] = [newMachine(), newRun()];
  imported(machine, JSON.stringify(last));
  imported(machine, lines(stream));
  expect(allTime(machine).totals).toMatchObject({ requests: 4, cost: 2.4 });
});

test("a run that was killed is a lower bound, and says so", () => {
  const machine = newMachine();
  const { warnings } = imported(machine, lines(newRun().stream).slice(0, -40));
  expect(warnings).toEqual([expect.stringContaining("lower bound"), expect.stringContaining("not JSON")]);
  expect(allTime(machine).totals).toMatchObject({ requests: 3, evidence: "partial", tokens: { output: 6 } });
});

const first = result("r1", [100_000, 20_000], { [OPUS]: total(100_000, 20_000) });

test.each([
  ["a running total", result("r2", [200_000, 40_000], { [OPUS]: total(300_000, 60_000) })],
  [
    "its parent's total and its own",
    result("r2", [200_000, 40_000], { [OPUS]: total(300_000, 60_000) }, { session_id: "fork" }),
  ],
  ["its own total", result("r2", [200_000, 40_000], { [OPUS]: total(200_000, 40_000) })],
  [
    "a fork's inherited total",
    result(
      "r2",
      [200_000, 40_000],
      { [OPUS]: total(300_000, 60_000) },
      { session_id: "fork", duration_api_ms: 12_000 },
    ),
  ],
  [
    "a fork's own part of its total",
    result(
      "r2",
      [200_000, 40_000],
      { [OPUS]: total(300_000, 60_000) },
      {
        session_id: "fork",
        model_usage_since_last_result: { [OPUS]: total(200_000, 40_000) },
      },
    ),
  ],
])("a run of $1 and a later one of $2 that states %s cost $3", (_, second) => {
  for (const files of [[[first], [second]], [[second], [first]], [[first, second]]]) {
    const machine = newMachine();
    for (const messages of files) imported(machine, lines(messages));
    expect(allTime(machine).totals.cost).toBe(3);
  }
});

test("a fork's inherited total adds nothing beside its transcript", () => {
  const [machine, { saveTranscript, last }] = [newMachine(), newRun()];
  saveTranscript(machine);
  imported(
    machine,
    JSON.stringify({ ...last, modelUsage: { ...last.modelUsage, [`${OPUS}[1m]`]: total(900_000, 90_000) } }),
  );
  expect(allTime(machine).totals).toMatchObject({ requests: 4, cost: 2.4 });
});

test("a killed run stays a lower bound when a whole one follows it in the file", () => {
  const [machine, { stream }] = [newMachine(), newRun()];
  const retry = [stream[0], first].map((message) => ({ ...message, session_id: "retry" }));
  expect(imported(machine, lines([...stream.slice(0, -1), ...retry])).warnings).toEqual([
    expect.stringContaining("lower bound"),
  ]);
  expect(allTime(machine).totals).toMatchObject({ requests: 4, evidence: "partial" });
});

test("an export of one model restores only that model", () => {
  const [machine, other] = [newMachine(), newMachine()];
  imported(machine, lines(newRun().stream));
  imported(other, machine.run(["export", "events", "--model", "haiku"]).stdout);
  expect(costs(allTime(other).byModel)).toEqual({ [HAIKU]: 0.4 });
});

test("a run's totals do not bring back its purged transcript, imported before the purge or after", () => {
  const { saveTranscript, last, stream } = newRun();
  for (const before of [[], [JSON.stringify(last)]]) {
    const machine = newMachine();
    saveTranscript(machine);
    for (const text of before) imported(machine, text);
    machine.json(["purge", "--project", "shop", "--yes"]);
    for (const text of [lines(stream), JSON.stringify({ ...first, session_id: "other" })]) imported(machine, text);
    expect(allTime(machine).totals).toMatchObject({ requests: 1, cost: 1 });
  }
});

test("a result with no time is dated by its file, and a later copy does not move it", () => {
  const machine = newMachine();
  const file = writeFile(join(machine.root, "result.json"), JSON.stringify(first));
  for (const day of ["2026-05-04", "2026-07-01"]) {
    utimesSync(file, new Date(day), new Date(day));
    expect(machine.json(["import", file]).warnings).toEqual([expect.stringContaining("when the file was saved")]);
  }
  expect(costs(allTime(machine).byDay)).toEqual({ "2026-05-04": 1 });
});

test("a result keeps its speed and its hour-long cache writes, and its own cost serves for a model with no rates", () => {
  const machine = newMachine();
  const usage = {
    cache_creation_input_tokens: 100_000,
    cache_creation: { ephemeral_1h_input_tokens: 100_000 },
    speed: "fast",
  };
  const modelUsage = {
    [OPUS]: total(0, 0, { cacheCreationInputTokens: 100_000, costUSD: 99 }),
    "claude-haiku-9": total(10, 10, { costUSD: 0.25 }),
    "house-model": total(10, 10, { costUSD: 99 }),
  };
  imported(machine, JSON.stringify(result("r1", [0, 0], modelUsage, { usage })));
  const { byModel, totals } = allTime(machine);
  // 100,000 tokens at $10, twice for fast mode.
  expect([costs(byModel), totals.unpricedRequests]).toEqual([
    { [OPUS]: 2, "claude-haiku-9": 0.25, "house-model": 0 },
    1,
  ]);
});

test("a gateway that answers under another name is not counted twice", () => {
  const [machine, { stream }] = [newMachine(), newRun()];
  for (const { message } of stream) if (message?.model) message.model = "glm-5.2";
  imported(machine, lines(stream));
  expect(allTime(machine).totals.tokens).toMatchObject({ input: 400_000, output: 80_000 });
});

test.each(FORMS)("%s does not come back after a purge", (_, textOf) => {
  const [machine, text] = [newMachine(), textOf(newRun())];
  imported(machine, text);
  machine.json(["purge", "--period", "all", "--yes"]);
  expect(imported(machine, text).added).toBe(0);
  expect(allTime(machine).totals.requests).toBe(0);
});

test("a bad count in a result refuses the file, and a followed NDJSON folder does not take a stream at half its cost", () => {
  const machine = newMachine();
  const bad = writeFile(join(machine.root, "bad.json"), JSON.stringify(result("r1", [1, 1], { [OPUS]: total(-1, 1) })));
  expect(machine.run(["import", bad])).toMatchObject({
    status: 3,
    stderr: expect.stringContaining("bad.json, line 1"),
  });
  userConfig(machine, `paths.ndjson = ['${writeFile(join(machine.root, "run.jsonl"), lines(newRun().stream))}']`);
  expect(allTime(machine)).toMatchObject({
    totals: { requests: 0 },
    warnings: [expect.stringContaining("Skipped"), expect.any(String)],
  });
});

test.each([
  ["us.anthropic.claude-opus-5", 1.1, "exact"],
  ["arn:aws:bedrock:eu-west-1:123456789012:inference-profile/eu.anthropic.claude-opus-5[1m]", 1.1, "exact"],
  ["global.anthropic.claude-opus-5", 1, "exact"],
  ["us-gov.anthropic.claude-opus-5", 1.2, "estimated"],
  ["arn:aws:bedrock:us-east-1:123456789012:application-inference-profile/a1b2", 1, "estimated"],
])("on Bedrock, a request for %s costs $%d in a transcript and in a stream", (requestedModel, cost, evidence) => {
  const [transcript, stream] = [newMachine(), newMachine()];
  const message = { id: "msg_bdrk_01AAAAAAAAAAAAAAAAAAAAAA" };
  const log = claudeLog({ model: OPUS }).reply({ input: 100_000, output: 20_000, message, line: { requestedModel } });
  log.save(transcript.home);
  const reply = {
    type: "assistant",
    message: log.records.at(-1).message,
    parent_tool_use_id: null,
    session_id: SESSION,
  };
  imported(stream, lines([{ type: "system", subtype: "init", session_id: SESSION, model: requestedModel }, reply]));
  for (const machine of [transcript, stream]) expect(allTime(machine).totals).toMatchObject({ cost, evidence });
});
