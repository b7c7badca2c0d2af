import { homedir } from "node:os";
import { resolve } from "node:path";
import type { Host } from "../core/host.js";

export function thisHost(): Host {
  return {
    home: resolve(homedir()),
    cwd: currentFolder(),
    platform: process.platform,
    env: process.env,
    now: Date.now,
  };
}

/** A shell can stay in a worktree that has been removed. */
function currentFolder(): string {
  try {
    return process.cwd();
  } catch {
    return homedir();
  }
}
