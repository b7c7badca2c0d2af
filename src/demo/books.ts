import { UserError } from "../core/user-error.js";

export function demoBooks(..._inputs: unknown[]): never {
  throw new UserError("--demo has no data yet.", "Leave it out.");
}
