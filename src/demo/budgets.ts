import { budgetsOf } from "../config/budgets.js";
import type { Settings } from "../config/settings.js";

/** Budgets and plans that suit the story, unless a file named by a flag has its own. */
export function withDemoBudgets(settings: Settings): Settings {
  const scoped = { opus: { model: ["opus"], monthly: 90 } };
  const budgets = budgetsOf([{ daily: 15, weekly: 45, monthly: 130, session: 15, pr: 15, scoped }]);
  return {
    ...settings,
    budgets: settings.budgets.all.length > 0 ? settings.budgets : budgets,
    plans: Object.keys(settings.plans).length > 0 ? settings.plans : { "claude-code": 20, codex: 20 },
  };
}
