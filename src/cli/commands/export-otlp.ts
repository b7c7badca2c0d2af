import { UserError } from "../../core/user-error.js";
import { counted, withCommas } from "../../core/words.js";
import { exportRequest, spanBatches } from "../../render/traces/otlp.js";
import { traces } from "../../reports/traces.js";
import { deliver } from "../destination.js";
import type { Invocation } from "../invocation.js";
import { say } from "../messages.js";
import { type Collector, collectorAt } from "../otlp-collector.js";
import { send } from "../otlp-sender.js";

export async function run(invocation: Invocation<{ output?: string; endpoint?: string }>): Promise<void> {
  invocation.cannotStartAgain();
  const { output, endpoint, demo } = invocation.flags;
  const collector = endpoint === undefined ? null : await collectorAt(endpoint, invocation.host.env);
  const { books, query } = await invocation.open();
  const { sessions, warnings } = await traces(books, query);
  const service = demo ? "spendlog-demo" : "spendlog";
  invocation.warn(warnings);
  if (collector) await sendAll(collector, service, spanBatches(sessions));
  else await deliver(output, exportRequest(service, spanBatches(sessions)));
}

async function sendAll(collector: Collector, service: string, batches: Iterable<string[]>): Promise<void> {
  let [sent, rejected] = [0, 0];
  const remarks = new Set([""]);
  for (const batch of batches) {
    const receipt = await send(collector, [...exportRequest(service, [batch])].join("")).catch((error) => {
      if (sent > 0) say(`It took ${counted(sent - rejected, "span")} before it failed.`);
      throw error;
    });
    sent += batch.length;
    rejected += Math.min(receipt.rejected, batch.length);
    if (!remarks.has(receipt.remark)) say(`warning: The collector says: ${receipt.remark}`);
    remarks.add(receipt.remark);
  }
  if (rejected > 0) {
    throw new UserError(
      `${collector.shownAs} rejected ${withCommas(rejected)} of ${counted(sent, "span")}, and took the rest.`,
      "See the collector's log. If it refuses old spans, give a shorter --period.",
    );
  }
  say(`Sent ${counted(sent, "span")} to ${collector.shownAs}.`);
}
