import type { Option } from "commander";
import type { ExitCode } from "./exit-codes.js";
import type { FlagName } from "./flags.js";
import type { Invocation } from "./invocation.js";

export interface CommandSpec {
  /** Its name, after its parent's if it has one, and its arguments. */
  readonly usage: string;
  readonly summary: string;
  readonly alias?: string;
  /** The common flags that it takes; those of a report by default. */
  readonly flags?: readonly FlagName[];
  /** Its own help for those common flags that mean something else to it. */
  readonly flagHelp?: Partial<Record<FlagName, string>>;
  readonly options?: readonly Option[];
  /** What --format may be, when not a report's four. */
  readonly formats?: readonly string[];
  /** It runs when its parent is given no command. */
  readonly isDefault?: boolean;
  /** Left out for a parent of other commands. */
  readonly load?: () => Promise<{ run(invocation: Invocation<never>): Promise<ExitCode> | Promise<void> }>;
}
