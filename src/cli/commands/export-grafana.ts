import { grafanaDashboard } from "../../render/metrics/grafana.js";
import { renderJson } from "../../render/plain-text.js";
import { deliver } from "../destination.js";
import type { Invocation } from "../invocation.js";

export function run({ flags }: Invocation<{ output?: string }>): Promise<void> {
  return deliver(flags.output, [renderJson(grafanaDashboard())]);
}
