import { evidenceView } from "../../render/views/trust.js";
import { evidence } from "../../reports/evidence.js";
import type { Invocation } from "../invocation.js";

export async function run(invocation: Invocation): Promise<void> {
  const { books, query } = await invocation.open();
  await invocation.show(await evidence(books, query), evidenceView);
}
