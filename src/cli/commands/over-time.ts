import { timeView } from "../../render/views/breakdowns.js";
import { overTime, type TimeUnit } from "../../reports/breakdowns.js";
import type { Invocation } from "../invocation.js";

/** `daily`, `weekly` and `monthly`. */
export function by(unit: TimeUnit): { run(invocation: Invocation): Promise<void> } {
  return {
    async run(invocation) {
      const { books, query } = await invocation.open();
      await invocation.show(await overTime(books, query, unit), (report) => timeView(report, unit));
    },
  };
}
