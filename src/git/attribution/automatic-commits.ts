import { groupBy } from "../../core/collections.js";
import type { Change } from "../landing.js";
import type { Claim } from "./claims.js";
import type { LocatedEdit } from "./edit-matches.js";

/**
 * Edits that the assistant committed at once need no matching. Left to it, they could go to the commit
 * of the user's own changes just before, or to the linter's just after. Claims are oldest first.
 */
export function editsInAutomaticCommits(
  edits: readonly LocatedEdit[],
  claims: readonly Claim[],
): Map<LocatedEdit, readonly Change[]> {
  const byTurn = groupBy(
    claims.filter(({ sighting }) => sighting.automatic && sighting.turn !== null),
    ({ sighting }) => sighting.turn,
  );
  const settled = new Map<LocatedEdit, readonly Change[]>();
  for (const edit of byTurn.size > 0 ? edits : []) {
    const claim = byTurn.get(edit.turn)?.find(({ sighting }) => sighting.time >= edit.time);
    if (claim) settled.set(edit, [claim.change]);
  }
  return settled;
}
