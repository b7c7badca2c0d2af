import type { ToolKind } from "../../../core/events.js";
import { array, bytes, decoded, object, text } from "../../jsonl/fields.js";
import { resolveLogPath } from "../../tool-text.js";

const RUN_SCRIPT_FLAG = /^(?:-l?c|-Command|\/c)$/i;
const MAX_SIMPLE_COMMAND = 1000;
const QUOTED = /'[^']*'|"(?:[^"\\$`]|\\.)*"/g;
const TRIMMERS = String.raw`(?:\| *(?:sed -n|head|tail|sort|uniq|wc)\b[^|;&<>$\n]*)*$`;
const READ = new RegExp(String.raw`^(?:cat|nl|head|tail|sed -n) [^|;&<>$\n]+${TRIMMERS}`);
const SEARCH = new RegExp(String.raw`^(?:rg|grep|git grep|git ls-files|ls|find|fd|tree)(?: [^|;&<>$\n]*)?${TRIMMERS}`);
const ONE_FILE =
  /^(?:cat|nl|head|tail|sed -n \S+)(?: -\S+| \+?\d+)* (?:'([^']+)'|"([^"$]+)"|([^\s|'"*?~\\-][^\s|*?\\]*)) *(?:\||$)/;

export interface Purpose {
  readonly toolKind: ToolKind;
  readonly path: string | null;
}

const SHELL: Purpose = { toolKind: "shell", path: null };

/** A command as one script, whether it was logged as a string or as arguments. */
export function scriptOf(command: unknown): string {
  if (typeof command === "string") return command;
  const args = array(command).map(bytes);
  if (
    args.length >= 3 &&
    RUN_SCRIPT_FLAG.test(args.at(-2) ?? "") &&
    /(?:sh|shell|cmd)(?:\.exe)?$/i.test(args[0] ?? "")
  ) {
    return args.at(-1) ?? "";
  }
  return args.map((arg) => (/^[\w./=:@%+,-]+$/.test(arg) ? arg : `'${arg.replaceAll("'", "'\\''")}'`)).join(" ");
}

/** Codex has no tools for reading and searching: it runs `cat` and `rg`. This knows the plain cases. */
export function purposeOfScript(script: string, cwd: string | null): Purpose {
  if (script.length > MAX_SIMPLE_COMMAND) return SHELL;
  const bare = script.replace(QUOTED, "q");
  if (SEARCH.test(bare)) return / -(?:exec|delete|x)\b/.test(bare) ? SHELL : { toolKind: "search", path: null };
  if (!READ.test(bare)) return SHELL;
  const match = ONE_FILE.exec(script);
  const path = match?.[1] ?? match?.[2] ?? match?.[3];
  return { toolKind: "read", path: path === undefined ? null : resolveLogPath(cwd, decoded(path)) };
}

/** Codex's own reading of a command, which only some versions log. */
export function purposeOfParsed(parsed: unknown, cwd: string | null): Purpose | null {
  const steps = array(parsed).map(object);
  const looks = ({ type }: (typeof steps)[number]) => type === "read" || type === "search" || type === "list_files";
  if (steps.length === 0 || !steps.every(looks)) return null;
  if (steps.some(({ type }) => type !== "read")) return { toolKind: "search", path: null };
  const path = steps.every((step) => step.path === steps[0]?.path) ? text(steps[0]?.path) : null;
  return { toolKind: "read", path: path === null ? null : resolveLogPath(cwd, path) };
}

/** A working folder, which may be relative or a file URL. */
export function folderOf(value: unknown, cwd: string | null): string | null {
  const folder = text(value);
  if (folder === null || folder === cwd) return cwd;
  return resolveLogPath(cwd, folder.startsWith("file://") ? pathInUrl(folder) : folder);
}

/** Node's own conversion follows this machine's rules, not those of the machine that wrote the log. */
function pathInUrl(url: string): string {
  const rest = url.slice("file://".length).replace(/^localhost(?=\/)/, "");
  const path = rest.replace(/(?:%[0-9a-f]{2})+/gi, (run) => Buffer.from(run.replaceAll("%", ""), "hex").toString());
  if (!path.startsWith("/")) return `\\\\${path}`;
  return /^\/[A-Za-z]:/.test(path) ? path.slice(1) : path;
}
