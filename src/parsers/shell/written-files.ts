import { resolveLogPath } from "../tool-text.js";
import { type Program, pathIn } from "./programs.js";

const SCRIPT_WRITES = /open\([^()]{1,300},\s*(?:mode=)?['"][wa]|write_text\(|write_bytes\(|writeFile(?:Sync)?\(/;
const SCRIPT_PATH =
  /(?:\b(?:open|Path|writeFile|writeFileSync)\(|^[ \t]*(?:const )?\w+ ?= ?)['"]([\w@./-]+\.\w{1,8})['"]/gm;
/** An expression or a message is not a path, and must not be stored as one. */
const PATH_LIKE = /^[^\s|;&<>='"\\^$]+$|^(?:[A-Za-z]:|\.{0,2})[\\/][^|;&<>='"^$]*\w\.\w{1,8}$/;

/** For each package manager, the arguments that change its own files, and those files. */
const MANIFESTS = new Map<string, readonly [RegExp, string]>([
  ["go", [/^(?:get|mod (?:tidy|edit))\b/, "go.mod go.sum"]],
  ["npm", [/^(?:(?:i|install) (?:-\S+ )*[^-\s]|(?:uninstall|update|version)\b)/, "package.json package-lock.json"]],
  ["pnpm", [/^(?:add|remove|update)\b/, "package.json pnpm-lock.yaml"]],
  ["yarn", [/^(?:add|remove|up|upgrade)\b/, "package.json yarn.lock"]],
  ["bun", [/^(?:add|remove|update)\b/, "package.json bun.lock"]],
  ["cargo", [/^(?:add|remove|update)\b/, "Cargo.toml Cargo.lock"]],
  ["uv", [/^(?:add|remove|lock)\b/, "pyproject.toml uv.lock"]],
  ["poetry", [/^(?:add|remove|update|lock)\b/, "pyproject.toml poetry.lock"]],
]);
const REWRITES = /^(?:.* )?(?:-w|--write|--fix)\b/;
const SWEEPERS = new Set(["sed", "gsed", "perl", "find", "xargs", "git", "patch"]);
const NOTHING: readonly string[] = [];
const EDITS_IN_PLACE =
  /(?:^| )(?:g?sed|perl) (?:-\S+ )*(?:-[0-9a-zE]*i|--in-place)|^git apply(?! --(?:check|stat))|^patch /;

/**
 * The files that a program changes, as far as its words show. A path that ends in "*" stands for files
 * below a folder that only the running shell could name.
 */
export function writtenFiles(program: Program): string[] {
  const named: string[] = [];
  for (const word of program.outputs.concat(targets(program), manifestsOf(program))) {
    const path = PATH_LIKE.test(word) ? pathIn(program.cwd, word) : null;
    if (path !== null && !path.startsWith("/dev/")) named.push(path);
  }
  return named.length === 0 && program.cwd !== null && isSweep(program) ? [resolveLogPath(program.cwd, "*")] : named;
}

function wordsOf({ args }: Program): string {
  return args.join(" ").slice(0, 1000);
}

function manifestsOf(program: Program): readonly string[] {
  const manifest = MANIFESTS.get(program.name);
  if (!manifest) return NOTHING;
  const words = wordsOf(program);
  return manifest[0].test(words) && !/(?:^| )(?:-g|--global)\b/.test(words) ? manifest[1].split(" ") : NOTHING;
}

function isSweep(program: Program): boolean {
  if (!SWEEPERS.has(program.name)) return false;
  const line = `${program.name} ${wordsOf(program)}`;
  return EDITS_IN_PLACE.test(line) && !line.includes("/tmp/");
}

function targets({ name, args, input }: Program): readonly string[] {
  switch (/^python[\d.]*$/.test(name) ? "python" : name) {
    case "rm":
    case "mv":
    case "touch":
    case "tee":
      return operandsOf(args);
    case "cp":
      return operandsOf(args).slice(-1);
    case "gofmt":
    case "goimports":
    case "prettier":
    case "eslint":
    case "biome":
    case "ruff":
      return REWRITES.test(args.join(" ")) ? operandsOf(args).filter((word) => /\w\.\w{1,8}$/.test(word)) : NOTHING;
    case "sed":
    case "gsed":
    case "perl":
      return editedInPlace(args);
    case "python":
    case "node":
    case "bun": {
      const script = input ?? operandsOf(args)[0] ?? "";
      return SCRIPT_WRITES.test(script) ? [...script.matchAll(SCRIPT_PATH)].map((match) => match[1] ?? "") : NOTHING;
    }
    default:
      return NOTHING;
  }
}

function editedInPlace(args: readonly string[]): readonly string[] {
  if (!args.some((arg) => /^(?:-[0-9a-zE]*i|--in-place)/.test(arg))) return NOTHING;
  const files = args.filter((arg, index) => isOperand(arg) && !/^-\w*e$/.test(args[index - 1] ?? ""));
  return files.length < operandsOf(args).length ? files : files.slice(1);
}

function operandsOf(args: readonly string[]): string[] {
  return args.filter(isOperand);
}

function isOperand(arg: string): boolean {
  return arg !== "" && !arg.startsWith("-");
}
