import type { BudgetsTable } from "./budget-table.js";

/** What a limit is for: a window of the calendar, or a piece of work. */
export const SPANS = ["daily", "weekly", "monthly", "session", "pr"] as const;
export const UNITS = ["usd", "tokens", "requests"] as const;
export const HOOK_MODES = ["warn", "block"] as const;

export type Span = (typeof SPANS)[number];
export type Unit = (typeof UNITS)[number];

/** Each list allows any of its values; an empty list allows everything. */
export interface BudgetScope {
  readonly projects: readonly string[];
  readonly sources: readonly string[];
  readonly models: readonly string[];
  readonly users: readonly string[];
  readonly tags: readonly (readonly [key: string, value: string])[];
}

export interface Budget {
  /** "daily", or for a scoped one "opus.daily". */
  readonly name: string;
  readonly span: Span;
  readonly unit: Unit;
  readonly limit: number;
  /** A share of the limit. */
  readonly warnAt: number;
  readonly scope: BudgetScope;
}

export interface BudgetSettings {
  readonly all: readonly Budget[];
  /** The day of the month on which monthly budgets start again. */
  readonly cycleStartDay: number;
  readonly hook: (typeof HOOK_MODES)[number];
}

const WARN_AT = 0.8;

type Group = NonNullable<BudgetsTable["scoped"]>[string];

/** Later tables win: key by key in `[budgets]`, and whole for a scoped table of the same name. */
export function budgetsOf(tables: readonly BudgetsTable[]): BudgetSettings {
  const general: BudgetsTable = Object.assign({}, ...tables);
  const scoped = new Map(tables.flatMap((table) => Object.entries(table.scoped ?? {})));
  const inGroup = (prefix: string, group: Group) =>
    SPANS.flatMap((span): Budget[] => {
      const { [span]: limit, unit = "usd", warn_at: warnAt = general.warn_at ?? WARN_AT } = group;
      return limit === undefined ? [] : [{ name: prefix + span, span, unit, limit, warnAt, scope: scopeOf(group) }];
    });
  return {
    all: [...inGroup("", general), ...[...scoped].flatMap(([name, group]) => inGroup(`${name}.`, group))],
    cycleStartDay: general.cycle_start_day ?? 1,
    hook: general.hook ?? "warn",
  };
}

function scopeOf({ project = [], source = [], model = [], user = [], tag = {} }: Group): BudgetScope {
  const tags = Object.entries(tag).flatMap(([key, values]) => values.map((value) => [key, value] as const));
  return { projects: project, sources: source, models: model, users: user, tags };
}
