import { UserError } from "../../core/user-error.js";
import { isObject } from "../../parsers/jsonl/fields.js";
import { parseRecord } from "../../parsers/jsonl/records.js";
import type { Order } from "./order.js";

/** What a line tells the refresher that it starts, as the value of --refresh. */
export interface Errand {
  readonly order: Order;
  /** The line has no snapshot of its own to show meanwhile. */
  readonly hasNothing: boolean;
}

const isText = (value: unknown) => typeof value === "string";
const isTextOrNull = (value: unknown) => value === null || isText(value);

const ORDER_FIELDS: Record<keyof Order, (value: unknown) => boolean> = {
  session: isTextOrNull,
  branch: isTextOrNull,
  cwd: isText,
  project: isTextOrNull,
  transcript: isTextOrNull,
  flags: (value) => isObject(value) && Object.values(value).every(isText),
  files: (value) => Array.isArray(value) && value.every(isText),
  dataDir: isText,
  stem: isText,
};

export function errandIn(text: string): Errand {
  const { order, hasNothing } = parseRecord(text) ?? {};
  if (isOrder(order) && typeof hasNothing === "boolean") return { order, hasNothing };
  throw new UserError(
    "--refresh: this is not a value that the status line wrote. The flag is for its own use.",
    'Leave it out. To redraw the line on a timer, set "refreshInterval" under "statusLine" in Claude Code\'s settings.',
  );
}

function isOrder(value: unknown): value is Order {
  return isObject(value) && Object.entries(ORDER_FIELDS).every(([name, fits]) => fits(value[name]));
}
