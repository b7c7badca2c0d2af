import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "../core/user-error.js";
import { assertNotEmptied, wasEmptied } from "./emptied.js";
import { LedgerFault, ledgerError, replacement } from "./fault.js";
import { identityOf, LEDGER_FILE, LOSSES, ledgerPath, sizeOf, unfinishedRepair } from "./files.js";
import { assertSound } from "./integrity.js";
import { Ledger } from "./ledger.js";
import type { Rereading } from "./repair/rebuild.js";

/** A repair, a copy in memory and a few races, with room to spare. */
const MOST_SETBACKS = 6;

/** The way to one data folder's ledger. It learns from each failure what to do before the next opening. */
export class LedgerAccess {
  ledger: Ledger | null = null;
  private path: string;
  /** Of the file that was last opened. */
  private identity: bigint | undefined;
  private isDamaged = false;
  private unwritable: LedgerFault | null = null;
  private setbacks = 0;
  private readonly notices = new Set<string>();

  constructor(private readonly dataDir: string) {
    this.path = join(dataDir, LEDGER_FILE);
  }

  /** Opens a ledger that works, and gives it to `use`, which may be run more than once. */
  async open<Result>(rereading: Rereading, use: (ledger: Ledger) => Promise<Result>): Promise<Result> {
    for (;;) {
      try {
        this.close();
        this.ledger = await this.opened(rereading);
        const losses = this.losses();
        this.ledger.losses = [...this.ledger.losses, ...losses];
        for (const notice of [...this.notices, ...losses]) this.ledger.notices.add(notice);
        const result = await use(this.ledger);
        this.ledger.refusal = this.unwritable;
        return result;
      } catch (error) {
        const fault = this.faultOf(error);
        if (!this.getsPast(fault, true)) throw fault;
      }
    }
  }

  /** The open ledger, while it is still the file in the folder. Another process's repair puts a new one there. */
  current(): Ledger | null {
    const isThere = this.identity === identityOf(this.path) && !wasEmptied(this.path);
    return !this.unwritable && isThere ? this.ledger : null;
  }

  /** Damage can show as any error, such as a row that names a missing one. */
  faultOf(error: unknown): unknown {
    const worded = ledgerError(this.path, error);
    if (worded instanceof UserError || !this.ledger?.database.open) return worded;
    try {
      assertSound(this.ledger, "thorough");
    } catch (found) {
      if (found instanceof LedgerFault && found.kind === "damaged") return found;
    }
    return worded;
  }

  /** Whether another opening will do better. Only a scan can do without writing. */
  getsPast(fault: unknown, isScan: boolean): boolean {
    if (!(fault instanceof LedgerFault) || ++this.setbacks > MOST_SETBACKS) return false;
    if (fault.kind === "damaged") this.isDamaged = true;
    if (fault.kind !== "unwritable") return true;
    if (!isScan || this.unwritable) return false;
    this.unwritable = fault;
    return true;
  }

  close(): void {
    this.ledger?.close();
    this.ledger = null;
  }

  private async opened(rereading: Rereading): Promise<Ledger> {
    this.path = ledgerPath(this.dataDir);
    const { path } = this;
    if (this.unwritable) {
      const { standIn } = await import("./repair/stand-in.js");
      return standIn(path, this.unwritable, this.isDamaged, rereading);
    }
    if (this.isDamaged || unfinishedRepair(path)) {
      const { repair } = await import("./repair/repair.js");
      const notice = await repair(path, this.isDamaged ? this.identity : undefined, rereading);
      if (notice) this.notices.add(notice);
      this.isDamaged = false;
    }
    this.identity = identityOf(path);
    try {
      assertNotEmptied(path);
      // It has content only while another process writes, or after one was killed.
      if (sizeOf(`${path}-wal`) > 0) (await import("./repair/write-ahead-log.js")).assertReplayable(path);
      const ledger = Ledger.open(this.dataDir, undefined, () => rereading.observer?.waiting?.());
      this.identity ??= identityOf(path);
      return ledger;
    } catch (error) {
      if (this.identity === undefined || identityOf(path) === this.identity) throw error;
      throw replacement(path);
    }
  }

  private losses(): string[] {
    const file = this.path + LOSSES;
    if (!existsSync(file)) return [];
    return [...readFileSync(file, "utf8").split("\n").filter(Boolean), `To stop this reminder, delete ${file}.`];
  }
}
