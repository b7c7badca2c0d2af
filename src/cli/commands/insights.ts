import { insightsView } from "../../render/views/insights.js";
import { insights } from "../../reports/insights.js";
import type { CommonFlags } from "../flags.js";
import type { Invocation } from "../invocation.js";

export async function run(invocation: Invocation): Promise<void> {
  const { books, query } = await invocation.open();
  await invocation.show(await insights(books, query, carriedFlags(invocation.flags)), insightsView);
}

/** What a suggested command needs to see the same figures. */
export function carriedFlags({ demo, timezone, config, rates }: CommonFlags): string[] {
  const carried = Object.entries({ timezone, config, rates }).flatMap(([name, value]) =>
    value === undefined ? [] : [`--${name}`, value],
  );
  return demo ? [...carried, "--demo"] : carried;
}
