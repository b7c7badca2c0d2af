// The library. Everything exported here is a promise to its users.

export type { Grade } from "./core/evidence.js";
export type { Tokens } from "./core/tokens.js";
export { UserError } from "./core/user-error.js";
export type { HostOptions } from "./library/host-options.js";
export type { PriceOptions, ReportOptions } from "./library/options.js";
export { type CallUsage, type Price, priceResponse, priceUsage } from "./library/price.js";
export * from "./library/reports.js";
export { type Tracked, type TrackedCall, track } from "./library/track.js";
export type { Report } from "./reports/envelope.js";
export type { Totals } from "./reports/totals.js";
