import { Writable } from "node:stream";
import { stripVTControlCharacters } from "node:util";

const CSI = "\x1b[";
/** The alternate screen, with no cursor and no wrapping; and back. */
const ENTER = `${CSI}?1049h${CSI}?25l${CSI}?7l`;
const LEAVE = `${CSI}0m${CSI}?7h${CSI}?25h${CSI}?1049l`;
const ENDING_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"] as const;

/**
 * The whole terminal, given back however the process ends. Ink writes each frame to it whole, and it draws
 * the lines that changed: Ink's own way with a full screen also erases the user's scrollback.
 */
export class FullScreen extends Writable {
  private drawn: readonly string[] = [];
  private frame: readonly string[] = [];
  private isHeld = false;
  private readonly undo: (() => void)[] = [];

  constructor(
    private readonly color: boolean,
    /** It must be done before the process ends, and at once. */
    private readonly beforeEnd: () => void,
  ) {
    super({ decodeStrings: false });
  }

  get columns(): number {
    return process.stdout.columns || 80;
  }

  get rows(): number {
    return process.stdout.rows || 24;
  }

  open(onResize: () => void): void {
    const listen = (emitter: NodeJS.EventEmitter, event: string, listener: () => void) => {
      emitter.on(event, listener);
      this.undo.push(() => emitter.off(event, listener));
    };
    // The monitor comes before the handler that prints the error, which must land on the user's own screen.
    for (const event of ["exit", "uncaughtExceptionMonitor"]) listen(process, event, () => this.close());
    for (const signal of ENDING_SIGNALS) {
      listen(process, signal, () => {
        this.close();
        process.kill(process.pid, signal);
      });
    }
    listen(process.stdout, "resize", () => {
      this.drawn = [];
      this.frame = [];
      onResize();
    });
    this.hold();
  }

  close(): void {
    for (const step of this.undo.splice(0)) step();
    this.release();
    this.beforeEnd();
  }

  /** Ctrl-Z, which a terminal in raw mode leaves to the program. */
  suspend(): void {
    if (process.platform === "win32") return;
    this.release();
    // This returns when the shell brings the job back.
    process.kill(0, "SIGTSTP");
    this.hold();
    // The size may have changed meanwhile.
    process.kill(process.pid, "SIGWINCH");
  }

  redraw(): void {
    this.drawn = [];
    this.draw();
  }

  override _write(frame: string, _encoding: string, done: () => void): void {
    if (frame !== "") this.frame = (this.color ? frame : stripVTControlCharacters(frame)).split("\n");
    this.draw();
    done();
  }

  private draw(): void {
    if (!this.isHeld) return;
    const lines = Array.from({ length: this.rows }, (_, row) => this.frame[row] ?? "");
    const changes = lines.map((line, row) => (line === this.drawn[row] ? "" : `${CSI}${row + 1}H${CSI}2K${line}`));
    this.drawn = lines;
    // Terminals that can do so show all of it at once.
    if (changes.some(Boolean)) process.stdout.write(`${CSI}?2026h${changes.join("")}${CSI}?2026l`);
  }

  private hold(): void {
    this.isHeld = true;
    process.stdin.setRawMode(true);
    process.stdout.write(ENTER);
    this.redraw();
  }

  private release(): void {
    if (!this.isHeld) return;
    this.isHeld = false;
    // After a hang-up there is no terminal left to restore.
    process.stdin.on("error", () => {});
    process.stdout.write(LEAVE);
    process.stdin.setRawMode(false);
  }
}
