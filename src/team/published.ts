import type { Fingerprint } from "../core/events.js";
import { fingerprint } from "../core/fingerprint.js";
import { keySql, storedKey } from "../ledger/columns.js";
import type { Ledger } from "../ledger/ledger.js";

/** The requests that this ledger last sent from one clone to one remote. */
export class Published {
  private readonly route: bigint;
  private readonly keys: Set<Fingerprint>;

  /** Read it in the same snapshot as the records, or a push that ends meanwhile would seem to have sent more. */
  constructor(
    private readonly ledger: Ledger,
    project: string,
    remote: string,
  ) {
    this.route = storedKey(fingerprint(project, remote));
    const sent = ledger.sql<Fingerprint>(`SELECT ${keySql("key")} FROM published WHERE route = ?`);
    this.keys = new Set(sent.pluck().all(this.route));
  }

  has(key: Fingerprint): boolean {
    return this.keys.has(key);
  }

  replace(keys: readonly Fingerprint[]): void {
    const { ledger, route } = this;
    const gone = new Set(this.keys);
    ledger.write(() => {
      for (const key of keys)
        if (!gone.delete(key)) ledger.sql("INSERT OR IGNORE INTO published VALUES (?, ?)").run(storedKey(key), route);
      for (const key of gone)
        ledger.sql("DELETE FROM published WHERE key = ? AND route = ?").run(storedKey(key), route);
    });
  }
}
