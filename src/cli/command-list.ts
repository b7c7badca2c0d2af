import type { CommandSpec } from "./command-spec.js";
import { BUDGETS } from "./groups/budgets.js";
import { DATA } from "./groups/data.js";
import { GIT } from "./groups/git.js";
import { LIVE } from "./groups/live.js";
import { SAVINGS } from "./groups/savings.js";
import { SPEND } from "./groups/spend.js";
import { TRUST } from "./groups/trust.js";

/** By their headings in the help. */
export const COMMANDS: Readonly<Record<string, readonly CommandSpec[]>> = {
  Spend: SPEND,
  Git: GIT,
  Savings: SAVINGS,
  Budgets: BUDGETS,
  Live: LIVE,
  Data: DATA,
  Trust: TRUST,
};
