import { groupBy } from "../../core/collections.js";
import type { History } from "../history/history.js";
import type { Change } from "../landing.js";
import type { Claim } from "./claims.js";

export interface Authorship {
  /** With no identity configured, any commit may be the user's. */
  isOwn(change: Change): boolean;
  mayBeBy(session: string, change: Change): boolean;
}

/** Whose commits edits can be in. The author of a commit that a session's own command made is its user. */
export function authorship({ snapshot }: History, claims: readonly Claim[], authors: readonly string[]): Authorship {
  const namesOf = ({ copies: [commit] }: Change) =>
    commit ? [commit.authorEmail.toLowerCase(), commit.authorName.toLowerCase()] : [];
  const proven = claims.filter(
    ({ sighting, matchedBy, change }) =>
      sighting.action === "commit" && matchedBy !== "squash" && change.copies.length > 0,
  );
  const bySession = groupBy(proven, ({ sighting }) => sighting.scope.sessionKey);
  const users = new Map(
    [...bySession].map(([session, own]) => [session, new Set(own.flatMap(({ change }) => namesOf(change)))]),
  );
  const configured = new Set([...snapshot.identity, ...authors].map((name) => name.toLowerCase()));
  const anyUser = new Set([...configured, ...proven.flatMap(({ change }) => namesOf(change))]);
  const isAmong = (names: ReadonlySet<string>, change: Change) => namesOf(change).some((name) => names.has(name));
  const isOwn = (change: Change) => configured.size === 0 || isAmong(anyUser, change);
  return {
    isOwn,
    mayBeBy(session, change) {
      const user = users.get(session);
      return user ? isAmong(user, change) || isAmong(configured, change) : isOwn(change);
    },
  };
}
