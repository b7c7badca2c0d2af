import { previewView, pushView } from "../../render/views/team.js";
import { previewOf, recordsOfCheckout, requireCheckout } from "../../reports/team.js";
import { machineId } from "../../team/machine-id.js";
import { Published } from "../../team/published.js";
import { pushRecords } from "../../team/push.js";
import { refOf, TeamRemote } from "../../team/remote.js";
import type { Invocation } from "../invocation.js";

export interface PushFlags {
  readonly remote?: string;
  readonly dryRun?: boolean;
}

export async function run(invocation: Invocation<PushFlags>): Promise<void> {
  const { host, flags } = invocation;
  if (flags.ledger !== undefined) return (await import("./push-ledger.js")).run(invocation, flags.ledger);
  const checkout = requireCheckout(host);
  const { books } = await invocation.open();
  const { ledger, settings, warnings } = books;
  const records = await recordsOfCheckout(books);
  const remote = flags.dryRun ? null : await TeamRemote.open(checkout, host, flags.remote, "push");
  const published = remote && new Published(ledger, checkout.project, remote.name);
  ledger.releaseSnapshot();
  const machine = await machineId(ledger, settings.dataDir);
  const ref = refOf(machine);
  if (!remote || !published) return invocation.show(previewOf(books, ref, records), previewView);
  const pushed = await pushRecords({ remote, machine, records, published, now: host.now(), warnings });
  await invocation.show({ schemaVersion: 1, remote: remote.name, ref, ...pushed, warnings: [...warnings] }, pushView);
}
