import { crossView } from "../../render/views/breakdowns.js";
import { overviewView } from "../../render/views/overview.js";
import { crossTable } from "../../reports/breakdowns.js";
import { dimensionNamed } from "../../reports/dimensions.js";
import { overview } from "../../reports/overview.js";
import type { Invocation } from "../invocation.js";

export async function run(invocation: Invocation<{ by?: string[] }>): Promise<void> {
  const { by } = invocation.flags;
  // A typo should not have to wait for a scan.
  by?.forEach(dimensionNamed);
  const { books, query } = await invocation.open();
  if (by) await invocation.show(await crossTable(books, query, by), crossView);
  else await invocation.show(await overview(books, query), overviewView);
}
