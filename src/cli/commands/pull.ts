import { withWriterLock } from "../../ledger/writer-lock.js";
import { pullView } from "../../render/views/team.js";
import { requireCheckout } from "../../reports/team.js";
import { fetchRefs, takeIn } from "../../team/pull.js";
import { PulledStore } from "../../team/pulled-store.js";
import { TeamRemote } from "../../team/remote.js";
import type { Invocation } from "../invocation.js";
import { say } from "../messages.js";
import { dropSnapshots } from "../statusline/snapshot.js";

export async function run(invocation: Invocation<{ remote?: string }>): Promise<void> {
  invocation.cannotStartAgain();
  const { host, flags } = invocation;
  const checkout = requireCheckout(host);
  const remote = await TeamRemote.open(checkout, host, flags.remote, "pull");
  const addresses = await remote.addresses(checkout);
  const origin = { checkout, address: addresses.get(remote.name) ?? "", addresses: [...addresses.values()] };
  const { ledger, settings } = (await invocation.open()).books;
  ledger.releaseSnapshot();
  new PulledStore(ledger, host, origin).begin(remote.name);
  const fetched = await fetchRefs(remote);
  // Not the scan's warnings: a machine that only pulls has no logs, and needs none.
  const warnings = new Set<string>();
  const { refs, skipped } = await withWriterLock(
    ledger,
    () => say("Waiting for another spendlog."),
    () => takeIn(remote, fetched, new PulledStore(ledger, host, origin), warnings),
  );
  dropSnapshots(settings.dataDir);
  if (refs.length + skipped.length === 0) warnings.add(`Nobody has run \`spendlog push\` to ${remote.name} yet.`);
  const sum = (field: "added" | "withdrawn" | "purged") => refs.reduce((total, ref) => total + ref[field], 0);
  const counts = { added: sum("added"), withdrawn: sum("withdrawn"), purged: sum("purged") };
  await invocation.show(
    { schemaVersion: 1, remote: remote.name, ...counts, refs, skipped, warnings: [...warnings] },
    pullView,
  );
}
