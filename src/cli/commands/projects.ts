import { projectsView } from "../../render/views/breakdowns.js";
import { projects } from "../../reports/breakdowns.js";
import type { Invocation } from "../invocation.js";

export async function run(invocation: Invocation): Promise<void> {
  const { books, query } = await invocation.open();
  await invocation.show(await projects(books, query), projectsView);
}
