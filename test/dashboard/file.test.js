import { expect, test } from "vitest";
import { machineAt, spied, userConfig } from "../support/observe.js";
import { busyMachine, DOLLAR, haikuLog, NOW } from "../support/spending.js";

function exported(machine, ...flags) {
  const { status, stdout: html, stderr } = machine.run(["export", "dashboard", ...flags]);
  expect(status, stderr).toBe(0);
  const [, json] = /id="data">(.*?)<\/script>/.exec(html);
  return { html, json, data: JSON.parse(json) };
}

test("the file holds nothing outside the period and filters that it was made with", () => {
  const machine = busyMachine();
  const { json, data } = exported(machine, "--period", "30d", "--source", "claude");
  expect(data.periods.map(({ id }) => id)).toEqual(["today", "7d", "30d"]);
  expect(data).toMatchObject({ opening: "30d", notices: ["Only source claude-code."] });
  expect(data.budgets.aside).toContain("counting only source claude-code");
  expect(json).not.toMatch(/july|january|rollout|gpt/);
  expect(exported(machine, "--project", "shop").json).not.toMatch(/\bapi\b|yesterday|opus/);
  const july = exported(machine, "--since", "2026-06-15", "--until", "2026-08-15").data;
  expect(july.periods.map(({ name }) => name)).toEqual(["2026-06-15 to 2026-08-15", "July 2026"]);
});

test("a waterfall says when the file holds only a part of its session", () => {
  const machine = machineAt(NOW);
  const log = haikuLog({ start: "2026-09-15T09:00:00Z" }).reply(DOLLAR).reply(DOLLAR);
  log.at("2026-09-16T09:00:00Z").reply(DOLLAR).save(machine.home);
  const summary = (...flags) => exported(machine, ...flags).data.waterfalls[0].summary;
  expect(summary("--period", "today")).toMatch(/\$1\.00 .* only a part: this file leaves out 2 requests/);
  expect(summary()).not.toContain("only a part");
});

test("the page names a discount, which its reader cannot look up", () => {
  const machine = busyMachine();
  expect(exported(machine).json).not.toContain("discount");
  userConfig(machine, "[rates]\ndiscount = 0.125");
  expect(exported(machine).data.notes).toContain("A discount of 12.5% has come off those rates.");
});

test("a long session's last turns are summed, and no prompt is in the file", () => {
  const machine = machineAt(NOW);
  const log = haikuLog();
  for (let turn = 0; turn < 160; turn++) log.prompt(`canary ${turn}`).bash("echo canary", "canary", DOLLAR);
  log.save(machine.home);
  const { html, data } = exported(machine);
  expect(data.opening).toBe("all");
  expect(data.waterfalls[0].steps.at(-1)).toEqual(expect.arrayContaining(["10 more turns", "$10.00"]));
  expect(html).not.toContain("canary");
  expect(html).toMatch(/<noscript><p>\$160\.00 in 160 requests/);
  expect(machine.run(["export", "dashboard", "--show-prompts"]).status).toBe(3);
});

test("the page carries its library's licence, and the demo's touches nothing real", async () => {
  const machine = busyMachine();
  const { stdout, used } = await spied(machine, ["export", "dashboard", "--demo"]);
  expect(stdout).toMatch(/Copyright.*Chart\.js Contributors/);
  expect([...used("open"), ...used("look")].filter((path) => path.startsWith(machine.root))).toEqual([]);
  expect([...used("program"), ...used("network")]).toEqual([]);
});
