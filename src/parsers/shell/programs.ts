import { decoded } from "../jsonl/fields.js";
import { resolveLogPath } from "../tool-text.js";
import { commandsOf, UNKNOWN } from "./script.js";

/** A program that a script runs, with wrappers such as `env` and `timeout` taken off. */
export interface Program {
  readonly name: string;
  readonly args: readonly string[];
  readonly outputs: readonly string[];
  readonly input: string | null;
  /** Null when the script went to a folder that is only known at run time. */
  readonly cwd: string | null;
}

const WRAPPERS = /^(?:\w+=.*|env|sudo|command|exec|time|nice|nohup|timeout|npx|bunx|if|then|else|do|!|\{)$/s;
const WRAPPER_OPTION = /^(?:-|\d+[smh]?$)/;
const PRINTS_ITS_WORDS = /^(?:echo|printf|grep|rg|man|which|type|ssh|docker|cd|pushd|ls|git|gh|mkdir|rm|cp|mv)$/;
const SHELLS = new Set(["sh", "bash", "zsh", "dash"]);
const CHANGES_FOLDER = new Set(["cd", "pushd", "Set-Location"]);
const MAX_SHELLS = 3;

export function programsOf(script: string, cwd: string | null, shells = 0): Program[] {
  const programs: Program[] = [];
  const folders = [cwd];
  for (const { words, outputs, input, depth } of commandsOf(script)) {
    while (folders.length <= depth) folders.push(folders.at(-1) ?? null);
    if (folders.length > depth + 1) folders.length = depth + 1;
    const here = folders[depth] ?? null;
    const { name, args } = unwrapped(words);
    const inner = SHELLS.has(name) && /^-\w*c$/.test(args[0] ?? "") ? args[1] : undefined;
    if (CHANGES_FOLDER.has(name)) folders[depth] = pathIn(here, args.at(-1) ?? "~");
    else if (inner !== undefined && shells < MAX_SHELLS) programs.push(...programsOf(inner, here, shells + 1));
    else programs.push({ name, args, outputs, input, cwd: here });
  }
  return programs;
}

function unwrapped(words: readonly string[]): Pick<Program, "name" | "args"> {
  let start = 0;
  while (WRAPPERS.test(words[start] ?? "") || (start > 0 && WRAPPER_OPTION.test(words[start] ?? ""))) start++;
  const name = nameOf(words[start] ?? "");
  // Any one word before git or gh is taken for a wrapper: people use many that trim output.
  const next = words[start + 1];
  const wrapsGit = (next === "git" || next === "gh") && !PRINTS_ITS_WORDS.test(name);
  return wrapsGit ? { name: next, args: words.slice(start + 2) } : { name, args: words.slice(start + 1) };
}

function nameOf(word: string): string {
  return /[\\/.]/.test(word) ? word.replace(/^.*[\\/]/s, "").replace(/\.exe$/i, "") : word;
}

/** The absolute path that a word names, or null when that takes a running shell to say. */
export function pathIn(cwd: string | null, word: string): string | null {
  if (word === "" || word.length > 1024 || word.includes(UNKNOWN) || /^[~-]|[*?\n{]/.test(word)) return null;
  const path = resolveLogPath(cwd, decoded(word));
  return /^(?:[\\/]|[A-Za-z]:)/.test(path) ? path.replace(/(?<=[^:\\/])[\\/]$/, "") : null;
}

/** The value of the first of these options, written as `-m x`, `--message x` or `--message=x`. */
export function optionValue(args: readonly string[], ...names: readonly string[]): string | null {
  for (const [index, arg] of args.entries()) {
    if (names.includes(arg)) return args[index + 1] ?? null;
    const joined = names.find((name) => arg.startsWith(`${name}=`));
    if (joined) return arg.slice(joined.length + 1);
  }
  return null;
}
