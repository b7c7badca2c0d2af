import { expect } from "vitest";
import { cost } from "../../src/render/figures.ts";
import { importCalls } from "../support/calls.js";
import { machineAt, userConfig } from "../support/observe.js";
import { busyMachine, DOLLAR, haikuLog, NOW } from "../support/spending.js";
import { browserTest, cellsOf, costsIn, opened, tilesOf } from "./support.js";

const MARKUP = `</script><!--<img src=x onerror=alert(1)>"'&amp;$&`;
const haiku = { model: "claude-haiku-4-5", input_tokens: DOLLAR.input, output_tokens: DOLLAR.output };

const spendOn = async (page) => (await tilesOf(page))[0];
const overflowOf = (page) => page.evaluate(() => document.documentElement.scrollWidth - innerWidth);
const focusOf = (page) => page.evaluate(() => document.activeElement.id || document.activeElement.textContent);

/** Whether the chart has been painted in the colour of the first model's swatch. */
function chartMatchesLegend(page) {
  return page.evaluate(() => {
    const canvas = document.querySelector("canvas");
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const swatch = getComputedStyle(document.querySelector(".swatch")).color.match(/\d+/g).map(Number);
    return data.some((_, at) => at % 4 === 0 && swatch.every((value, channel) => data[at + channel] === value));
  });
}

browserTest("the filters narrow every panel, and a reload keeps them", async () => {
  const machine = busyMachine();
  userConfig(machine, "[budgets]\ndaily = 1\nweekly = 100\n");
  const page = await opened(machine, ["dashboard"]);
  expect(await spendOn(page)).toBe("~$4.70");
  expect(await costsIn(page, "projects")).toEqual({ api: "$3.00", shop: "~$1.70" });
  expect(await cellsOf(page, "#time")).toEqual([
    ["2026-09-01", "~$0.50", "", "", "~$0.50"],
    ["2026-09-15", "$3.00", "$3.00", "", ""],
    ["2026-09-16", "$1.20", "", "$1.20", ""],
  ]);
  expect(await cellsOf(page, "#budgets")).toEqual([
    ["daily", "$1.20", "120%"],
    ["weekly", "$4.20", "4%"],
  ]);
  expect(await page.textContent("#budgets")).toContain("breach · limit $1.00");
  for (const [period, total] of Object.entries({ today: "$1.20", "7d": "$4.20", "90d": "~$5.60", all: "~$5.80" })) {
    await page.selectOption("#period", period);
    expect(await spendOn(page)).toBe(total);
  }
  expect(await page.textContent("#time h2")).toBe("Spend by week");
  await page.getByRole("button", { name: "api", exact: true }).click();
  await page.reload();
  expect(await costsIn(page, "models")).toEqual({ "claude-opus-4-8": "$3.00", "claude-sonnet-4-6": "$0.90" });
  await page.selectOption("#period", { label: "January 2026" });
  expect(await page.textContent("#empty h2")).toBe("No spend in this period for api.");
});

for (const [period, project, flags] of [
  ["30d", "", "--period 30d"],
  ["7d", "storefront", "--period 7d --project storefront"],
  ["2026-08", "billing-api", "--since 2026-08-01 --until 2026-08-31 --project billing-api"],
]) {
  browserTest(`its figures are the commands' with ${flags}`, async () => {
    const machine = machineAt(NOW);
    const zone = ["--demo", "--timezone", "Asia/Kolkata"];
    const page = await opened(machine, ["dashboard", ...zone]);
    expect(await page.textContent(".notice")).toContain("Demo data");
    await page.selectOption("#period", period);
    await page.selectOption("#project", project);
    const ask = (...command) => machine.json([...command, ...flags.split(" "), ...zone]);
    const costs = (rows) => Object.fromEntries(rows.map((row) => [row.key, cost(row)]));
    const leading = async (panel) => Object.values(await costsIn(page, panel)).slice(0, 2);
    const { totals, byModel, byProject, byDay } = ask("report");
    expect((await tilesOf(page)).slice(0, 2)).toEqual([cost(totals), totals.requests.toLocaleString("en-US")]);
    expect(await costsIn(page, "models")).toEqual(costs(byModel));
    expect(await costsIn(page, "projects")).toEqual(costs(byProject));
    expect(await costsIn(page, "time")).toEqual(costs(byDay));
    const { prs, unattributed } = ask("prs", "--all-projects");
    const [costliest] = prs.sort((a, b) => b.cost - a.cost);
    const pulls = await cellsOf(page, "#pulls");
    expect(pulls[0].slice(0, 2)).toEqual([expect.stringContaining(`#${costliest.number} `), cost(costliest)]);
    expect(Object.fromEntries(pulls)["In no pull request"] ?? "$0.00").toBe(cost(unattributed));
    const patterns = ask("waste").byPattern.map((row) => ({ ...row, key: row.pattern, evidence: row.grade }));
    expect(await costsIn(page, "waste")).toEqual(costs(patterns));
    const { sessions } = ask("sessions");
    expect(await leading("sessions")).toEqual(sessions.slice(0, 2).map(cost));
    await page.locator("#sessions button").nth(1).click();
    const turns = (await cellsOf(page, "#waterfall")).filter(([number]) => number !== "");
    expect(turns.map((row) => row.at(-1))).toEqual(machine.json(["session", sessions[1].id, ...zone]).turns.map(cost));
  });
}

browserTest("unpriced and undated spend keep their marks, and long lists sum their rest", async () => {
  const day = { timestamp: "2026-09-10T10:00:00Z" };
  const machine = importCalls(machineAt(NOW), [
    ...Array.from({ length: 60 }, (_, index) => ({ ...day, ...haiku, project: `p${index}`, cost: index + 1 })),
    { ...day, ...haiku, model: "mystery", project: "p59" },
    { ...haiku, project: "p59" },
  ]);
  const page = await opened(machine, ["dashboard"]);
  await page.selectOption("#period", "all");
  // 1 + 2 + ... + 60, and the undated dollar.
  expect(await tilesOf(page)).toEqual(["≥$1,831.00", "62", "17.4M", "–"]);
  expect(await page.textContent("#tiles")).toContain("1 unpriced");
  expect(await page.textContent(".notice")).toContain("No price is known for mystery");
  expect((await costsIn(page, "models")).mystery).toBe("unpriced");
  expect(Object.keys(await costsIn(page, "time"))).toEqual(["2026-09-10", "undated"]);
  expect(await costsIn(page, "projects")).toMatchObject({ p59: "≥$61.00", "52 other projects": "$1,378.00" });
  expect(await page.textContent("#waste")).toContain("not known");
  expect(await page.textContent("footer")).toContain("leaves out 10 cheaper projects");
});

browserTest("names stay text in the dashboard and the receipt", async () => {
  const machine = machineAt(NOW);
  haikuLog({ session: "s", cwd: "/code/shop", branch: MARKUP, start: "2026-09-16T09:00:00Z" })
    .call(MARKUP, {}, DOLLAR)
    .save(machine.home);
  const call = { ...haiku, timestamp: "2026-09-16T10:00:00Z", model: MARKUP, session: MARKUP };
  const project = MARKUP.replace("/", "");
  importCalls(machine, [
    { ...call, project, cost: 0.5 },
    { ...call, project: "__proto__", model: `${"long".repeat(40)}\u202e` },
  ]);
  const page = await opened(machine, ["dashboard"], { viewport: { width: 360, height: 700 } });
  expect((await costsIn(page, "models"))[MARKUP]).toBe("$0.50");
  expect(await page.textContent("#waterfall")).toContain(MARKUP);
  expect(await overflowOf(page)).toBe(0);
  await page.selectOption("#project", project);
  await page.reload();
  expect(await spendOn(page)).toBe("$0.50");
  await page.selectOption("#project", "__proto__");
  expect(await spendOn(page)).toBe("unpriced");
  expect(await page.textContent("main")).not.toContain("\u202e");
  expect(await page.locator("img").count()).toBe(0);

  const receipt = await opened(machine, ["receipt", "--month", "2026-09"]);
  expect((await cellsOf(receipt, "table")).map(([model]) => model)).toContain(MARKUP);
  expect(await receipt.locator("img, script").count()).toBe(0);
  expect(await receipt.locator("tfoot").evaluate((foot) => getComputedStyle(foot).fontWeight)).toBe("600");
});

browserTest("its policy runs no script but its own", async () => {
  const page = await opened(machineAt(NOW), ["dashboard", "--demo"]);
  expect(await page.getAttribute("meta[http-equiv]", "content")).toMatch(
    /^default-src 'none'; style-src 'sha256-[^']+'; script-src 'sha256-[^']+'; require-trusted-types-for 'script';/,
  );
  await expect(page.addScriptTag({ content: "document.title = 'changed'" })).rejects.toThrow();
  expect(await page.title()).toBe("spendlog dashboard");
  page.removeAllListeners("console");
  page.faults.length = 0;
});

browserTest("the keyboard reaches everything, and keeps its place", async () => {
  const page = await opened(busyMachine(), ["dashboard"]);
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await press("Tab", "ArrowUp");
  expect([await focusOf(page), await spendOn(page)]).toEqual(["period", "$4.20"]);
  await press("Tab", "Tab", "Tab", "Enter");
  expect(await page.isVisible("#time table")).toBe(true);
  await press("Tab", "Tab", "Tab", "Tab", "Tab");
  expect(await focusOf(page)).toMatch(/^today/);
  await press("Enter");
  expect(await focusOf(page)).toBe("waterfall-title");
  expect((await cellsOf(page, "#waterfall")).map((row) => row.at(-1))).toEqual(["$1.20", "$0.60", "$0.60"]);
  expect(await page.textContent("[role=status]")).toBe("Last 7 days, all projects: $4.20");
});

browserTest("it follows the system's theme until one is chosen, and fits a phone", async () => {
  const phone = { viewport: { width: 320, height: 640 }, colorScheme: "dark" };
  const page = await opened(machineAt(NOW), ["dashboard", "--demo"], phone);
  const isDark = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor.match(/\d+/)[0] < 128);
  const expectTheme = async (dark) => {
    expect(await isDark()).toBe(dark);
    await expect.poll(() => chartMatchesLegend(page), { timeout: 30_000 }).toBe(true);
  };
  await expectTheme(true);
  await page.emulateMedia({ colorScheme: "light" });
  await expectTheme(false);
  await page.selectOption("#theme", "dark");
  await expectTheme(true);
  await page.click("summary");
  expect(await overflowOf(page)).toBe(0);
});

browserTest("an empty ledger makes a page that says what to do", async () => {
  const page = await opened(machineAt(NOW), ["dashboard"]);
  expect(await page.textContent("main")).toMatch(/No spend was found.*spendlog doctor.*No spend in this period/);
});
