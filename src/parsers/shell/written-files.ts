import { type Program, pathIn } from "./programs.js";

const SCRIPT_WRITES = /open\([^()]{1,300},\s*(?:mode=)?['"][wa]|write_text\(|write_bytes\(|writeFile(?:Sync)?\(/;
const SCRIPT_PATH =
  /(?:\b(?:open|Path|writeFile|writeFileSync)\(|^[ \t]*(?:const )?\w+ ?= ?)['"]([\w@./-]+\.\w{1,8})['"]/gm;
/** An expression or a message is not a path, and must not be stored as one. */
const PATH_LIKE = /^[^\s|;&<>='"\\^$]+$|^(?:[A-Za-z]:|\.{0,2})[\\/][^|;&<>='"^$]*\w\.\w{1,8}$/;

/** The files that a program changes, as far as its words show. Formatters are left out: they follow an edit. */
export function writtenFiles(program: Program): string[] {
  return [...program.outputs, ...targets(program)]
    .filter((word) => PATH_LIKE.test(word))
    .flatMap((word) => pathIn(program.cwd, word) ?? [])
    .filter((path) => !path.startsWith("/dev/"));
}

function targets({ name, args, input }: Program): readonly string[] {
  const operands = args.filter((arg) => arg !== "" && !arg.startsWith("-"));
  if (/^(?:rm|mv|touch|tee)$/.test(name)) return operands;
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
