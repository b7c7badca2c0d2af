import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, expect, onTestFinished } from "vitest";
import { launchChromium } from "../../scripts/chromium.js";
import { testWith } from "../support/programs.js";

export const browserTest = testWith("chromium");

let browser;
afterAll(async () => (await browser)?.close());

/**
 * Exports a page and opens it. The test fails if the page asks for anything, throws, breaks its own policy
 * or opens a dialog.
 */
export async function opened(machine, args, options = {}) {
  const file = join(machine.root, "page.html");
  const { status, stderr } = machine.run(["export", ...args, "--output", file]);
  expect(status, stderr).toBe(0);
  browser ??= launchChromium();
  const page = await (await browser).newPage(options);
  const { href } = pathToFileURL(file);
  const faults = [];
  page.on("request", (request) => request.url().split("#")[0] === href || faults.push(request.url()));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("dialog", (dialog) => faults.push(dialog.message()) && dialog.dismiss());
  onTestFinished(async () => {
    await page.close();
    expect(faults).toEqual([]);
  });
  await page.goto(href);
  return Object.assign(page, { faults });
}

/** The text of each cell of each row in the body of a table. */
export function cellsOf(page, within) {
  return page
    .locator(`${within} tbody tr`)
    .evaluateAll((rows) =>
      rows.map((row) => [...row.cells].map((cell) => (cell.querySelector(".name") ?? cell).textContent)),
    );
}

/** A panel's rows, as `{ name: cost }`. */
export async function costsIn(page, panel) {
  return Object.fromEntries(await cellsOf(page, `#${panel}`));
}

export function tilesOf(page) {
  return page.locator("#tiles .value").allTextContents();
}
