import { execFile } from "node:child_process";
import { appendFileSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { models, report, track } from "../../dist/index.js";
import { newMachine, writeFile } from "../support/machine.js";

/** 1,000 at $2.50 and 100 at $15 a million: $0.004. */
const CALL = { model: "gpt-5.4", inputTokens: 1000, outputTokens: 100, timestamp: "2026-06-01T10:00:00Z" };

function application() {
  const machine = newMachine();
  const { home, dataDir } = machine;
  return { machine, options: { home, cwd: home, dataDir }, file: join(dataDir, "tracked.ndjson") };
}

test("keeps counts and tags in a private file, and no text", async () => {
  const { options, file } = application();
  const response = {
    ...{ id: "msg_01AAAAAAAAAAAAAAAAAAAAAA", type: "message", model: "claude-sonnet-4-5", content: "SECRET" },
    usage: { input_tokens: 1000, cache_read_input_tokens: 2000, output_tokens: 100 },
  };
  const known = { tags: { team: "search" }, timestamp: CALL.timestamp };
  for (const _ of [1, 2])
    expect(await track({ response, latencyMs: 80, ...known }, options)).toEqual({ recorded: true });
  await track({ model: "claude-sonnet-4-5", error: new Error("SECRET"), prompt: "SECRET", ...known }, options);
  await track(CALL, options);
  expect(readFileSync(file, "utf8")).not.toContain("SECRET");
  if (process.platform !== "win32") expect(statSync(file).mode & 0o777).toBe(0o600);
  const { rows } = await models({ ...options, period: "all", tag: { team: "search" } });
  expect(rows).toMatchObject([{ requests: 2, cost: 0.0051, evidence: "exact", meanLatencyMs: 80, errorRate: 0.5 }]);
});

test("loses no call among many processes that never wait for it", async () => {
  const { machine } = application();
  const library = JSON.stringify(new URL("../../dist/index.js", import.meta.url));
  const script = `import(${library}).then(async ({ track }) => {
    for (let n = 0; n < 500; n++) {
      track(${JSON.stringify(CALL)});
      if (n % 10 === 0) await new Promise(setImmediate);
    }
  })`;
  const run = () => promisify(execFile)(process.execPath, ["-e", script], { env: machine.env, cwd: machine.home });
  await Promise.all([run(), run(), run(), run()]);
  expect(machine.json(["report", "--period", "all"])).toMatchObject({
    totals: { requests: 2000, cost: 8 },
    warnings: [],
  });
});

test("a torn line does not take the next call with it", async () => {
  const { options, file } = application();
  await track(CALL, options);
  appendFileSync(file, '{"model":"gpt');
  await track(CALL, options);
  expect((await report({ ...options, period: "all" })).totals.requests).toBe(2);
});

test("says what went wrong, and never throws", async () => {
  const { machine, options } = application();
  const throwing = Object.defineProperty({}, "model", { enumerable: true, get: () => JSON.parse("{") });
  for (const call of [undefined, "text", {}, { ...CALL, inputTokens: -1 }, throwing])
    expect(await track(call, options)).toMatchObject({ recorded: false });
  const dataDir = writeFile(join(machine.root, "a-file"), "");
  expect((await track(CALL, { ...options, dataDir })).problem).toMatch(/^Cannot write .*: a file is in the way/);
  writeFile(join(machine.home, ".spendlog.toml"), "not toml");
  expect(await track(CALL, { home: machine.home, cwd: machine.home })).toEqual({ recorded: true });
});
