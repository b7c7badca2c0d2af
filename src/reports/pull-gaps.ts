import { existsSync } from "node:fs";
import { groupBy } from "../core/collections.js";
import { counted } from "../core/words.js";
import type { Ledger } from "../ledger/ledger.js";
import { checkoutAround, remotesOf } from "../ledger/places/checkout.js";
import { type Gap, pulledGaps, remoteKey } from "../ledger/pulled.js";

/** A sentence for each remote whose last pull left something unread: those of these projects, or with null of any. */
export function pullGaps(ledger: Ledger, projects: readonly string[] | null): string[] {
  const gaps = pulledGaps(ledger);
  if (gaps.length === 0) return [];
  const checkouts = (projects ?? []).flatMap((project) => checkoutAround(project) ?? []);
  const addresses = checkouts.flatMap(remotesOf).map(remoteKey);
  // No pull could ever clear the gap of a clone that is gone.
  const isWanted = ({ project, address }: Gap) =>
    projects ? projects.includes(project) || addresses.includes(address) : existsSync(project);
  return [...groupBy(gaps.filter(isWanted), ({ address }) => address).values()].map((ofRemote) => {
    const { project, ref, cause } = ofRemote[0] as Gap;
    const others = new Set(ofRemote.map((gap) => gap.ref)).size - 1;
    const what =
      ref === null ? cause : `skipped ${ref} (${cause})${others > 0 ? ` and ${counted(others, "other ref")}` : ""}`;
    return `The last \`spendlog pull\` in ${project} ${what}, so teammates' spend may be missing.`;
  });
}
