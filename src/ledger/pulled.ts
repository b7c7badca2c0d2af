import { fingerprint } from "../core/fingerprint.js";
import type { Ledger } from "./ledger.js";

/** What the last pull from a remote left unread, for one of the clones that pull from it. */
export interface Gap {
  readonly address: string;
  readonly project: string;
  /** Null when the pull itself failed or was stopped. */
  readonly ref: string | null;
  readonly cause: string;
}

/** Stands for a remote in the ledger. `name` is its "host/owner/name", else its path. */
export function remoteKey(name: string): string {
  return fingerprint("remote", name.toLowerCase());
}

export function pulledGaps(ledger: Ledger): Gap[] {
  return ledger.sql<Gap>("SELECT * FROM pulled_gaps ORDER BY rowid").all();
}

/** What other machines say of where their requests landed, as JSON, by the id that their scopes hold. */
export function pulledLinks(ledger: Ledger): [id: number, links: string][] {
  return ledger
    .sql<[number, string]>(
      "SELECT id, links FROM pulled_links WHERE id IN (SELECT links FROM scopes WHERE links NOT NULL) ORDER BY links",
    )
    .raw()
    .all();
}

export function removeUnusedLinks(ledger: Ledger): void {
  ledger.database.exec(`
    DELETE FROM scopes WHERE links NOT NULL AND NOT EXISTS (SELECT 1 FROM requests WHERE scope = scopes.id);
    DELETE FROM pulled_links WHERE id NOT IN (SELECT links FROM scopes WHERE links NOT NULL)
      AND NOT EXISTS (SELECT 1 FROM pulled_claims WHERE links = pulled_links.id)`);
}

/** A purge is this ledger's own affair: the next push withdraws nothing for it. */
export function forgetPurged(ledger: Ledger): void {
  ledger.database.exec("DELETE FROM pulled_claims WHERE key IN purged; DELETE FROM published WHERE key IN purged");
  removeUnusedLinks(ledger);
}
