import { modelsView } from "../../render/views/breakdowns.js";
import { models } from "../../reports/breakdowns.js";
import type { Invocation } from "../invocation.js";

export async function run(invocation: Invocation): Promise<void> {
  const { books, query } = await invocation.open();
  await invocation.show(await models(books, query), modelsView);
}
