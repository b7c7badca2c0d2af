import { UserError } from "../../core/user-error.js";
import { PROMETHEUS_TYPE, renderPrometheus } from "../../render/metrics/prometheus.js";
import { type Metrics, metrics } from "../../reports/metrics/metrics.js";
import { deliver } from "../destination.js";
import { Invocation } from "../invocation.js";

interface Flags {
  readonly output?: string;
  readonly port?: number;
  readonly host?: string;
}

const LAST_PORT = 65_535;

export async function run(invocation: Invocation<Flags>): Promise<void> {
  const { output, port, host, demo } = invocation.flags;
  if (port === undefined) {
    if (host !== undefined) throw new UserError("--host needs --port.", "Add --port, or leave --host out.");
    const data = await collect(invocation);
    await deliver(output, [await renderPrometheus(data)]);
    return invocation.warn(data.warnings);
  }
  if (port > LAST_PORT) throw new UserError(`--port: ${port} is not a port.`, `Give a number up to ${LAST_PORT}.`);
  // An empty host would mean every interface.
  if (host?.trim() === "") throw new UserError("--host is empty.", "Give an address, or leave it out for 127.0.0.1.");

  const { serveMetrics } = await import("../metrics-server.js");
  let latest: Metrics | undefined;
  await serveMetrics({ port, host, type: PROMETHEUS_TYPE }, async () => {
    const before = latest?.warnings;
    // The demo's story is told anew at each opening, which would move its counters.
    if (!demo || !latest) latest = await collectAfresh(invocation);
    const warnings = latest.warnings.filter((warning) => !before?.includes(warning));
    if (!before || warnings.length > 0) invocation.warn(warnings);
    return renderPrometheus(latest);
  });
}

async function collect(invocation: Invocation): Promise<Metrics> {
  const { books, scan } = await invocation.open("all");
  return metrics(books, scan);
}

/** A run of its own, which reads the config again and closes the ledger behind it. */
async function collectAfresh({ args, flags }: Invocation): Promise<Metrics> {
  let data: Metrics | undefined;
  await new Invocation<object>(args, flags).perform(async (each) => {
    data = await collect(each);
  });
  return data as Metrics;
}
