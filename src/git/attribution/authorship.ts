import type { Change } from "../landing.js";

/** Whose commits the logs' work can be in. The author of a commit that a session's own command made is its user. */
export class Authorship {
  private readonly configured: ReadonlySet<string>;
  private readonly anyUser: Set<string>;
  private readonly bySession = new Map<string, Set<string>>();

  /** `identity` holds emails and names. */
  constructor(identity: readonly string[]) {
    this.configured = new Set(identity.map((name) => name.toLowerCase()));
    this.anyUser = new Set(this.configured);
  }

  learn(session: string, made: Change): void {
    for (const name of namesOf(made)) {
      this.anyUser.add(name);
      this.bySession.set(session, (this.bySession.get(session) ?? new Set<string>()).add(name));
    }
  }

  /** With no identity configured, any commit may be the user's. */
  isOwn(change: Change): boolean {
    return this.configured.size === 0 || isAmong(this.anyUser, change);
  }

  mayBeBy(session: string, change: Change): boolean {
    const user = this.bySession.get(session);
    return user ? isAmong(user, change) || isAmong(this.configured, change) : this.isOwn(change);
  }
}

function namesOf({ copies: [commit] }: Change): string[] {
  return commit ? [commit.authorEmail.toLowerCase(), commit.authorName.toLowerCase()] : [];
}

function isAmong(names: ReadonlySet<string>, change: Change): boolean {
  return namesOf(change).some((name) => names.has(name));
}
