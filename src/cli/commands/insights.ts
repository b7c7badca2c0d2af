import { insightsView } from "../../render/views/insights.js";
import { insights } from "../../reports/insights.js";
import type { Invocation } from "../invocation.js";

export async function run(invocation: Invocation): Promise<void> {
  const { books, query } = await invocation.open();
  const { demo, timezone, config, rates } = invocation.flags;
  const carried = Object.entries({ timezone, config, rates }).flatMap(([name, value]) =>
    value === undefined ? [] : [`--${name}`, value],
  );
  await invocation.show(await insights(books, query, demo ? [...carried, "--demo"] : carried), insightsView);
}
