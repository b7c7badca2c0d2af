import type { Host } from "../core/host.js";

/** `isAllowed` is false with --no-color. `isShown` says that a terminal will draw the output. */
export function wantsColor(isAllowed: boolean, env: Host["env"], isShown: boolean): boolean {
  const canColor = env.FORCE_COLOR ? !/^(?:0|false)$/.test(env.FORCE_COLOR) : isShown && env.TERM !== "dumb";
  return isAllowed && !env.NO_COLOR && canColor;
}
