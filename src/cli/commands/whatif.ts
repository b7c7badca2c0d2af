import { whatifView } from "../../render/views/whatif.js";
import { splitSwaps, whatif } from "../../reports/whatif.js";
import type { Invocation } from "../invocation.js";

export async function run(invocation: Invocation<{ tier?: string; cache: boolean }>): Promise<void> {
  const { tier, cache } = invocation.flags;
  const { books, query } = await invocation.open();
  const { swaps, rest } = splitSwaps(query);
  await invocation.show(await whatif(books, rest, { swaps, tier, noCache: !cache }), whatifView);
}
