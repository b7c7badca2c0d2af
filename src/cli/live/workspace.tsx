import type { Writable } from "node:stream";
import { Chalk } from "chalk";
import { type Instance, render } from "ink";
import { Frame } from "../../render/live/frame.js";
import { helpPage } from "../../render/live/help.js";
import { homePage } from "../../render/live/home.js";
import { actionsOf } from "../../render/live/keys.js";
import { Navigation } from "../../render/live/navigation.js";
import { noticePage, type Page } from "../../render/live/page.js";
import type { Terminal } from "../../render/terminal.js";
import type { Glance } from "../../reports/glance.js";
import type { Totals } from "../../reports/totals.js";
import type { Setup } from "./bookkeeper.js";
import type { Child } from "./child.js";
import { FullScreen } from "./full-screen.js";
import { PageMaker } from "./page-maker.js";
import type { Failure, HomeWish, News, PageAnswer, PageWish } from "./protocol.js";

/** The header with its rule, and the footer. */
const CHROME_ROWS = 3;
const MARGIN_COLUMNS = 2;
const MOST_KEPT_PAGES = 30;
const RETRY = "The other screens may still work. To try this one again, turn to another and back.";

/** Joins the keys, the two child processes and the screen. It runs no report, so it is never busy. */
export class Workspace {
  private readonly color: boolean;
  private readonly screen: FullScreen;
  private readonly navigation: Navigation;
  private readonly maker: PageMaker;
  private ink: Instance | undefined;
  private isOver = false;
  private homeWish = "";
  private status = "";
  private trouble: Failure | null = null;
  private today: Totals | null = null;
  /** Rises with each change to the data, and each turn to another screen, since git may have changed. */
  private edition = 0;
  private followerEdition = 0;
  private subjectKey = "";
  /** What was last shown of each subject, to show again while its report runs. */
  private readonly pages = new Map<string, { readonly page: Page; readonly edition: number }>();
  private readonly glances = new Map<string | null, Glance>();
  private isHomeStale = true;
  private home: { readonly glance: Glance; readonly size: string; readonly page: Page } | null = null;

  constructor(
    private readonly setup: Setup,
    private readonly follower: Child<HomeWish, News>,
    private readonly onEnd: (fault: Error | null) => void,
  ) {
    this.color = setup.flags.color && !process.env.NO_COLOR;
    this.navigation = new Navigation(setup.flags);
    this.maker = new PageMaker(setup, (wish, answer) => this.takePage(wish, answer));
    this.screen = new FullScreen(this.color, () => {
      this.isOver = true;
      this.follower.end();
      this.maker.end();
      this.ink?.unmount();
    });
    this.screen.open(() => this.update());
    this.update();
    follower.listen((news) => this.hear(news));
  }

  private end(fault: Error | null): void {
    this.screen.close();
    this.onEnd(fault);
  }

  private hear(news: News): void {
    if (news.kind === "status") this.status = news.text;
    else if (news.kind === "failure") {
      // What the user can put right is shown in place. Otherwise no figure would move again.
      if (news.fix === null) {
        this.end(Object.assign(new Error(news.message), { stack: news.stack }));
        return;
      }
      this.trouble = news;
      this.today = null;
    } else {
      if (news.edition !== this.followerEdition) this.edition++;
      this.followerEdition = news.edition;
      this.trouble = null;
      this.today = news.today;
      if (news.home) this.glances.set(news.home.period, news.home.glance);
      if (news.home?.period === this.navigation.period) this.isHomeStale = !news.home.isWhole;
    }
    this.update();
  }

  private takePage({ subject, edition }: PageWish, answer: PageAnswer): void {
    const key = JSON.stringify(subject);
    this.pages.delete(key);
    this.pages.set(key, { page: answer.kind === "page" ? answer.page : this.pageOfFailure(answer), edition });
    for (const old of [...this.pages.keys()].slice(0, -MOST_KEPT_PAGES)) this.pages.delete(old);
    this.update();
  }

  private readonly press: Parameters<typeof Frame>[0]["onKey"] = (input, key) => {
    for (const action of actionsOf(input, key)) {
      if (action === "quit") return this.end(null);
      if (action === "suspend") this.screen.suspend();
      else if (action === "redraw") this.screen.redraw();
      else this.navigation.act(action, this.pageInView(), this.bodyRows());
    }
    // Ink is still handling the key.
    queueMicrotask(() => this.update());
  };

  private terminal(): Terminal {
    return { width: Math.max(1, this.screen.columns - MARGIN_COLUMNS), color: this.color };
  }

  private bodyRows(): number {
    return Math.max(1, this.screen.rows - CHROME_ROWS);
  }

  private pageOfFailure({ message, fix }: Failure): Page {
    return noticePage([{ text: `error: ${message}`, tone: "bad" }, fix ?? RETRY], this.terminal());
  }

  /** Null until its first report comes. */
  private pageInView(): Page | null {
    const { navigation } = this;
    if (navigation.isHelpOpen) return helpPage(this.terminal());
    if (this.trouble) return this.pageOfFailure(this.trouble);
    const subject = navigation.subject();
    if (subject) return this.pages.get(JSON.stringify(subject))?.page ?? null;
    const glance = this.glances.get(navigation.period);
    if (!glance) return null;
    const size = `${this.screen.columns} ${this.screen.rows}`;
    if (this.home?.glance !== glance || this.home.size !== size)
      this.home = { glance, size, page: homePage(glance, this.terminal(), this.bodyRows()) };
    return this.home.page;
  }

  /** Asks for what is in view, and for nothing else. True while what is shown is out of date. */
  private request(): boolean {
    const subject = this.navigation.subject();
    const wish = { home: subject ? null : { period: this.navigation.period } };
    if (JSON.stringify(wish) !== this.homeWish) {
      this.homeWish = JSON.stringify(wish);
      this.isHomeStale = true;
      this.follower.ask(wish);
    }
    const key = JSON.stringify(subject);
    if (key !== this.subjectKey) this.edition++;
    this.subjectKey = key;
    this.maker.want(subject && { subject, edition: this.edition, ...this.terminal() });
    return subject ? this.pages.get(key)?.edition !== this.edition : this.isHomeStale;
  }

  private update(): void {
    if (this.isOver) return;
    const { screen, navigation, setup } = this;
    const isStale = this.request() && !this.trouble;
    const page = this.pageInView();
    const frame = (
      <Frame
        columns={screen.columns}
        rows={screen.rows}
        chalk={new Chalk({ level: this.color ? 1 : 0 })}
        navigation={navigation}
        window={page && navigation.windowOn(page, this.bodyRows())}
        today={this.today}
        choice={setup.flags}
        status={this.status || (isStale ? "updating" : "")}
        onKey={this.press}
      />
    );
    if (this.ink) return void this.ink.rerender(frame);
    // In its debug mode Ink writes whole frames, also where CI is set.
    const options = { debug: true, exitOnCtrlC: false, patchConsole: false, isScreenReaderEnabled: false };
    this.ink = render(frame, { ...options, stdout: screen as Writable as NodeJS.WriteStream });
    this.ink.waitUntilExit().catch((error) => this.end(error));
  }
}
