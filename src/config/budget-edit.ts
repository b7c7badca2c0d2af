import { isUtf8 } from "node:buffer";
import { existsSync, readFileSync } from "node:fs";
import * as v from "valibot";
import { UserError } from "../core/user-error.js";
import { budgetsTable } from "./budget-table.js";
import { type TomlValue, withKey, withoutTable } from "./budget-toml.js";
import { SPANS } from "./budgets.js";
import { encodingOf } from "./saved-text.js";
import { checked, parseToml, readToml } from "./table-reader.js";

/** A key below `[budgets]`, and its new value; null removes it. */
export type BudgetChange = readonly [path: readonly string[], value: TomlValue | null];

/**
 * The file's bytes once changed, with its comments, line endings and encoding. It may not exist yet.
 * `isNameGuessed` when a scoped budget was named after its filters, and so may meet another by chance.
 */
export function withBudgetChanges(file: string, changes: readonly BudgetChange[], isNameGuessed = false): Buffer {
  const exists = existsSync(file);
  // Only its syntax must be sound, so that a bad value can be put right.
  const fix = "The file was not changed. docs/budgets.md lists every key.";
  if (exists)
    checked(v.object({ budgets: v.optional(v.looseObject({}, "must be a table")) }), readToml(file), file, fix);
  const { text, encode } = decoded(exists ? readFileSync(file) : Buffer.alloc(0));
  const contentOf = (toml: string) => parseToml(toml.replace(/\r\n?/g, "\n"), file);
  refuseNewMeaning(contentOf(text), changes, isNameGuessed);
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

const SCOPE_KEYS = ["project", "source", "model", "user", "tag"];

/** The limits that a change does not mention must go on meaning what they did. */
function refuseNewMeaning(content: unknown, changes: readonly BudgetChange[], isNameGuessed: boolean): void {
  const own = changes.filter(([[first]]) => first === "scoped");
  const name = own[0]?.[0][1] ?? "";
  const holder = v.object({ budgets: v.object({ scoped: v.object({ [name]: v.looseObject({}) }) }) });
  const group = v.is(holder, content) ? content.budgets.scoped[name] : undefined;
  if (!group || own.length === 0) return;
  const given = new Map<string, unknown>(own.map(([path, value]) => [path.slice(2).join("."), value]));
  const tags = Object.entries(group.tag ?? {}).map(([key, value]) => [`tag.${key}`, value] as const);
  const held = new Map([...Object.entries(group).filter(([key]) => key !== "tag"), ...tags]);
  const differs = (key: string) => String([held.get(key)].flat().sort()) !== String([given.get(key)].flat().sort());
  const scopeKeys = [...held.keys(), ...given.keys()].filter((key) => SCOPE_KEYS.includes(key.split(".")[0] ?? ""));
  if (isNameGuessed && scopeKeys.some(differs))
    throw new UserError(`There is a budget called ${name}, with another scope.`, "Give the new one a --name.");
  const unit = String(held.get("unit") ?? "usd");
  const kept = SPANS.filter((span) => held.has(span) && !given.has(span));
  if (kept.length > 0 && (given.get("unit") ?? unit) !== unit) {
    throw new UserError(
      `The ${name} budget counts ${unit}, and --unit would change the meaning of its other limits: ${kept.join(", ")}.`,
      "Give those again, or use another --name.",
    );
  }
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
