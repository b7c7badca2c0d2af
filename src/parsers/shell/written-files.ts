import { resolveLogPath } from "../tool-text.js";
import { type Program, pathIn } from "./programs.js";

const SCRIPT_WRITES = /open\([^()]{1,300},\s*(?:mode=)?['"][wa]|write_text\(|write_bytes\(|writeFile(?:Sync)?\(/;
const SCRIPT_PATH =
  /(?:\b(?:open|Path|writeFile|writeFileSync)\(|^[ \t]*(?:const )?\w+ ?= ?)['"]([\w@./-]+\.\w{1,8})['"]/gm;
/** An expression or a message is not a path, and must not be stored as one. */
const PATH_LIKE = /^[^\s|;&<>='"\\^$]+$|^(?:[A-Za-z]:|\.{0,2})[\\/][^|;&<>='"^$]*\w\.\w{1,8}$/;

/** Which commands change a package manager's own files, and those files. */
const MANIFESTS: readonly (readonly [RegExp, string])[] = [
  [/^go (?:get|mod (?:tidy|edit))\b/, "go.mod go.sum"],
  [/^npm (?:(?:i|install) (?:-\S+ )*[^-\s]|(?:uninstall|update|version)\b)/, "package.json package-lock.json"],
  [/^pnpm (?:add|remove|update)\b/, "package.json pnpm-lock.yaml"],
  [/^yarn (?:add|remove|up|upgrade)\b/, "package.json yarn.lock"],
  [/^bun (?:add|remove|update)\b/, "package.json bun.lock"],
  [/^cargo (?:add|remove|update)\b/, "Cargo.toml Cargo.lock"],
  [/^uv (?:add|remove|lock)\b/, "pyproject.toml uv.lock"],
  [/^poetry (?:add|remove|update|lock)\b/, "pyproject.toml poetry.lock"],
];
const WRITERS =
  /^(?:rm|mv|cp|touch|tee|g?sed|perl|find|xargs|patch|python[\d.]*|node|bun|go|p?npm|yarn|cargo|uv|poetry|gofmt|goimports|prettier|eslint|biome|ruff)$/;
const FORMATS = /^(?:gofmt|goimports|prettier|eslint|biome|ruff) (?:.* )?(?:-w|--write|--fix)\b/;
const EDITS_IN_PLACE =
  /(?:^| )(?:g?sed|perl) (?:-\S+ )*(?:-[0-9a-zE]*i|--in-place)|^git apply(?! --(?:check|stat))|^patch /;

/**
 * The files that a program changes, as far as its words show. A path that ends in "*" stands for files
 * below a folder that only the running shell could name.
 */
export function writtenFiles(program: Program): string[] {
  if (program.outputs.length === 0 && !mayWrite(program)) return [];
  const line = `${program.name} ${program.args.join(" ")}`.slice(0, 1000);
  const manifests = / (?:-g|--global)\b/.test(line)
    ? undefined
    : MANIFESTS.find(([command]) => command.test(line))?.[1];
  const named = [...program.outputs, ...targets(program), ...(manifests?.split(" ") ?? [])]
    .filter((word) => PATH_LIKE.test(word))
    .flatMap((word) => pathIn(program.cwd, word) ?? [])
    .filter((path) => !path.startsWith("/dev/"));
  const isSweep =
    named.length === 0 && /^(?:g?sed|perl|find|xargs|git|patch)$/.test(program.name) && EDITS_IN_PLACE.test(line);
  return isSweep && program.cwd !== null && !line.includes("/tmp/") ? [resolveLogPath(program.cwd, "*")] : named;
}

function mayWrite({ name, args }: Program): boolean {
  return name === "git" ? args[0] === "apply" || args.some((arg) => /sed|perl/.test(arg)) : WRITERS.test(name);
}

function targets({ name, args, input }: Program): readonly string[] {
  const operands = args.filter((arg) => arg !== "" && !arg.startsWith("-"));
  if (/^(?:rm|mv|touch|tee)$/.test(name)) return operands;
  if (FORMATS.test(`${name} ${args.join(" ")}`)) return operands.filter((word) => /\w\.\w{1,8}$/.test(word));
  if (name === "cp") return operands.slice(-1);
  if (/^(?:g?sed|perl)$/.test(name)) {
    if (!args.some((arg) => /^(?:-[0-9a-zE]*i|--in-place)/.test(arg))) return [];
    const files = args.filter((arg, index) => operands.includes(arg) && !/^-\w*e$/.test(args[index - 1] ?? ""));
    return files.length < operands.length ? files : files.slice(1);
  }
  if (/^(?:python[\d.]*|node|bun)$/.test(name)) {
    const script = input ?? operands[0] ?? "";
    return SCRIPT_WRITES.test(script) ? [...script.matchAll(SCRIPT_PATH)].map((match) => match[1] ?? "") : [];
  }
  return [];
}
