// The entry of dist/live.js, which only the command `live` loads.
import type { Invocation } from "../invocation.js";

export async function live(invocation: Invocation): Promise<void> {
  const { stdin, stdout, env } = process;
  const setup = { flags: invocation.flags, startedAt: Date.now() };
  const asJson = invocation.format === "json";
  if (asJson || !stdin.isTTY || !stdout.isTTY || env.TERM === "dumb")
    return (await import("./stream.js")).streamRequests(setup, asJson, (warnings) => invocation.warn(warnings));
  // React and Ink read these as they load, and a developer's shell may set them for other ends.
  env.NODE_ENV = "production";
  delete env.DEV;
  const { Workspace } = await import("./workspace.js");
  return new Promise((resolve, reject) => {
    new Workspace(setup, (fault) => (fault ? reject(fault) : resolve()));
  });
}
