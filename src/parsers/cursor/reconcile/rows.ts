import { countWhile, groupBy, leastBy } from "../../../core/collections.js";
import type { Fingerprint, Scope } from "../../../core/events.js";
import type { Observation } from "../../../core/links.js";
import type { RowDetail } from "../observations.js";

/** One request, as the exports together have it. */
export interface Row {
  readonly key: Fingerprint;
  readonly scope: Scope;
  readonly time: number;
  readonly from: Fingerprint[];
  detail: RowDetail;
  rank: number;
  /** A personal export has it, so it is this account's. */
  isPersonal: boolean;
}

/**
 * Merges the rows that are one request under two ids: in a personal export and a team's, or in a
 * file that was saved again with rougher times. Takes and gives rows in order of time.
 */
export function distinctRows(observations: readonly Observation<RowDetail>[]): Row[] {
  // Within one form, the ids have already settled what is the same. The most exact form keeps its key.
  const forms = groupBy(observations, ({ detail }) => 2 * (detail.blurMs ?? 0) + Number(detail.user === undefined));
  let rows: Row[] = [];
  for (const [, form] of [...forms].sort(([a], [b]) => a - b)) {
    const alike = groupBy(rows, ({ detail }) => likeness(detail));
    const taken = new Set<Row>();
    const fresh: Row[] = [];
    for (const { id, scope, time: at, rank, detail } of form) {
      const [time, blur] = [at ?? 0, detail.blurMs ?? 0];
      const near = between(alike.get(likeness(detail)) ?? [], time - blur, time + blur).filter(
        (row) => !taken.has(row) && (!row.detail.user || !detail.user || row.detail.user === detail.user),
      );
      const same = leastBy(near, (row) => Math.abs(row.time - time));
      if (!same) {
        fresh.push({ key: id, scope, time, from: [id], detail, rank, isPersonal: !detail.user });
        continue;
      }
      taken.add(same);
      same.from.push(id);
      same.isPersonal ||= !detail.user;
      const { user = detail.user, blurMs } = same.detail;
      same.detail = { ...(rank > same.rank ? detail : same.detail), user, blurMs };
      same.rank = Math.max(rank, same.rank);
    }
    rows = [...rows, ...fresh].sort((a, b) => a.time - b.time);
  }
  return rows;
}

function likeness({ model, total = 0 }: RowDetail): string {
  return `${model} ${total}`;
}

/** Of rows in order of time; both ends count. */
export function between(rows: readonly Row[], from: number, to: number): Row[] {
  return rows.slice(
    countWhile(rows, ({ time }) => time < from),
    countWhile(rows, ({ time }) => time <= to),
  );
}
