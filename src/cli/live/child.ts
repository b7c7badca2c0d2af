// Reports run in child processes. SQLite blocks the thread that calls it, and unlike a worker thread a
// process can be ended at any moment, even while it waits for a lock.
import { type ChildProcess, fork } from "node:child_process";
import type { Setup } from "./bookkeeper.js";
import { type Failure, failureOf } from "./protocol.js";

/** Of what Node printed before it gave up. */
const KEPT_CHARACTERS = 4000;

export class Child<Wish extends object, Answer> {
  private readonly process: ChildProcess;
  /** It has ended, or never began. */
  isGone = false;
  private readonly unheard: (Answer | Failure)[] = [];
  private onAnswer = (answer: Answer | Failure) => void this.unheard.push(answer);

  /** `name` is its file in dist/. */
  constructor(name: string, setup: Setup) {
    let complaint = "";
    this.process = fork(new URL(`./${name}.js`, import.meta.url), [JSON.stringify(setup)], {
      stdio: ["ignore", "ignore", "pipe", "ipc"],
      // Ctrl-Z must not stop it while it holds the writer's lock.
      detached: process.platform !== "win32",
    })
      .on("message", (answer) => this.onAnswer(answer as Answer))
      .on("error", (error) => this.lose(error))
      .on("close", (code, signal) => {
        const cause = /^.*error\b.*: .*/im.exec(complaint)?.[0] ?? "";
        const message = `The process that reads the ledger ended with ${signal ?? `code ${code}`}. ${cause}`;
        this.lose(new Error(message.trim()));
      });
    this.process.stderr?.on("data", (text) => {
      complaint = (complaint + text).slice(-KEPT_CHARACTERS);
    });
  }

  listen(onAnswer: (answer: Answer | Failure) => void): this {
    this.onAnswer = (answer) => void onAnswer(answer);
    for (const answer of this.unheard.splice(0)) onAnswer(answer);
    return this;
  }

  ask(wish: Wish): void {
    // If it has gone, "close" says why.
    this.process.send(wish, () => {});
  }

  end(): void {
    this.process.removeAllListeners("message").removeAllListeners("close").kill("SIGKILL");
    this.onAnswer = () => {};
  }

  private lose(error: Error): void {
    this.isGone = true;
    this.onAnswer(failureOf(error));
  }
}

/** The other end, in the child. */
export function joinParent<Answer extends object>(): { setup: Setup; tell(answer: Answer | Failure): void } {
  const tell = (answer: Answer | Failure) => void process.send?.(answer, undefined, undefined, () => {});
  process.on("disconnect", () => process.exit());
  // The parent may have been killed while this loaded.
  if (!process.connected) process.exit();
  process.on("uncaughtException", (error) => tell(failureOf(error)));
  return { setup: JSON.parse(process.argv[2] ?? "") as Setup, tell };
}
