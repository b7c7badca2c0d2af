import { memoized } from "../core/collections.js";
import type { StoredScope } from "../ledger/read/scopes.js";
import type { StoredService, Usage } from "../ledger/read/usage.js";
import type { Books, Filter } from "./books.js";
import { UNATTRIBUTED } from "./project-names.js";

export function warnOfFilter({ warnings, filterWarnings }: Books, warning: string): void {
  warnings.add(warning);
  filterWarnings.add(warning);
}

export function projectsMeant(books: Books, wanted: readonly string[]): string[] {
  return wanted.flatMap((name) => {
    if (name === UNATTRIBUTED) return name;
    const found = books.projects.matching(name, books.host);
    if (found.length === 0)
      warnOfFilter(books, `No project is called "${name}". \`spendlog projects --period all\` lists them.`);
    return found;
  });
}

export function scopeTest(
  books: Books,
  { projects, sources, session, ownOnly }: Filter,
): (scope: StoredScope) => boolean {
  const paths = new Set(projectsMeant(books, projects));
  return ({ source, place, sessionKey, pulled }) =>
    !(ownOnly && pulled) &&
    (session === undefined || session === sessionKey) &&
    allows(sources, source) &&
    (projects.length === 0 || paths.has(place?.project ?? UNATTRIBUTED));
}

/** Tests all of the filter but its branches, which are known only after attribution. */
export function usageTest(books: Books, filter: Filter): (usage: Usage) => boolean {
  const isInScope = scopeTest(books, filter);
  const isModel = modelsTest(books, filter.models);
  const tagKeys = filter.tags.map(([key]) => key);
  const isServed = memoized(
    ({ model, tags }: StoredService) =>
      isModel(model) && tagKeys.every((key) => filter.tags.some((tag) => tag[0] === key && tag[1] === tags[key])),
  );
  const isByUser = (usage: Usage) =>
    filter.users.length === 0 || filter.users.includes(books.userOf(usage) ?? UNATTRIBUTED);
  return (usage) => isInScope(usage.scope) && isServed(usage.service) && isByUser(usage);
}

export function modelsTest(books: Books, models: readonly string[]): (spelling: string) => boolean {
  const tests = models.map((wanted) => {
    const test = modelTest(books, wanted);
    const used = books.server?.models ?? books.ledger.sql<string>("SELECT DISTINCT model FROM services").pluck().all();
    if (!used.some(test))
      warnOfFilter(books, `No request used a model called "${wanted}". \`spendlog models --period all\` lists them.`);
    return test;
  });
  return (spelling) => tests.length === 0 || tests.some((test) => test(spelling));
}

export function isFiltered(filter: Omit<Filter, "branches"> & Partial<Filter>): boolean {
  const { projects, sources, models, branches = [], users, tags } = filter;
  return [projects, sources, models, branches, users, tags].some((wanted) => wanted.length > 0);
}

export function allows(wanted: readonly string[], value: string): boolean {
  return wanted.length === 0 || wanted.includes(value);
}

/** A model's whole name means that model alone, so gpt-5 is not gpt-5.5. Any other word matches a part. */
export function modelTest({ pricer }: Books, wanted: string): (spelling: string) => boolean {
  const isModel = /\d/.test(wanted) && pricer.findModel(wanted) !== null;
  if (isModel) return (spelling) => pricer.modelName(spelling) === pricer.modelName(wanted);
  return (spelling) => `${spelling} ${pricer.modelName(spelling)}`.toLowerCase().includes(wanted.toLowerCase());
}
