// Who and what the demo is about. Another project, feature or model is one more entry here.

export const DEMO_HOME = "/demo";

export interface Assistant {
  readonly source: "claude-code" | "codex";
  readonly model: string;
}

export interface Project {
  readonly name: string;
  /** Each becomes a branch and a pull request, oldest first. The last stays open. */
  readonly features: readonly string[];
  readonly firstPull: number;
  readonly ticketPrefix: string;
  /** Commits straight to the default branch. */
  readonly chores: readonly string[];
  readonly extension: string;
  readonly testCommand: string;
  /** One is drawn for each session, so a repeat makes it likelier. */
  readonly assistants: readonly Assistant[];
}

export const OPUS: Assistant = { source: "claude-code", model: "claude-opus-5-5" };
const SONNET: Assistant = { source: "claude-code", model: "claude-sonnet-5-5" };
const FABLE: Assistant = { source: "claude-code", model: "claude-fable-5-2" };
export const SOL: Assistant = { source: "codex", model: "gpt-6.1-sol" };

export const SUBAGENT_MODELS = { "claude-code": "claude-haiku-4-5", codex: "gpt-6-luna" } as const;

const list = (text: string) => text.trim().split(/,\s+/);

/** The demo's commands run here. */
export const MAIN_PROJECT: Project = {
  name: "storefront",
  features: list(`product search, saved carts, image zoom, guest checkout, order history, size guides, gift cards,
    stock alerts, address lookup, product reviews, wish lists, discount codes, delivery estimates, passkey sign-in,
    order tracking, dark mode`),
  firstPull: 29,
  ticketPrefix: "SHOP",
  chores: list(`Upgrade the router, Fix a flaky cart test, Remove unused styles, Fix rounding in the basket total,
    Shrink the vendor bundle, Fix focus order in the menu`),
  extension: "ts",
  testCommand: "npm test",
  assistants: [OPUS, OPUS, OPUS, SONNET, FABLE, SOL],
};

export const BILLING: Project = {
  name: "billing-api",
  features: list(`idempotency keys, partial refunds, tax rates, webhook retries, invoice numbering, rate limiting,
    currency conversion, payout reports, credit notes, audit logging`),
  firstPull: 108,
  ticketPrefix: "BILL",
  chores: list("Index invoices by customer, Fix a leak in the connection pool, Log slow queries, Tidy error codes"),
  extension: "go",
  testCommand: "go test ./...",
  assistants: [SOL, SOL, OPUS],
};

export const PROJECTS: readonly Project[] = [
  MAIN_PROJECT,
  BILLING,
  {
    name: "data-pipeline",
    features: list("nightly exports, schema checks, late event handling, backfills, freshness alerts"),
    firstPull: 7,
    ticketPrefix: "DATA",
    chores: list("Pin the warehouse driver, Fix a time zone in the daily job, Drop a stale view"),
    extension: "py",
    testCommand: "pytest",
    assistants: [SONNET, SONNET, SOL],
  },
];
