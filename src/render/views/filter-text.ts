import type { Filter } from "../../reports/books.js";

/** As in "project shop or api, source codex". Empty when it allows everything. */
export function filterText(filter: Omit<Filter, "branches"> & Partial<Filter>): string {
  const { projects, sources, models, branches = [], users, tags } = filter;
  const lists = {
    project: projects,
    source: sources,
    model: models,
    branch: branches,
    user: users,
    tag: tags.map((tag) => tag.join("=")),
  };
  return Object.entries(lists)
    .flatMap(([key, values]) => (values.length > 0 ? `${key} ${values.join(" or ")}` : []))
    .join(", ");
}
