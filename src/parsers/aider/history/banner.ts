import type { Launch } from "./launch.js";

const VERSION = /^Aider v(\d+)\.(\d+)/;
const MODEL =
  /^(Main model|Models?|Editor model): ([\w@:./+=~-]{1,200})[^\s\w]*(?: \W*(?:with|using) (.*) edit format.*)?$/;
const ROOT = /^(?:Git working dir: (.+)|Git repository created in (.+)|Git repo: (.+)[\\/]\.git(?: with .*)?)$/;
const FULL_PATH = /^(?:Added (.+) to the chat\.?|Creating empty file (.+))$/;
const ABSOLUTE = /^(?:\/|[A-Za-z]:[\\/])/;
const MOST_PATHS = 50;

/** Notes what a line of output says of the launch's version, models and folder. False when it says nothing. */
export function readBanner(launch: Launch, output: string): boolean {
  const [, major, minor] = VERSION.exec(output) ?? [];
  if (major) launch.release = Number(major) * 1000 + Number(minor);
  return major !== undefined || readModel(launch, output) || readPlace(launch, output);
}

function readModel(launch: Launch, output: string): boolean {
  const [, role, model, format] = MODEL.exec(output) ?? [];
  // Only releases before 0.19 name no edit format, so in a later one that is a reply's quotation.
  if (!model || (format === undefined && (launch.release ?? 0) >= 19)) return false;
  launch.banner =
    role === "Editor model"
      ? { ...launch.banner, editor: model }
      : { model, editor: null, isArchitect: format?.endsWith("architect") ?? false };
  return true;
}

function readPlace(launch: Launch, output: string): boolean {
  const pathIn = (pattern: RegExp) => {
    const path = pattern.exec(output)?.slice(1).find(Boolean);
    return path && ABSOLUTE.test(path) ? path.replace(/\\+/g, "\\") : null;
  };
  const [root, file] = [pathIn(ROOT), pathIn(FULL_PATH)];
  launch.root ??= root;
  if (file && launch.absolutePaths.length < MOST_PATHS) launch.absolutePaths.push(file);
  if (output === "Git repo: none") launch.isOutsideGit = true;
  return root !== null || file !== null;
}
