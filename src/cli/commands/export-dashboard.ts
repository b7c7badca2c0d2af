import { readFileSync } from "node:fs";
import { UserError } from "../../core/user-error.js";
import { dashboardPage } from "../../render/dashboard/page.js";
import { dashboard } from "../../reports/dashboard/dashboard.js";
import { deliver } from "../destination.js";
import { DEMO_NOTICE, type Invocation } from "../invocation.js";

/** The build puts these beside the bundle, which every run would pay for if they were in it. */
function asset(name: string): string {
  return readFileSync(new URL(name, import.meta.url), "utf8");
}

export async function run(invocation: Invocation<{ output?: string }>): Promise<void> {
  const { output, demo } = invocation.flags;
  if (output === undefined && process.stdout.isTTY)
    throw new UserError("The dashboard is a web page.", "Add --output spend.html, and open that file in a browser.");
  const { books, query } = await invocation.open("all");
  const report = await dashboard(books, query);
  const assets = { script: asset("dashboard.js"), style: asset("dashboard.css") };
  await deliver(output, [dashboardPage(report, books.calendar, assets, demo ? [DEMO_NOTICE] : [])]);
  invocation.warn(report.warnings);
}
