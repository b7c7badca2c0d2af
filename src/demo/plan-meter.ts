import type { RateLimitEvent } from "../core/events.js";

type Reading = Pick<RateLimitEvent, "limit" | "windowMinutes" | "usedPercent" | "resetsAt" | "plan">;

/** A subscription's two windows, as Codex reports them. Each opens at its first request. */
export class PlanMeter {
  private readonly windows = [
    { minutes: 300, allowance: 12e6, used: 0, resetsAt: 0, shown: -1 },
    { minutes: 10_080, allowance: 20e6, used: 0, resetsAt: 0, shown: -1 },
  ];

  /** The readings that these tokens changed. */
  use(tokens: number, time: number): Reading[] {
    return this.windows.flatMap((window) => {
      if (time >= window.resetsAt) Object.assign(window, { used: 0, resetsAt: time + window.minutes * 60_000 });
      window.used += tokens;
      const usedPercent = Math.min(100, Math.floor((100 * window.used) / window.allowance));
      if (usedPercent === window.shown) return [];
      window.shown = usedPercent;
      return [{ limit: "codex", windowMinutes: window.minutes, usedPercent, resetsAt: window.resetsAt, plan: "plus" }];
    });
  }
}
