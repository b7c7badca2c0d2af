import { closest, distance } from "fastest-levenshtein";
import { parse, TomlError } from "smol-toml";
import * as v from "valibot";
import { UserError } from "../core/user-error.js";
import { readSavedText } from "./saved-text.js";

export const words = v.pipe(v.string("must be text in quotes"), v.trim(), v.nonEmpty("must not be empty"));

export function readToml(path: string): unknown {
  return parseToml(readSavedText(path), path);
}

export function parseToml(text: string, path: string): unknown {
  try {
    return parse(text);
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const cause = error.message.split("\n")[0]?.replace(/^Invalid TOML document: /, "");
    throw new UserError(
      `${path}, line ${error.line}, column ${error.column}: ${cause}.`,
      `Write key = value, with text in straight quotes, Windows paths in 'single quotes' and numbers like 1.25.`,
    );
  }
}

/** A table with these keys and no others. A mistyped key is answered with the nearest right one. */
export function table<const Entries extends v.ObjectEntries>(entries: Entries) {
  return v.strictObject(entries, (issue) => {
    if (issue.expected === "Object") return "must be a table";
    if (issue.expected !== "never") return "is missing";
    const typed = String(issue.input).toLowerCase();
    const keys = Object.keys(entries);
    const nearest = closest(typed, keys);
    return distance(typed, nearest) <= Math.max(2, typed.length / 2)
      ? `is not a known key; did you mean "${nearest}"?`
      : `is not a known key; the keys here are ${keys.join(", ")}`;
  });
}

/** Checks a file's content. A schema's messages complete the sentence "<key> ...". */
export function checked<Schema extends v.GenericSchema>(
  schema: Schema,
  content: unknown,
  path: string,
  fix: string,
): v.InferOutput<Schema> {
  const result = v.safeParse(schema, content);
  if (result.success) return result.output;
  // A mistyped key also leaves the right one missing; the typo is the more useful of the two.
  const issue = result.issues.find(({ expected }) => expected === "never") ?? result.issues[0];
  const key = v.getDotPath(issue) ?? "the content";
  const sentence = issue.message.startsWith("Invalid ")
    ? `must be ${issue.expected}, but is ${issue.received}`
    : issue.message;
  throw new UserError(`${path}: ${key} ${sentence}${sentence.endsWith("?") ? "" : "."}`, fix);
}
