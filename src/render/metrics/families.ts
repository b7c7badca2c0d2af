import type { ProjectedRow } from "../../reports/budget.js";
import type { CounterRow } from "../../reports/metrics/counters.js";
import type { Metrics } from "../../reports/metrics/metrics.js";

/** A null value is not known, and is left out. */
type Sample = readonly [labels: Readonly<Record<string, string>>, value: number | null];

export interface Family {
  readonly name: string;
  readonly type: "counter" | "gauge";
  readonly help: string;
  samples(data: Metrics): Sample[];
}

const STATUS_CODES = { ok: 0, warning: 1, breach: 2 };

const seriesLabels = ({ source, project, model }: CounterRow) => ({ source, project, model });
const budgetLabels = ({ name, unit }: ProjectedRow) => ({ budget: name, unit });

function counter(name: string, help: string, samples: (row: CounterRow) => Sample[]): Family {
  return { name, type: "counter", help, samples: ({ counters }) => counters.flatMap(samples) };
}

function gauge(name: string, help: string, samples: Family["samples"]): Family {
  return { name, type: "gauge", help, samples };
}

export const FAMILIES = {
  cost: counter("spendlog_cost_usd_total", "US dollars at API rates, leaving out unpriced requests.", (row) => [
    [seriesLabels(row), row.cost],
  ]),
  requests: counter("spendlog_requests_total", "Requests to a model.", (row) => [[seriesLabels(row), row.requests]]),
  unpriced: counter("spendlog_unpriced_requests_total", "Requests that had no price when first seen.", (row) => [
    [seriesLabels(row), row.unpricedRequests],
  ]),
  tokens: counter("spendlog_tokens_total", "Tokens, in types that do not overlap.", (row) =>
    Object.entries(row.tokens).map(([bucket, count]) => [
      { ...seriesLabels(row), type: bucket.replace(/[A-Z]/g, "_$&").toLowerCase() },
      count,
    ]),
  ),
  periodCost: gauge("spendlog_period_cost_usd", "US dollars in a calendar period, as reports give it.", ({ periods }) =>
    periods.map(({ key, evidence, cost }) => [{ period: key, evidence }, evidence === "unsupported" ? null : cost]),
  ),
  periodUnpriced: gauge(
    "spendlog_period_unpriced_requests",
    "Requests in a calendar period that still have no price.",
    ({ periods }) => periods.map(({ key, unpricedRequests }) => [{ period: key }, unpricedRequests]),
  ),
  budgetLimit: gauge("spendlog_budget_limit", "A budget's limit, in its unit.", ({ budgets }) =>
    budgets.map((row) => [budgetLabels(row), row.limit]),
  ),
  budgetSpent: gauge("spendlog_budget_spent", "What a budget has used in its present window.", ({ budgets }) =>
    budgets.map((row) => [
      { ...budgetLabels(row), evidence: row.evidence },
      row.unit === "usd" && row.evidence === "unsupported" ? null : row.spent,
    ]),
  ),
  budgetProjected: gauge("spendlog_budget_projected", "An estimate of its use at the window's end.", ({ budgets }) =>
    budgets.map((row) => [budgetLabels(row), row.projected]),
  ),
  budgetStatus: gauge("spendlog_budget_status", "0 within budget, 1 for a warning, 2 for a breach.", ({ budgets }) =>
    budgets.map((row) => [budgetLabels(row), STATUS_CODES[row.status]]),
  ),
  unreadable: gauge("spendlog_unreadable_logs", "Logs and folders that could not be read.", (data) => [
    [{}, data.unreadableLogs],
  ]),
} as const;
