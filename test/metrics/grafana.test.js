import { join } from "node:path";
import { expect, test } from "vitest";
import { newMachine, writeFile } from "../support/machine.js";
import { testWith } from "../support/programs.js";
import { exported, promtool } from "./support.js";

const dashboard = () => JSON.parse(newMachine().run(["export", "grafana"]).stdout);
const namesIn = (text) => [...new Set(text.match(/spendlog_\w+/g))].sort();

test("it uses every metric, and no other metric, label or variable", () => {
  const { panels, templating } = dashboard();
  const series = Object.keys(exported(newMachine(), "--demo"));
  const targets = panels.flatMap((panel) => panel.targets);
  expect(namesIn(targets.map(({ expr }) => expr).join())).toEqual(namesIn(series.join()));
  const queries = templating.list.filter(({ type }) => type === "query").map(({ query }) => ({ expr: query }));
  for (const { expr, legendFormat = "" } of [...targets, ...queries]) {
    const own = series.filter((each) => namesIn(expr).includes(namesIn(each)[0])).join();
    const labels = `${expr} ${legendFormat}`.match(/\w+(?==~?"|\}\})|(?<=by \()\w+|(?<=^label_values.*, )\w+/g);
    for (const label of labels.filter((each) => each !== "instance")) expect(own, expr).toContain(`${label}="`);
    for (const [matcher] of expr.matchAll(/\w+="\w+"/g)) expect(own).toContain(matcher);
    for (const [, name] of expr.matchAll(/\$([a-z]+)/g))
      expect(templating.list.map((each) => each.name)).toContain(name);
  }
});

test("its panels fill the grid without overlapping", () => {
  const cells = dashboard().panels.flatMap(({ gridPos: { x, y, w, h } }) =>
    Array.from({ length: w * h }, (_, index) => (y + Math.floor(index / w)) * 24 + x + (index % w)),
  );
  expect(cells.sort((a, b) => a - b)).toEqual([...cells.keys()]);
});

testWith("promtool")("Prometheus parses each query, and works out the right figures", () => {
  const queries = Object.fromEntries(
    dashboard().panels.map(({ title, targets }) => [
      title,
      targets[0].expr.replace(/\$__\w+/g, "1h").replace(/\$\w+/g, ".*"),
    ]),
  );
  const { root } = newMachine();
  const file = (name, content) => writeFile(join(root, name), JSON.stringify(content));
  const rules = Object.values(queries).map((expr, index) => ({ record: `panel:q${index}`, expr }));
  expect(promtool(["check", "rules", file("rules.yml", { groups: [{ name: "all", rules }] })])).toEqual({
    status: 0,
    output: expect.stringContaining(`${rules.length} rules found`),
  });

  const cost = (instance, model) => `spendlog_cost_usd_total{instance="${instance}",project="shop",model="${model}"}`;
  const series = {
    'spendlog_unreadable_logs{instance="old"}': "0x120",
    [cost("old", "steady")]: "100x89 103x30",
    // First used within the hour.
    [cost("old", "new")]: "_x90 2x14 5x15",
    // First scraped within the hour, so its first value is its history.
    'spendlog_unreadable_logs{instance="joined"}': "_x90 0x30",
    [cost("joined", "history")]: "_x90 900x30",
    'spendlog_budget_spent{budget="daily",evidence="partial"}': "5x120",
    'spendlog_budget_limit{budget="daily"}': "20x120",
  };
  const expects = (title, samples) => ({
    expr: `round(${queries[title]}, 0.25)`,
    eval_time: "2h",
    exp_samples: Object.entries(samples).map(([labels, value]) => ({ labels, value })),
  });
  const unit = {
    interval: "1m",
    input_series: Object.entries(series).map(([name, values]) => ({ series: name, values })),
    promql_expr_test: [
      expects("Cost by model", { '{model="steady"}': 3, '{model="new"}': 5, '{model="history"}': 0 }),
      expects("Costliest projects", { '{project="shop"}': 8 }),
      expects("Budget used", { '{budget="daily",evidence="partial"}': 0.25 }),
    ],
  };
  const { status, output } = promtool(["test", "rules", file("test.yml", { tests: [unit] })]);
  expect(status, output).toBe(0);
});
