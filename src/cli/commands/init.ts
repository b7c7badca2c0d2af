import { writeFileSync } from "node:fs";
import { HOOK_SETTINGS } from "../../budget/hook.js";
import { newProjectFile, PROJECT_FILE } from "../../config/settings.js";
import { PROJECT_TEMPLATE } from "../../config/template.js";
import { causeOf, errorCode, UserError } from "../../core/user-error.js";
import { plainText, renderJson } from "../../render/plain-text.js";
import type { Invocation } from "../invocation.js";
import { say } from "../messages.js";
import { STATUS_LINE_SETTINGS } from "../statusline/input.js";

export async function run({ host, flags }: Invocation<{ hook?: boolean; statusline?: boolean }>): Promise<void> {
  if (flags.hook || flags.statusline) {
    process.stdout.write(
      renderJson({ ...(flags.hook && HOOK_SETTINGS), ...(flags.statusline && STATUS_LINE_SETTINGS) }),
    );
    say("Merge this into ~/.claude/settings.json, or a project's .claude/settings.json. No file was changed.");
    if (flags.hook)
      say("The hook warns. To have it block when a budget is passed, run `spendlog budget set --hook block`.");
    return;
  }
  if (flags.demo) {
    process.stdout.write(PROJECT_TEMPLATE);
    say(`This is a demo, so ${PROJECT_FILE} was printed and not written.`);
    return;
  }
  const path = newProjectFile(host);
  try {
    writeFileSync(path, PROJECT_TEMPLATE, { flag: "wx" });
  } catch (error) {
    if (errorCode(error) === "EEXIST")
      throw new UserError(`${path} already exists.`, "Edit it, or delete it to start again.");
    throw new UserError(`Cannot write ${path}: ${causeOf(error)}.`, "Run this in a folder that you can write to.");
  }
  process.stdout.write(`Wrote ${plainText(path)}. Every setting in it is optional.\n`);
  say("To hear of budgets inside Claude Code, add the settings that `spendlog init --hook` prints.");
}
