import { PATCH_START } from "./patch.js";

// Newer models call tools from JavaScript. Only what is spelled out in a plain literal can be read.

const LITERAL = String.raw`("(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|\x60(?:[^\x60\\$]|\\[^]|\$(?!\{))*\x60)`;
const COMMAND = new RegExp(String.raw`\bcmd["']?\s*:\s*${LITERAL}\s*[,}]`);
const WORKDIR = new RegExp(String.raw`\bworkdir["']?\s*:\s*${LITERAL}`);
const POLLED = /\bwrite_stdin\(\s*\{[^}]{0,200}?\bsession_id["']?\s*:\s*(\d{1,12})/;
const MAX_COMMANDS = 16;
const MAX_CALL_CHARACTERS = 100_000;
const ESCAPES: Readonly<Record<string, string>> = { n: "\n", r: "\r", t: "\t", "\n": "" };

export interface ScriptedCommand {
  readonly script: string;
  readonly workdir: string | null;
}

export function commandsIn(code: string): ScriptedCommand[] {
  return code
    .split("exec_command(", MAX_COMMANDS + 1)
    .slice(1)
    .flatMap((call) => {
      const options = call.slice(0, MAX_CALL_CHARACTERS);
      const script = COMMAND.exec(options)?.[1];
      const workdir = WORKDIR.exec(options)?.[1];
      if (script === undefined) return [];
      return { script: unescaped(script.slice(1, -1)), workdir: workdir ? unescaped(workdir.slice(1, -1)) : null };
    });
}

export function polledIn(code: string): string | null {
  return POLLED.exec(code)?.[1] ?? null;
}

export function patchIn(code: string): string | null {
  const start = code.indexOf(PATCH_START);
  if (start < 0) return null;
  return code[start + PATCH_START.length] === "\\" ? unescaped(code.slice(start)) : code.slice(start);
}

function unescaped(literal: string): string {
  return literal.replace(/\\(?:u([0-9a-fA-F]{4})|([\s\S]))/g, (_, code: string | undefined, letter: string) =>
    code ? String.fromCharCode(Number.parseInt(code, 16)) : (ESCAPES[letter] ?? letter),
  );
}
