import type { Setup } from "./bookkeeper.js";
import { Child } from "./child.js";
import type { PageAnswer, PageWish } from "./protocol.js";

/** A report that nobody wants any more gets this long to finish, since a new process costs about as much. */
const PATIENCE_MS = 400;
/** After a report, it rests this many times as long before it makes the same one of newer data. */
const REST_RATIO = 2;

const isSame = (a: unknown, b: unknown) => JSON.stringify(a) === JSON.stringify(b);

/** Keeps the screen in view up to date, one report at a time. */
export class PageMaker {
  private child: Child<PageWish, PageAnswer> | null = null;
  private wanted: PageWish | null = null;
  private running: { readonly wish: PageWish; readonly since: number } | null = null;
  private done: { readonly wish: PageWish; readonly restedAt: number } | null = null;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly setup: Setup,
    private readonly onAnswer: (wish: PageWish, answer: PageAnswer) => void,
  ) {}

  want(wish: PageWish | null): void {
    this.wanted = wish;
    if (!wish) this.done = null;
    this.proceed();
  }

  end(): void {
    clearTimeout(this.timer);
    this.child?.end();
    this.child = null;
    this.running = null;
  }

  private proceed(): void {
    clearTimeout(this.timer);
    const { wanted, running, done } = this;
    if (running) {
      if (isSame(running.wish.subject, wanted?.subject) || this.waitFor(running.since + PATIENCE_MS)) return;
      this.end();
    }
    if (!wanted || isSame(wanted, done?.wish)) return;
    if (done && isSame({ ...wanted, edition: 0 }, { ...done.wish, edition: 0 }) && this.waitFor(done.restedAt)) return;
    this.child ??= new Child<PageWish, PageAnswer>("live-pages", this.setup).listen((answer) => this.take(answer));
    this.running = { wish: wanted, since: performance.now() };
    this.child.ask(wanted);
  }

  /** False if that time has come. */
  private waitFor(time: number): boolean {
    const left = time - performance.now();
    if (left > 0) this.timer = setTimeout(() => this.proceed(), left);
    return left > 0;
  }

  private take(answer: PageAnswer): void {
    const { running } = this;
    // The next report starts another.
    if (!running || this.child?.isGone) this.end();
    if (!running) return;
    const now = performance.now();
    this.running = null;
    this.done = { wish: running.wish, restedAt: now + REST_RATIO * (now - running.since) };
    this.proceed();
    this.onAnswer(running.wish, answer);
  }
}
