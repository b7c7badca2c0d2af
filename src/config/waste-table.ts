import * as v from "valibot";
import { table } from "./table-reader.js";
import { WASTE_DEFAULTS, type WasteChoices } from "./waste.js";

const number = v.pipe(v.number("must be a number"), v.finite("must be a number"));
const amount = v.pipe(number, v.minValue(0, "must not be negative"));
const count = (least: number) =>
  v.pipe(number, v.integer("must be a whole number"), v.minValue(least, `must be at least ${least}`));

function schemaOf(key: string) {
  if (key === "enabled") return v.boolean("must be true or false");
  if (key.endsWith("commit_cost")) return v.pipe(number, v.gtValue(0, "must be more than 0"));
  // One attempt or one failure is no repeat.
  if (/^min_(?:attempts|failures|requests)$/.test(key)) return count(2);
  return /cost|minutes|days|share/.test(key) ? amount : count(key === "min_nudges" ? 1 : 0);
}

function tableOf(keys: object, schemaFor: (key: string) => v.GenericSchema) {
  return table(Object.fromEntries(Object.keys(keys).map((key) => [key, v.optional(schemaFor(key))])));
}

/** `[waste]`: a table for each pattern and one for the score, with the keys of their defaults. */
export const wasteTable = tableOf(WASTE_DEFAULTS, (name) =>
  tableOf(WASTE_DEFAULTS[name as keyof WasteChoices], schemaOf),
) as v.GenericSchema<unknown, WasteChoices>;
