import { groupBy, leastBy, memoized } from "../core/collections.js";
import { GRADES } from "../core/evidence.js";
import type { Host } from "../core/host.js";
import { promptTokens } from "../core/tokens.js";
import type { PulledLinks } from "../git/landing.js";
import { PROMPT_SQL, storedCost, storedKey } from "../ledger/columns.js";
import type { Ledger } from "../ledger/ledger.js";
import { assignProjects } from "../ledger/places/projects.js";
import { unfollowedLog } from "../ledger/reconcile.js";
import { Catalog, placeholders } from "../ledger/write/catalog.js";
import { serviceRow } from "../ledger/write/rows.js";
import { rebuildSlices } from "../ledger/write/slices.js";
import type { RefRecord } from "./payload.js";
import type { Intake, PulledStore } from "./pulled-store.js";
import type { StoredFile } from "./remote.js";

/** A request as the ledger has it. `owner` is null for one from this machine's logs. */
interface Held {
  readonly scope: number;
  readonly service: number;
  readonly prompt: number;
  readonly output: number;
  readonly owner: string | null;
  readonly log: number;
  readonly thread: number;
  readonly place: number;
  readonly project: string | null;
}

interface Claim {
  readonly machine: string;
  readonly project: string;
  readonly address: string;
  readonly service: number;
  readonly links: PulledLinks;
}

/**
 * One transaction. Every file that lists a request has a claim to it, but the request is stored once,
 * for one machine, and only that machine's files can change or remove it.
 */
export class Update {
  readonly intake: Intake = { added: 0, withdrawn: 0, purged: 0 };
  private readonly ledger: Ledger;
  private readonly catalog: Catalog;
  private readonly changedScopes = new Set<number>();
  private readonly unclaimed = new Set<bigint>();
  private readonly purged = new Set<bigint>();
  private readonly logOf = memoized((source: string) => unfollowedLog(this.ledger, source, `pulled ${this.machine}`));

  constructor(
    private readonly store: PulledStore,
    private readonly machine: string,
  ) {
    this.ledger = store.ledger;
    this.catalog = new Catalog(store.ledger);
  }

  dropFile(id: number): void {
    const dropped = this.ledger.sql<bigint>("DELETE FROM pulled_claims WHERE file = ? RETURNING key");
    for (const key of dropped.pluck().safeIntegers().all(id)) this.unclaimed.add(key);
    this.ledger.sql("DELETE FROM pulled_files WHERE id = ?").run(id);
  }

  addFile({ path, blob }: StoredFile, project: string, records: readonly RefRecord[]): void {
    const { ledger, catalog, machine } = this;
    const { checkout, address } = this.store.origin;
    const file = ledger
      .sql("INSERT INTO pulled_files (machine, project, path, blob, address) VALUES (?, ?, ?, ?, ?)")
      .run(machine, project, path, blob, address).lastInsertRowid;
    const place = catalog.place(checkout.top);
    // The records of one group share one list of shares.
    for (const [shares, group] of groupBy(records, (record) => record.shares)) {
      const { source, session, user, service: served } = group[0] as RefRecord;
      const links: PulledLinks[] = [{ project, user, shares }];
      const linksId = catalog.links(JSON.stringify(links));
      const thread = catalog.thread(source, { session, thread: null, cwd: null, branch: null });
      const home = { log: this.logOf(source), thread, place };
      const scope = this.scopeOf(home, links);
      for (const record of group) {
        const key = storedKey(record.key);
        const held = this.held(key);
        if (held ? held.owner === null : this.isBarred(key)) continue;
        const service = catalog.service(serviceRow({ ...record, pooled: served.pooled }));
        ledger.sql("REPLACE INTO pulled_claims VALUES (?, ?, ?, ?)").run(key, file, service, linksId);
        this.unclaimed.delete(key);
        if (!held) {
          this.write(key, scope, service, record);
          this.intake.added++;
        } else if (held.owner === machine ? !this.isBehind(key, record, held) : this.displaces(record, service, held)) {
          this.changedScopes.add(held.scope);
          const all = this.linksOf(key, machine);
          const stays = all.some((each) => each.project === held.project);
          this.write(key, this.scopeOf(stays ? { ...home, place: held.place } : home, all), service, record);
        } else this.relink(key, held);
      }
    }
  }

  settle(host: Host): void {
    const { ledger, changedScopes } = this;
    for (const key of this.unclaimed) {
      const held = this.held(key);
      if (!held || held.owner === null || this.relink(key, held)) continue;
      ledger.sql("DELETE FROM requests WHERE key = ?").run(key);
      ledger
        .sql("UPDATE pulled_files SET blob = '' WHERE id IN (SELECT file FROM pulled_claims WHERE key = ?)")
        .run(key);
      changedScopes.add(held.scope);
      this.intake.withdrawn++;
    }
    rebuildSlices(ledger, changedScopes);
    assignProjects(ledger, host, this.catalog.places);
  }

  private held(key: bigint): Held | undefined {
    return this.ledger
      .sql<Held>(
        `SELECT scope, service, ${PROMPT_SQL} AS prompt, output, log, thread, place,
           (SELECT project FROM places WHERE id = place) AS project,
           iif(links IS NULL, NULL, replace(path, 'pulled ', '')) AS owner
         FROM requests JOIN scopes ON scopes.id = scope JOIN logs ON logs.id = log WHERE key = ?`,
      )
      .get(key);
  }

  /** It was purged; or this ledger sent it, and has since found it to be a repeat. */
  private isBarred(key: bigint): boolean {
    const isPurged = this.ledger.sql("SELECT 1 FROM purged WHERE key = ?").get(key) !== undefined;
    if (isPurged) this.intake.purged = this.purged.add(key).size;
    return isPurged || this.ledger.sql("SELECT 1 FROM published WHERE key = ?").get(key) !== undefined;
  }

  /** Its machine has pushed a later count to another remote. */
  private isBehind(key: bigint, { tokens }: RefRecord, held: Held): boolean {
    const isElsewhere = ({ machine, address }: Claim) =>
      machine === this.machine && address !== this.store.origin.address;
    return tokens.output < held.output && this.claimsTo(key).some(isElsewhere);
  }

  /** Between two machines that are both new to the ledger, the larger count stands, whichever was read first. */
  private displaces({ tokens }: RefRecord, service: number, held: Held): boolean {
    const { disputes, established } = this.store;
    const owner = held.owner as string;
    if (service !== held.service || promptTokens(tokens) !== held.prompt)
      disputes.set(owner, (disputes.get(owner) ?? new Set<string>()).add(this.machine));
    return (
      !established.has(owner) &&
      promptTokens(tokens) >= held.prompt &&
      tokens.output >= held.output &&
      promptTokens(tokens) + tokens.output > held.prompt + held.output
    );
  }

  /** False when its owner no longer claims it. */
  private relink(key: bigint, held: Held): boolean {
    const links = this.linksOf(key, held.owner as string);
    if (links.length === 0) return false;
    this.changedScopes.add(held.scope);
    this.ledger.sql("UPDATE requests SET scope = ? WHERE key = ?").run(this.scopeOf(held, links), key);
    return true;
  }

  /** What its owner says in each repository. The same user's other machine may add a commit where there is none. */
  private linksOf(key: bigint, owner: string): PulledLinks[] {
    const claims = this.claimsTo(key);
    const owners = claims.filter(({ machine }) => machine === owner);
    return [...groupBy(owners, ({ project }) => project).values()]
      .map((onEachRemote) => leastBy(onEachRemote, ({ links }) => -fullness(links)) as Claim)
      .map((own) => {
        const twin = claims.find(
          ({ project, service, links }) =>
            project === own.project && service === own.service && completes(links, own.links),
        );
        return (twin ?? own).links;
      });
  }

  private claimsTo(key: bigint): Claim[] {
    return this.ledger
      .sql<Omit<Claim, "links"> & { links: string }>(
        `SELECT machine, project, address, service, pulled_links.links FROM pulled_claims
         JOIN pulled_files ON pulled_files.id = file JOIN pulled_links ON pulled_links.id = pulled_claims.links
         WHERE key = ? ORDER BY project, machine, file DESC`,
      )
      .all(key)
      .map((claim) => ({ ...claim, links: JSON.parse(claim.links)[0] }));
  }

  private scopeOf(
    { log, thread, place }: Pick<Held, "log" | "thread" | "place">,
    links: readonly PulledLinks[],
  ): number {
    const branch = links[0]?.shares.find((share) => share.branch !== null)?.branch ?? null;
    const scope = this.catalog.pulledScope(log, thread, place, branch, this.catalog.links(JSON.stringify(links)));
    this.changedScopes.add(scope);
    return scope;
  }

  private write(key: bigint, scope: number, service: number, record: RefRecord): void {
    const { time, grades, tokens, webSearches, statedCost } = record;
    const row = [
      ...[scope, key, time, null, 0, service, GRADES.indexOf(grades.usage)],
      ...[
        tokens.input,
        tokens.cacheRead,
        tokens.cacheWriteShort,
        tokens.cacheWriteLong,
        tokens.output,
        tokens.reasoning,
      ],
      ...[webSearches, statedCost && storedCost(statedCost.amount), null, null],
    ];
    this.ledger.sql(`REPLACE INTO requests VALUES (${placeholders(row.length)})`).run(row);
  }
}

function fullness({ shares }: PulledLinks): number {
  return Number(shares.some(({ commit }) => commit !== null)) * 2 + Number(shares.some(({ pull }) => pull !== null));
}

/** It names commits where the other has none, and takes nothing from the other's branch or pull request. */
function completes(later: PulledLinks, { shares }: PulledLinks): boolean {
  const [only] = shares;
  if (!only || shares.length > 1 || only.commit !== null) return false;
  return later.shares.every(
    ({ commit, branch, pull }) => commit !== null && branch === (only.branch ?? branch) && pull === (only.pull ?? pull),
  );
}
