import * as v from "valibot";
import { HOOK_MODES, SPANS, UNITS } from "./budgets.js";
import { amount, byName, number } from "./rate-overrides.js";
import { table, words } from "./table-reader.js";

function oneOf<const Options extends readonly string[]>(options: Options) {
  const message = `must be one of ${options.map((option) => `"${option}"`).join(", ")}`;
  return v.pipe(v.string(message), v.trim(), v.toLowerCase(), v.picklist(options, message));
}

const names = v.pipe(
  v.unknown(),
  v.transform((value) => [value].flat()),
  v.array(words),
  v.nonEmpty("must not be empty"),
);

const limit = v.optional(amount);
const limits = {
  ...{ daily: limit, weekly: limit, monthly: limit, session: limit, pr: limit },
  warn_at: v.optional(
    v.pipe(
      number("a fraction, such as 0.8 for 80%"),
      v.check((share) => share > 0 && share <= 1, "must be a fraction above 0 and up to 1, such as 0.8 for 80%"),
    ),
  ),
};

const scoped = v.pipe(
  table({
    ...limits,
    unit: v.optional(oneOf(UNITS)),
    project: v.optional(names),
    source: v.optional(names),
    model: v.optional(names),
    user: v.optional(names),
    tag: v.optional(byName(names)),
  }),
  v.check((group) => SPANS.some((span) => group[span] !== undefined), `needs a limit: ${SPANS.join(", ")}`),
  v.check(
    (group) => (group.unit ?? "usd") === "usd" || SPANS.every((span) => Number.isInteger(group[span] ?? 0)),
    "counts tokens or requests, so its limits must be whole numbers",
  ),
);

/** The `[budgets]` table. */
export const budgetsTable = table({
  ...limits,
  cycle_start_day: v.optional(
    v.pipe(
      number("a day of the month"),
      v.check((day) => Number.isInteger(day) && day >= 1 && day <= 31, "must be a day of the month, from 1 to 31"),
    ),
  ),
  hook: v.optional(oneOf(HOOK_MODES)),
  scoped: v.optional(byName(scoped)),
});

/** The `[plans]` table: what each source's subscription costs a month. */
export const plansTable = byName(v.pipe(amount, v.gtValue(0, "must be a price above 0")));

export type BudgetsTable = v.InferOutput<typeof budgetsTable>;

/** A project given as "." or "../api" is that folder as seen from the file, wherever the command is run. */
export function withProjectPaths(budgets: BudgetsTable, absolute: (typed: string) => string): BudgetsTable {
  const groups = Object.entries(budgets.scoped ?? {}).map(([name, group]) => {
    const project = group.project?.map((typed) => (/^\.\.?(?:$|[\\/])/.test(typed) ? absolute(typed) : typed));
    return [name, { ...group, project }] as const;
  });
  return { ...budgets, scoped: Object.fromEntries(groups) };
}
