import { addDays } from "../../core/calendar.js";
import { distinct, memoized } from "../../core/collections.js";
import { UserError } from "../../core/user-error.js";
import { type Place, type StoredScope, sessionKey } from "../../ledger/read/scopes.js";
import type { StoredService, Usage } from "../../ledger/read/usage.js";
import { type Catalog, type ServiceRow, sharesOf } from "../../team/postgres/catalog.js";
import type { Connection } from "../../team/postgres/connection.js";
import { cutsFinder } from "../../team/postgres/cuts.js";
import { type LandingChoice, type Sum, sumsOf } from "../../team/postgres/sums.js";
import type { Books, Query } from "../books.js";
import { DIMENSIONS } from "../dimensions.js";
import { allows, modelsTest, projectsMeant } from "../filter.js";
import { UNATTRIBUTED } from "../project-names.js";
import { partsOf } from "../shares.js";
import { priced, type Spend } from "../spend.js";

export interface ServerSource {
  readonly books: Books;
  readonly connection: Connection;
  readonly catalog: Catalog;
  readonly places: ReadonlyMap<string | null, Place>;
  /** The repository that the command was run in. */
  readonly here: string | undefined;
}

const NOT_PUSHED = ["agent", "tool", "outcome"];

/** The server sums, and the one pricing function prices. With `landing`, the shares that landed so. */
export async function serverSpend(source: ServerSource, query: Query, landing: LandingChoice | null): Promise<Spend[]> {
  const { books, connection, catalog } = source;
  const { period, filter, apart } = query;
  const unknown = apart?.find((name) => NOT_PUSHED.includes(name));
  if (unknown) throw new UserError(`--by ${unknown} needs local logs.`, "Leave out --ledger.");
  if (apart?.includes("ticket"))
    books.warnings.add("The server holds no commit subjects or titles, so tickets are found in branch names only.");
  const keeps = (name: string) => apart?.includes(name) ?? true;
  const orNull = (names: readonly string[]) => names.map((name) => (name === UNATTRIBUTED ? null : name));
  const choice = filter.branches.length > 0 ? { branches: orNull(filter.branches), ...landing } : landing;
  const isModel = modelsTest(books, filter.models);
  const cutsOf = cutsFinder(books.pricer);
  const sums = await sumsOf(connection, {
    span: period,
    services: catalog.services
      .filter(({ source, model }) => allows(filter.sources, source) && isModel(model))
      .map((service) => ({ id: service.id, ...cutsOf(service) })),
    edges: midnights(source, query),
    projects: filter.projects.length > 0 ? orNull(projectsMeant(books, filter.projects)) : null,
    users: filter.users,
    tags: filter.tags,
    landing: choice,
    apart: {
      ...{ session: keeps("session"), user: keeps("user"), project: keeps("project"), split: choice !== null },
      tags: apart?.flatMap((name) => /^tag:(.+)$/s.exec(name)?.[1] ?? []) ?? "all",
    },
  });
  const usageOf = usageMaker(source);
  if (!choice) return sums.map((sum) => priced(books.pricer, usageOf(sum)));

  const shares = await sharesOf(connection, distinct(sums.map(({ split }) => split)));
  return sums
    .flatMap((sum) => partsOf(priced(books.pricer, usageOf(sum)), shares.get(sum.split ?? "") ?? [], sum.counted_in))
    .filter(
      ([{ landing }]) =>
        (choice.project === undefined || landing.project === choice.project) &&
        (choice.pull === undefined || (landing.pull?.number ?? null) === choice.pull) &&
        (choice.branches?.includes(landing.branch) ?? true),
    )
    .map(([{ landing }, part]) => ({ ...part, landing }));
}

/** Those at which a day, a week or a month begins, if the report tells them apart. */
function midnights({ books, catalog: { first, last } }: ServerSource, { period, apart = ["day"] }: Query): number[] {
  const { calendar } = books;
  const units = (["day", "week", "month"] as const).filter((unit) => apart.includes(unit));
  if (first === null || last === null || units.length === 0) return [];
  const end = calendar.dayOf(Math.min(last, period.to));
  const edges: number[] = [];
  for (let day = calendar.dayOf(Math.max(first, period.from)); day < end; day = addDays(day, 1)) {
    const next = addDays(day, 1);
    if (units.some((unit) => DIMENSIONS[unit].keyOfDay(day) !== DIMENSIONS[unit].keyOfDay(next)))
      edges.push(calendar.startOf(next));
  }
  return edges;
}

/** What was not kept apart is left blank. */
function usageMaker({ catalog, places }: ServerSource): (sum: Sum) => Usage {
  const rows = new Map(catalog.services.map((row) => [row.id, row]));
  const tagsOf = memoized((json: string | null) => JSON.parse(json ?? "{}") as StoredService["tags"]);
  const serviceOf = memoized((row: ServiceRow) =>
    memoized((user: string | null) =>
      memoized((tags: string | null): StoredService => ({ ...row, id: 0, user, tags: tagsOf(tags) })),
    ),
  );
  return (sum) => {
    const row = rows.get(sum.service) as ServiceRow;
    const session = sum.session ?? "";
    const scope: StoredScope = {
      id: 0,
      source: row.source,
      session,
      sessionKey: sessionKey(row.source, session),
      thread: null,
      agent: null,
      branch: null,
      place: places.get(sum.project) ?? null,
      pulled: true,
      links: null,
    };
    return {
      scope,
      service: serviceOf(row)(sum.user_name)(sum.tags),
      grade: row.grade,
      requests: sum.requests,
      time: sum.first_time,
      lastTime: sum.last_time,
      smallestPrompt: sum.smallest_prompt,
      largestPrompt: sum.largest_prompt,
      tokens: {
        input: sum.input,
        cacheRead: sum.cache_read,
        cacheWriteShort: sum.cache_write_short,
        cacheWriteLong: sum.cache_write_long,
        output: sum.output,
        reasoning: sum.reasoning,
      },
      webSearches: sum.web_searches,
      statedCost: sum.stated === null ? null : BigInt(sum.stated),
      timed: 0,
      latencyMs: 0,
      withStatus: 0,
      failed: 0,
    };
  };
}
