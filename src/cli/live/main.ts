// The entry of dist/live.js, which only the command `live` loads.
import { firstPeriod } from "../../render/live/navigation.js";
import type { Invocation } from "../invocation.js";
import { Child } from "./child.js";
import type { HomeWish, News } from "./protocol.js";

export async function live(invocation: Invocation, skipped: number): Promise<void> {
  const { stdin, stdout, env } = process;
  const setup = { flags: invocation.flags, startedAt: Date.now(), skipped };
  const asJson = invocation.format === "json";
  if (asJson || !stdin.isTTY || !stdout.isTTY || env.TERM === "dumb")
    return (await import("./stream.js")).streamRequests(setup, asJson, (warnings) => invocation.warn(warnings));
  // It works while Ink loads.
  const follower = new Child<HomeWish, News>("live-follow", setup);
  follower.ask({ home: { period: firstPeriod(setup.flags) } });
  // React and Ink read these as they load, and a developer's shell may set them for other ends.
  env.NODE_ENV = "production";
  delete env.DEV;
  try {
    const { Workspace } = await import("./workspace.js");
    await new Promise<void>((resolve, reject) => {
      new Workspace(setup, follower, (fault) => (fault ? reject(fault) : resolve()));
    });
  } finally {
    follower.end();
  }
}
