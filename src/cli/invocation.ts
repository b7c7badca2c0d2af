import { loadSettings, platformFolders, type Settings } from "../config/settings.js";
import { tuneForReport } from "../core/engine-tuning.js";
import type { Host } from "../core/host.js";
import { UserError } from "../core/user-error.js";
import type { Scan } from "../ledger/scan/scan.js";
import type { View } from "../render/document.js";
import { exactPercent } from "../render/figures.js";
import type { Books, Query } from "../reports/books.js";
import type { Report } from "../reports/envelope.js";
import { isFiltered } from "../reports/filter.js";
import { calendarFor } from "../reports/open-books.js";
import { queryOf, Sitting } from "../reports/sitting.js";
import type { Connection } from "../team/postgres/connection.js";
import { refreshRatesIfDue } from "./daily-refresh.js";
import { EXIT, type ExitCode } from "./exit-codes.js";
import { type CommonFlags, FORMATS, type Format } from "./flags.js";
import { say, scanProgress } from "./messages.js";
import { print } from "./output.js";
import { thisHost } from "./this-host.js";

export const DEMO_NOTICE = "Demo data: generated, not your own spend.";
/** They need logs or a repository, which a server does not have. */
const LOCAL_FLAGS = [
  ["demo", "--demo"],
  ["showPrompts", "--show-prompts"],
  ["allowNetwork", "--allow-network"],
  ["gitRange", "--git-range"],
  ["remote", "--remote"],
] as const;

export interface Opened {
  readonly books: Books;
  readonly query: Query;
  /** Null with demo data, and from a server. */
  readonly scan: Scan | null;
}

/** One run of a command: its arguments, and the way to its data and its output. */
export class Invocation<Own = object> {
  readonly host: Host;
  readonly format: Format;
  private readonly sitting: Sitting;
  private discount = 0;

  constructor(
    readonly args: readonly string[],
    readonly flags: CommonFlags & Own,
  ) {
    this.host = thisHost();
    this.sitting = new Sitting(this.host);
    if (flags.json && flags.format !== undefined && flags.format !== "json") {
      throw new UserError(`--json and --format ${flags.format} disagree.`, "Give one of them.");
    }
    if (flags.demo && "allowNetwork" in flags) {
      throw new UserError("--allow-network does not go with --demo.", "Leave one of them out.");
    }
    const localOnly = LOCAL_FLAGS.find(([name]) => name in flags)?.[1];
    if (flags.ledger !== undefined && localOnly) {
      throw new UserError(`${localOnly} does not go with --ledger.`, "Leave one of them out.");
    }
    this.format = flags.json ? "json" : (FORMATS.find((each) => each === flags.format) ?? "table");
  }

  perform(run: (invocation: this) => Promise<ExitCode> | Promise<void>): Promise<ExitCode> {
    return this.sitting.hold(async () => (await run(this)) ?? EXIT.fine);
  }

  /** For a command that reads its input once or streams its output: damage is looked for before it starts. */
  cannotStartAgain(): void {
    this.sitting.onceOnly = (notices) => say(...notices.map((notice) => `warning: ${notice}`));
  }

  settings(): Promise<Settings> {
    return loadSettings(this.host, this.flags.demo ? null : platformFolders(this.host), this.flags);
  }

  /** It is closed when the command ends. */
  connect(url: string): Promise<Connection> {
    return this.sitting.connect(url);
  }

  /** Checks the flags, then scans for new log data, or opens the server's books in their place. */
  async open(defaultPeriod = "30d", server = this.flags.ledger ?? null): Promise<Opened> {
    const opened = await this.opened(defaultPeriod, server);
    this.discount = opened.books.pricer.discount;
    return { ...opened, books: { ...opened.books, isFiltered: isFiltered(opened.query.filter) } };
  }

  private async opened(defaultPeriod: string, server: string | null): Promise<Opened> {
    const settings = await this.settings();
    const calendar = calendarFor(settings, this.host);
    const query = queryOf(this.flags, defaultPeriod, calendar, this.host);
    if (this.flags.demo) {
      const { demoBooks } = await import("../demo/books.js");
      return { books: demoBooks(this.host, settings, calendar), query, scan: null };
    }
    await refreshRatesIfDue(this.host, settings, this.flags);
    if (server !== null) return { books: await this.sitting.openServer(server, settings, calendar), query, scan: null };
    const progress = scanProgress();
    tuneForReport();
    return { ...(await this.sitting.open(settings, calendar, progress).finally(progress.done)), query };
  }

  /** Data goes to stdout in the format asked for, and its warnings to stderr. */
  async show<Data extends Pick<Report, "warnings">>(data: Data, view: (data: Data) => View): Promise<void> {
    const { demo, color } = this.flags;
    const shown = demo ? { ...data, warnings: [DEMO_NOTICE, ...data.warnings] } : data;
    const page = () => withDiscountNote(demo ? markedAsDemo(view(data)) : view(data), this.discount);
    await print(shown, page, this.format, color);
    // A page says so itself.
    const { warnings } = this.format === "table" || this.format === "markdown" ? data : shown;
    say(...warnings.map((warning) => `warning: ${warning}`));
  }

  /** For output that has no place for warnings. */
  warn(warnings: readonly string[]): void {
    say(...[...(this.flags.demo ? [DEMO_NOTICE] : []), ...warnings].map((warning) => `warning: ${warning}`));
  }
}

/** Its costs would otherwise pass for list prices. */
function withDiscountNote(view: View, discount: number): View {
  if (discount === 0) return view;
  const text = `A discount of ${exactPercent(discount)} has come off every rate.`;
  return { ...view, blocks: () => [...view.blocks(), { kind: "notes", notes: [text] }] };
}

function markedAsDemo(view: View): View {
  return {
    ...view,
    blocks: () => [{ kind: "paragraph", text: { text: DEMO_NOTICE, tone: "warning" } }, ...view.blocks()],
  };
}
