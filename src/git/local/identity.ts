import { createRequire } from "node:module";
import { memoized } from "../../core/collections.js";
import type { Host } from "../../core/host.js";
import { realFolder } from "../../ledger/places/checkout.js";
import { offlineEnvironment } from "./runner.js";

/** Git's user.email in a project. For one that is gone or has none, the user's own, else the current repository's. */
export function emailFinder(host: Host): (project: string | undefined) => string | null {
  const emailIn = memoized((folder: string | undefined) => {
    if (folder === undefined || realFolder(folder) === null) return null;
    // Loaded late, since few reports ask about users.
    const { spawnSync }: typeof import("node:child_process") = createRequire(import.meta.url)("node:child_process");
    const options = { env: offlineEnvironment(host), encoding: "utf8", windowsHide: true } as const;
    return spawnSync("git", ["-C", folder, "config", "--get", "user.email"], options).stdout?.trim() || null;
  });
  return (project) => emailIn(project) ?? emailIn(host.home) ?? emailIn(host.cwd);
}
