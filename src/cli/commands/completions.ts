import { bashScript } from "../../render/completions/bash.js";
import { fishScript } from "../../render/completions/fish.js";
import { zshScript } from "../../render/completions/zsh.js";
import { deliver } from "../destination.js";
import { placesOf } from "../grammar.js";
import { buildProgram } from "../program.js";

const SCRIPTS = { bash: bashScript, zsh: zshScript, fish: fishScript };

export function by(shell: keyof typeof SCRIPTS): { run(): Promise<void> } {
  return { run: () => deliver(undefined, [SCRIPTS[shell](placesOf(buildProgram()))]) };
}
