import { Counter, Gauge, Registry } from "prom-client";
import type { Metrics } from "../../reports/metrics/metrics.js";
import { FAMILIES } from "./families.js";
import { labelOf } from "./label.js";

export const PROMETHEUS_TYPE: string = Registry.PROMETHEUS_CONTENT_TYPE;

export function renderPrometheus(data: Metrics): Promise<string> {
  const registry = new Registry();
  for (const { name, type, help, samples } of Object.values(FAMILIES)) {
    const own = samples(data);
    const options = { name, help, labelNames: Object.keys(own[0]?.[0] ?? {}), registers: [registry] };
    // With no label names the library would print a 0.
    if (own.length === 0) options.labelNames.push("none");
    const metric = type === "counter" ? new Counter(options) : new Gauge(options);
    for (const [labels, value] of own) {
      if (value === null) continue;
      const safe = Object.fromEntries(Object.entries(labels).map(([label, text]) => [label, labelOf(text)]));
      if (metric instanceof Counter) metric.inc(safe, value);
      else metric.set(safe, value);
    }
  }
  return registry.metrics();
}
