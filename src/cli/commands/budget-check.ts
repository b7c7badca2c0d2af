import { checkView } from "../../render/views/budget.js";
import { budgetCheck, type CheckChoice } from "../../reports/budget-check.js";
import { EXIT, type ExitCode } from "../exit-codes.js";
import type { Invocation } from "../invocation.js";

export async function run(invocation: Invocation<CheckChoice>): Promise<ExitCode> {
  const { books, query } = await invocation.open("all");
  const report = await budgetCheck(books, query, invocation.flags);
  const code = report.status === "ok" ? EXIT.fine : EXIT[report.status];
  // A closed pipe ends the run at once, and must not turn a breach into a pass.
  process.exitCode = code;
  await invocation.show(report, (data) => checkView(data, invocation.format === "markdown"));
  return code;
}
