import { existsSync } from "node:fs";
import type { Fingerprint } from "../core/events.js";
import { fingerprint } from "../core/fingerprint.js";
import { keySql, storedKey } from "../ledger/columns.js";
import type { Ledger } from "../ledger/ledger.js";
import type { RefRecord } from "./payload.js";

/** The requests that this ledger last sent from one clone to one remote. */
export class Published {
  private readonly route: bigint;
  private readonly withCommit: Map<Fingerprint, number>;

  /** Read it in the same snapshot as the records, or a push that ends meanwhile would seem to have sent more. */
  constructor(
    private readonly ledger: Ledger,
    project: string,
    remote: string,
  ) {
    this.route = storedKey(fingerprint(project, remote));
    const sent = ledger.sql<[Fingerprint, number]>(
      `SELECT ${keySql("key")}, with_commit FROM published WHERE route = ?`,
    );
    this.withCommit = new Map(sent.raw().all(this.route));
  }

  /** Of a request that this clone no longer has. One whose folder is gone can no longer show whose it was. */
  isWithdrawn(key: Fingerprint): boolean {
    if (!this.withCommit.has(key)) return false;
    const project = this.ledger
      .sql<string>(
        "SELECT project FROM requests JOIN scopes ON scopes.id = scope JOIN places ON places.id = place WHERE key = ?",
      )
      .pluck()
      .get(storedKey(key));
    return project === undefined || existsSync(project);
  }

  hadCommit(key: Fingerprint): boolean {
    return this.withCommit.get(key) === 1;
  }

  replace(records: readonly RefRecord[]): void {
    const { ledger, route } = this;
    const gone = new Map(this.withCommit);
    ledger.write(() => {
      for (const record of records) {
        const withCommit = Number(hasCommit(record));
        if (gone.get(record.key) !== withCommit)
          ledger.sql("REPLACE INTO published VALUES (?, ?, ?)").run(storedKey(record.key), route, withCommit);
        gone.delete(record.key);
      }
      for (const key of gone.keys())
        ledger.sql("DELETE FROM published WHERE key = ? AND route = ?").run(storedKey(key), route);
    });
  }
}

export function hasCommit({ shares }: RefRecord): boolean {
  return shares.some(({ commit }) => commit !== null);
}
