import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { apportionCents } from "../../src/core/cents.ts";
import { byHand, merge, workshop } from "../git/support.js";
import { importCalls } from "../support/calls.js";
import { writeFile } from "../support/machine.js";
import { machineAt } from "../support/observe.js";
import { seeded } from "../support/random.js";
import { haikuLog, NOW } from "../support/spending.js";

const CENT = 10n ** 16n;
const HOUSE = `
[[models.house]]
input = 2
output = 8
cache_read = 0.125
web_search = 10
regional = 1.5
speeds = { fast = 2 }
long_context = { above = 1500000, input = 4, output = 12 }
[[models.house]]
from = 2026-08-15
input = 1
output = 8
`;

const call = (day, fields) => ({ timestamp: `2026-${day}T10:00:00Z`, model: "house", ...fields });
const inputOf = (tokens) => ({ input_tokens: tokens, output_tokens: 0 });
const ratesFlag = (machine, text) => ["--rates", writeFile(join(machine.root, "rates.toml"), text)];
const centsOf = (amount) => (amount === "unpriced" ? 0 : Math.round(Number(amount.replace(/[~≥$,*]/g, "")) * 100));

/** The rows of the table under a heading. */
function rowsUnder(heading, markdown) {
  const section = markdown.split("### ").find((text) => text.startsWith(heading));
  const lines = section.split("\n").filter((line) => line.startsWith("| "));
  return lines.slice(2).map((line) => line.slice(2, -2).replaceAll("\\~", "~").split(" | "));
}

function receipt(machine, ...flags) {
  const { status, stdout, stderr } = machine.run(["export", "receipt", ...flags]);
  expect(status, stderr).toBe(0);
  return stdout;
}

/** Checks that the lines add up to the total, and gives that in cents. */
function checkedTotal(markdown) {
  const amounts = rowsUnder("Line items", markdown).map((row) => centsOf(row.at(-1)));
  const total = amounts.pop();
  expect(amounts.reduce((sum, cents) => sum + cents, 0)).toBe(total);
  return total;
}

test("each rate, tier, fee, stated cost and unpriced model has its own line", () => {
  const machine = importCalls(machineAt(NOW), [
    call("07-31", inputOf(1_000_000)),
    call("08-01", { tokens: { input: 500_000, cacheRead: 400_000, output: 100_000 }, web_searches: 3 }),
    call("08-02", inputOf(1_000_000)),
    call("08-03", { ...inputOf(1_000_000), service_tier: "fast" }),
    call("08-04", inputOf(2_000_000)),
    call("08-05", { ...inputOf(1_000_000), inference_geo: "eu" }),
    call("08-31", inputOf(1_000_000)),
    call("08-06", { ...inputOf(1_000_000), cost: 0.77 }),
    call("08-07", { ...inputOf(1234), model: "mystery" }),
    call("09-01", inputOf(1_000_000)),
  ]);
  const rates = ratesFlag(machine, HOUSE);
  const page = receipt(machine, "--month", "2026-08", ...rates);
  const early = "house, 2026-08-01 to 2026-08-02";
  expect(rowsUnder("Line items", page)).toEqual([
    [early, "Input", "1,500,000", "$2.00 / 1M", "$3.00"],
    [early, "Cache read", "400,000", "$0.125 / 1M", "$0.05"],
    [early, "Output", "100,000", "$8.00 / 1M", "$0.80"],
    [early, "Web searches", "3", "$10.00 / 1K", "$0.03"],
    ["house, 2026-08-31", "Input", "1,000,000", "$1.00 / 1M", "$1.00"],
    ["house, fast tier", "Input", "1,000,000", "$4.00 / 1M", "$4.00"],
    ["house, long context", "Input", "2,000,000", "$4.00 / 1M", "$8.00"],
    ["house, region eu", "Input", "1,000,000", "$3.00 / 1M", "$3.00"],
    ["house", "Charge stated by ndjson", "1 request", "as stated", "$0.77"],
    ["mystery", "Unpriced usage in ndjson (1,234 tokens)", "1 request", "no rate", "unpriced"],
    ["**Total**", "", "", "", "**≥$20.65**"],
  ]);
  const { rows } = machine.json(["monthly", "--period", "all", ...rates]);
  expect(rows.find(({ key }) => key === "2026-08")).toMatchObject({ cost: 20.65, evidence: "partial" });
  expect(rowsUnder("Rates used", page)[0]).toEqual([
    ...["house (own rates)", "2026-08-01 to 2026-08-02", "$2.00", "$0.125", "$8.00"],
  ]);
  expect(rowsUnder("Evidence", page).map((row) => [row[0], row[2]])).toEqual([
    ["exact", "7"],
    ["unsupported", "1"],
  ]);
  expect(page).toContain(`checked ${machine.json(["rates", "show"]).card.checked}`);
  for (const text of ["This is not a bill", "8 requests, 1 of them unpriced", "No price is known for mystery"])
    expect(page).toContain(text);
});

test("peak hours have their own line, by the UTC clock and not at weekends", () => {
  const at = (timestamp) => ({ timestamp, model: "deepseek-flash", ...inputOf(1_000_000) });
  // A Tuesday's last moment of peak and its first after, then a Saturday at a peak hour.
  const times = ["2026-09-01T09:59:59Z", "2026-09-01T10:00:00Z", "2026-09-05T09:00:00Z"];
  const machine = importCalls(machineAt(NOW), times.map(at));
  const page = receipt(machine, "--month", "2026-09", "--timezone", "Asia/Tokyo");
  expect(rowsUnder("Line items", page)).toEqual([
    ["deepseek-flash", "Input", "2,000,000", "$0.15 / 1M", "$0.30"],
    ["deepseek-flash, peak hours", "Input", "1,000,000", "$0.30 / 1M", "$0.30"],
    ["**Total**", "", "", "", "**$0.60**"],
  ]);
  expect(rowsUnder("Rates used", page).at(-1)).toEqual(["deepseek-flash, peak hours", "2026-09-01", "$0.30"]);
});

test("a discount is a line of its own under the list rates, and leaves stated costs alone", () => {
  const calls = [call("08-01", inputOf(1_000_000)), call("08-02", { ...inputOf(1), cost: 5 })];
  const machine = importCalls(machineAt(NOW), calls);
  const page = receipt(machine, "--month", "2026-08", ...ratesFlag(machine, `discount = 0.15\n${HOUSE}`));
  expect(rowsUnder("Line items", page)).toEqual([
    ["house", "Input", "1,000,000", "$2.00 / 1M", "$2.00"],
    ["All of the above", "Discount", "", "15%", "-$0.30"],
    ["house", "Charge stated by ndjson", "1 request", "as stated", "$5.00"],
    ["**Total**", "", "", "", "**$6.70**"],
  ]);
});

test("what a source only estimates, a fee with no rate and a call with no counts each say so", () => {
  const machine = importCalls(machineAt(NOW), [
    call("08-01", { ...inputOf(1_000_000), web_searches: 2 }),
    call("08-02", { model: "silent" }),
  ]);
  haikuLog({ model: "retired", start: "2026-08-03T10:00:00Z" })
    .reply({ line: { costUSD: 0.25 } })
    .save(machine.home);
  const page = receipt(machine, "--month", "2026-08", ...ratesFlag(machine, "[models.house]\ninput = 2\noutput = 8"));
  expect(rowsUnder("Line items", page)).toEqual([
    ["house", "Input", "1,000,000", "$2.00 / 1M", "$2.00"],
    ["house", "Web searches", "2", "no rate", "unpriced"],
    ["retired", "Cost estimated by claude-code", "1 request", "as stated", "~$0.25"],
    ["silent", "Usage without counts in ndjson", "1 request", "–", "unpriced"],
    ["**Total**", "", "", "", "**≥$2.25**"],
  ]);
});

test("the month is the time zone's, and says when it is filtered or not yet over", () => {
  const machine = importCalls(machineAt(NOW), [
    { ...call("08-31", inputOf(1_000_000)), timestamp: "2026-08-31T20:00:00Z", user: "u1" },
    call("09-02", { ...inputOf(500_000), user: "u2" }),
  ]);
  const september = (...flags) => receipt(machine, "--month", "2026-9", ...ratesFlag(machine, HOUSE), ...flags);
  expect(checkedTotal(september())).toBe(50);
  const page = september("--timezone", "Asia/Tokyo", "--user", "u1");
  expect(checkedTotal(page)).toBe(100);
  expect(page).toContain("2026-09-01 to 2026-09-30 (Asia/Tokyo), not yet over");
  expect(page).toContain("**Only:** user u1");
  const empty = machine.run(["export", "receipt", "--month", "2024-02"]);
  expect(empty.stdout).toMatch(/2024-02-01 to 2024-02-29.*No usage was recorded/s);
  expect(empty.stderr).toContain("2024-02 has no usage");
});

test("a request that served two pull requests is on each receipt by its share", () => {
  const shop = workshop();
  shop.session("a").asks("10:00").edits("a.js", 1, 1).edits("b.js", 2, 2);
  for (const [file, time] of [
    ["a.js", "10:10"],
    ["b.js", "10:20"],
  ]) {
    shop.branch(file);
    byHand(shop.repo, `Add ${file}`, time, { files: [file] });
  }
  merge(shop.repo, "a.js", "Merge pull request #1 from acme/a.js", "11:00");
  merge(shop.repo, "b.js", "Merge pull request #2 from acme/b.js", "11:10");
  // The session cost $3, and wrote one line for the first and two for the second.
  for (const [number, tokens, amount] of [
    ["1", "200,000", "$1.00"],
    ["2", "400,000", "$2.00"],
  ]) {
    const [line] = rowsUnder("Line items", receipt(shop, "--pr", number));
    expect(line).toEqual(["claude-haiku-4-5", "Output", tokens, "$5.00 / 1M", amount]);
    expect(shop.json(["pr", number]).totals.cost).toBeCloseTo(centsOf(amount) / 100, 9);
  }
  expect(shop.run(["export", "receipt", "--pr", "9"])).toMatchObject({ status: 3, stdout: "" });
});

test("the demo's receipts equal `pr` and `monthly`, and say that they are a demo", () => {
  const machine = machineAt(NOW);
  for (const flags of [["--demo"], ["--demo", ...ratesFlag(machine, "discount = 0.123")]]) {
    const page = receipt(machine, "--pr", "42", ...flags);
    expect(page).toContain("Demo data");
    expect(page.includes("| Discount |")).toBe(flags.length > 1);
    expect(checkedTotal(page)).toBe(Math.round(machine.json(["pr", "42", ...flags]).totals.cost * 100));
    const { key, cost } = machine.json(["monthly", "--period", "all", ...flags]).rows.at(-2);
    expect(checkedTotal(receipt(machine, "--month", key, ...flags))).toBe(Math.round(cost * 100));
  }
});

test("whatever the usage, the lines add up to what `monthly` prints, each within a cent of quantity times rate", () => {
  const { below, pick, chance } = seeded(7);
  const months = ["03", "04", "05", "06", "07", "08"];
  const calls = Array.from({ length: 300 }, () =>
    call(`${pick(months)}-${10 + below(18)}`, {
      model: pick(["house", "claude-opus-4-6", "gpt-5.4", "deepseek-v4-pro", "mystery"]),
      tokens: { input: below(pick([900, 400_000])), cacheRead: below(9000), output: below(3000) },
      service_tier: pick(["standard", "standard", "fast", "batch"]),
      web_searches: chance(0.1) ? 1 : 0,
      ...(chance(0.1) && { cost: below(9000) / 100_000 }),
    }),
  );
  const machine = importCalls(machineAt(NOW), calls);
  const rates = ratesFlag(machine, `discount = 0.07\n${HOUSE}`);
  const monthly = machine.run(["monthly", "--period", "all", "-f", "markdown", ...rates]).stdout;
  for (const row of rowsUnder("Spend by month", monthly).slice(0, months.length)) {
    const page = receipt(machine, "--month", row[0], ...rates);
    const lines = rowsUnder("Line items", page);
    expect(lines.at(-1).at(-1)).toBe(`**${row.find((cell) => cell.includes("$"))}**`);
    checkedTotal(page);
    for (const [, , quantity, rate, amount] of lines.filter((line) => line[3].endsWith("1M"))) {
      const exact = (Number(quantity.replaceAll(",", "")) * Number.parseFloat(rate.slice(1))) / 10_000;
      expect(Math.abs(centsOf(amount) - exact)).toBeLessThan(1);
    }
  }
});

test("cents go to the largest remainders", () => {
  const tenths = (...amounts) => apportionCents(amounts.map((amount) => (BigInt(amount) * CENT) / 10n));
  expect(tenths(4, 4, 4)).toEqual([1, 0, 0]);
  expect(tenths(16, 17, 18)).toEqual([1, 2, 2]);
  expect(tenths(105, 0, -14)).toEqual([10, 0, -1]);
  const { some, below, chance } = seeded(1);
  for (let round = 0; round < 2000; round++) {
    const amounts = some(30, () => (BigInt(below(50_000) - (chance(0.1) ? 50_000 : 0)) * CENT) / 100n);
    const cents = apportionCents(amounts);
    const hundredths = amounts.map((amount) => Number((amount * 100n) / CENT));
    const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);
    expect(sum(cents)).toBe(Math.floor((sum(hundredths) + 50) / 100));
    const errors = cents.map((each, index) => each * 100 - hundredths[index]);
    expect(Math.max(0, ...errors.map(Math.abs))).toBeLessThan(100);
    // No line that was rounded down had lost more than one that was rounded up.
    expect(Math.max(0, ...errors) - Math.min(0, ...errors)).toBeLessThanOrEqual(100);
  }
});

test("the file's name chooses the format, and bad choices are refused with nothing written", () => {
  const machine = machineAt(NOW);
  const written = (name, ...flags) => {
    receipt(machine, "--pr", "42", "--demo", "-o", name, ...flags);
    return readFileSync(join(machine.home, name), "utf8");
  };
  expect(written("a.HTML")).toMatch(/^<!doctype html>.*Demo data/s);
  expect(written("a.md")).toContain("### Line items");
  expect(written("a.txt", "-f", "html")).toMatch(/^<!doctype html>/);
  for (const [flags, message] of [
    ["", "either --month or --pr"],
    ["--month 2026-08 --pr 1", "either --month or --pr"],
    ["--month 2026-13", '"2026-13" is not a month'],
    ["--month 2026-08-01", "is not a month"],
    ["--pr 0", "not a pull request's number"],
    ["--month 2026-08 --allow-network", "does not go with --month"],
    ["--month 2026-08 --period 7d", "--period does not apply"],
    ["--month 2026-08 -f csv", "Use markdown, html"],
    ["--month 2026-08 -o b.pdf", "print that to PDF"],
  ]) {
    const { status, stderr } = machine.run(["export", "receipt", "-o", "b.md", ...flags.split(" ").filter(Boolean)]);
    expect([status, stderr]).toEqual([3, expect.stringContaining(message)]);
  }
  expect(["b.md", "b.pdf"].filter((name) => existsSync(join(machine.home, name)))).toEqual([]);
});
