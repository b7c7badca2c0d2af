import { existsSync } from "node:fs";
import { distinct, groupBy } from "../core/collections.js";
import type { Host } from "../core/host.js";
import type { Ledger } from "../ledger/ledger.js";
import type { Checkout } from "../ledger/places/checkout.js";
import { type Gap, removeUnusedLinks } from "../ledger/pulled.js";
import type { RefRecord } from "./payload.js";
import { Update } from "./pulled-update.js";
import type { StoredFile } from "./remote.js";

export interface Intake {
  /** Requests that are new to the ledger. */
  added: number;
  /** Those that their machine has taken back. */
  withdrawn: number;
  /** Left out, because they were purged here. */
  purged: number;
}

/** Where a pull is run, and what it reads. */
export interface Origin {
  readonly checkout: Checkout;
  /** The `remoteKey` of the remote, and of all that the clone has. */
  readonly address: string;
  readonly addresses: readonly string[];
}

interface PulledFile extends StoredFile {
  readonly id: number;
  readonly project: string;
  readonly address: string;
}

/** The rows that a pull replaces: its remote's, and the clone's from a remote that it no longer has. */
const OF_ORIGIN = `(address = @address
  OR project = @project AND address NOT IN (SELECT value FROM json_each(@addresses)))`;

/** Puts the payloads on one remote into the ledger. The caller of `update` holds the writer lock. */
export class PulledStore {
  /** For a machine, the others that describe one of its requests differently. */
  readonly disputes = new Map<string, Set<string>>();
  /** The machines that the ledger knew before this pull. */
  readonly established: ReadonlySet<string>;
  /** This one, and the others that pull from the remote. All are updated, or one's old links would stand for all. */
  private readonly clones: readonly string[];
  private readonly ofOrigin: object;

  constructor(
    readonly ledger: Ledger,
    private readonly host: Host,
    readonly origin: Origin,
  ) {
    this.established = new Set(ledger.sql<string>("SELECT DISTINCT machine FROM pulled_files").pluck().all());
    const { checkout, address, addresses } = origin;
    const pullers = ledger.sql<string>(
      "SELECT project FROM pulled_files WHERE address = @address UNION SELECT project FROM pulled_gaps WHERE address = @address",
    );
    this.clones = distinct([
      checkout.project,
      ...pullers
        .pluck()
        .all({ address })
        .filter((clone) => existsSync(clone)),
    ]);
    this.ofOrigin = { address, project: checkout.project, addresses: JSON.stringify(addresses) };
  }

  /** Until `finish`, the ledger says that spend may be missing, so a pull that fails or is killed leaves that said. */
  begin(remote: string): void {
    this.ledger.write(() => this.setGaps([{ ref: null, cause: `did not finish reading ${remote}` }]));
  }

  unread(machine: string, files: readonly StoredFile[]): StoredFile[] {
    const lacking = this.lackers(machine);
    return files.filter((file) => lacking(file).length > 0);
  }

  /** One of its files has to be read again. */
  hasStale(machine: string): boolean {
    return this.filesOf(machine).some(({ blob }) => blob === "");
  }

  /** Makes the ledger agree with a machine's files. If `read` throws, nothing changes. */
  update(machine: string, files: readonly StoredFile[], read: (file: StoredFile) => RefRecord[]): Intake {
    const { ledger } = this;
    const current = new Set(files.map(nameOf));
    const outdated = this.filesOf(machine).filter(
      (file) =>
        !current.has(nameOf(file)) || file.address !== this.origin.address || !this.clones.includes(file.project),
    );
    const unread = this.unread(machine, files);
    const lacking = this.lackers(machine);
    const update = new Update(this, machine);
    if (outdated.length + unread.length === 0) return update.intake;
    ledger.write(() => {
      for (const { id } of outdated) update.dropFile(id);
      for (const file of unread) {
        const records = read(file);
        for (const clone of lacking(file)) update.addFile(file, clone, records);
      }
      update.settle(this.host);
    });
    return update.intake;
  }

  /** Once, after the last update. */
  finish(skipped: readonly Pick<Gap, "ref" | "cause">[]): void {
    this.ledger.write(() => {
      removeUnusedLinks(this.ledger);
      this.setGaps(skipped);
    });
  }

  private setGaps(gaps: readonly Pick<Gap, "ref" | "cause">[]): void {
    this.ledger.sql(`DELETE FROM pulled_gaps WHERE ${OF_ORIGIN}`).run(this.ofOrigin);
    const insert = this.ledger.sql("INSERT INTO pulled_gaps VALUES (?, ?, ?, ?)");
    for (const clone of this.clones)
      for (const { ref, cause } of gaps) insert.run(this.origin.address, clone, ref, cause);
  }

  /** Gives the clones for which a file has not been read. */
  private lackers(machine: string): (file: StoredFile) => string[] {
    const fromHere = this.filesOf(machine).filter(({ address }) => address === this.origin.address);
    const known = groupBy(fromHere, nameOf);
    return (file) => this.clones.filter((clone) => !known.get(nameOf(file))?.some(({ project }) => project === clone));
  }

  private filesOf(machine: string): PulledFile[] {
    return this.ledger
      .sql<PulledFile>(`SELECT * FROM pulled_files WHERE machine = @machine AND ${OF_ORIGIN}`)
      .all({ machine, ...this.ofOrigin });
  }
}

function nameOf({ path, blob }: StoredFile): string {
  return `${path} ${blob}`;
}
