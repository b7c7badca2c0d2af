import { isUtf8 } from "node:buffer";
import { existsSync, readFileSync } from "node:fs";
import * as v from "valibot";
import { budgetsTable } from "./budget-table.js";
import { type TomlValue, withKey, withoutTable } from "./budget-toml.js";
import { SPANS } from "./budgets.js";
import { encodingOf } from "./saved-text.js";
import { checked, parseToml, readToml } from "./table-reader.js";

/** A key below `[budgets]`, and its new value; null removes it. */
export type BudgetChange = readonly [path: readonly string[], value: TomlValue | null];

/** The file's bytes once changed, with its comments, line endings and encoding. It may not exist yet. */
export function withBudgetChanges(file: string, changes: readonly BudgetChange[]): Buffer {
  const exists = existsSync(file);
  // Only its syntax must be sound, so that a bad value can be put right.
  const fix = "The file was not changed. docs/budgets.md lists every key.";
  if (exists)
    checked(v.object({ budgets: v.optional(v.looseObject({}, "must be a table")) }), readToml(file), file, fix);
  const { text, encode } = decoded(exists ? readFileSync(file) : Buffer.alloc(0));
  const contentOf = (toml: string) => parseToml(toml.replace(/\r\n?/g, "\n"), file);
  let edited = changes.reduce((toml, [path, value]) => withKey(toml, ["budgets", ...path], value), text);

  // A scoped budget goes with its last limit.
  const [[first, name = ""] = []] = changes.find(([, value]) => value === null) ?? [];
  const hasLimit = v.union(SPANS.map((span) => v.object({ [span]: v.nonOptional(v.unknown()) })));
  const keepsLimit = v.object({ budgets: v.object({ scoped: v.object({ [name]: hasLimit }) }) });
  if (first === "scoped" && !v.is(keepsLimit, contentOf(edited)))
    edited = withoutTable(edited, ["budgets", first, name]);

  checked(v.object({ budgets: v.optional(budgetsTable) }), contentOf(edited), file, fix);
  return encode(edited);
}

function decoded(bytes: Buffer): { text: string; encode(text: string): Buffer } {
  const found = encodingOf(bytes);
  // Latin-1 carries the bytes of any code page through unchanged.
  const encoding = found !== "utf-8" ? "utf16le" : isUtf8(bytes) ? "utf8" : "latin1";
  const inOrder = (buffer: Buffer) => (found === "utf-16be" ? Buffer.from(buffer).swap16() : buffer);
  const whole = inOrder(bytes).toString(encoding);
  const mark = /^(?:\uFEFF|\xEF\xBB\xBF)/.exec(whole)?.[0] ?? "";
  return { text: whole.slice(mark.length), encode: (text) => inOrder(Buffer.from(mark + text, encoding)) };
}
