// Where the user is in the workspace, and what each action does to that.
import type { PeriodChoice } from "../../core/period.js";
import type { Action } from "./keys.js";
import { type Page, type SessionPick, TABLE_HEAD_LINES } from "./page.js";

/** In the order of their number keys. */
export const TABS = [
  { screen: "home", title: "Home" },
  { screen: "sessions", title: "Sessions" },
  { screen: "projects", title: "Projects" },
  { screen: "models", title: "Models" },
  { screen: "prs", title: "PRs" },
  { screen: "waste", title: "Waste" },
  { screen: "forecast", title: "Forecast", isTimeless: true },
  { screen: "doctor", title: "Doctor", isTimeless: true },
] as const;

type Tab = (typeof TABS)[number];
type Order = "recent" | "cost";

/** All that decides a screen's report. A period of null is the one that the flags give. */
export type Subject = { readonly period: string | null } & (
  | { readonly screen: Exclude<Tab["screen"], "home">; readonly order?: Order }
  | { readonly screen: "session"; readonly session: SessionPick; readonly allSteps: boolean }
);

const PERIODS = ["today", "7d", "30d", "90d", "all"];

export function firstPeriod({ period, since, until }: PeriodChoice): string | null {
  const named = period?.trim().toLowerCase() ?? "30d";
  return since === undefined && until === undefined && PERIODS.includes(named) ? named : null;
}

/** The part of a page that is in view. */
export interface Window {
  readonly lines: readonly string[];
  /** The index among `lines` of the row that Enter opens. */
  readonly chosen: number | null;
  readonly top: number;
  readonly length: number;
}

export class Navigation {
  tab: Tab = TABS[0];
  period: string | null;
  order: Order = "recent";
  isHelpOpen = false;
  opened: SessionPick | null = null;
  allSteps = false;
  private readonly periods: readonly (string | null)[];
  /** By its id, so that it stays chosen when the list changes under it. */
  private chosen: SessionPick | null = null;
  private readonly tops = new Map<string, number>();

  constructor(choice: PeriodChoice) {
    this.period = firstPeriod(choice);
    this.periods = this.period === null ? [null, ...PERIODS] : PERIODS;
  }

  get takesPeriod(): boolean {
    return !("isTimeless" in this.tab) && !this.opened && !this.isHelpOpen;
  }

  /** Null on Home. */
  subject(): Subject | null {
    const { tab, period, opened, allSteps, order } = this;
    if (tab.screen === "home") return null;
    if (opened) return { screen: "session", period: "all", session: opened, allSteps };
    if (tab.screen === "sessions") return { screen: tab.screen, period, order };
    return { screen: tab.screen, period: "isTimeless" in tab ? "all" : period };
  }

  act(action: Action, page: Page | null, rows: number): void {
    const at = TABS.indexOf(this.tab);
    const steps = { down: 1, up: -1, pageDown: rows - 1 || 1, pageUp: 1 - rows || -1, top: -1e9, bottom: 1e9 };
    if (typeof action === "number") this.turnTo(action);
    else if (action === "nextTab") this.turnTo((at + 1) % TABS.length);
    else if (action === "previousTab") this.turnTo((at + TABS.length - 1) % TABS.length);
    else if (action === "help") this.isHelpOpen = !this.isHelpOpen;
    else if (action === "back") this.back();
    else if (action === "shorter" || action === "longer") this.stepPeriod(action === "longer" ? 1 : -1);
    else if (action === "vary") this.vary();
    else if (action === "open") this.opened ??= page?.picks[this.chosenIn(page)] ?? null;
    else if (page && action in steps) this.move(steps[action as keyof typeof steps], page, rows);
  }

  windowOn(page: Page, rows: number): Window {
    const { lines, picks, picksAt } = page;
    const row = picks.length > 0 ? picksAt + this.chosenIn(page) : null;
    const head = rows > 2 * TABLE_HEAD_LINES ? TABLE_HEAD_LINES : 0;
    let top = Math.max(0, Math.min(this.top, lines.length - rows));
    if (row !== null) {
      // Past the last row, the page scrolls on to its totals and notes.
      const isLast = row === picksAt + picks.length - 1;
      top = Math.max(row - rows + 1, isLast ? top : Math.min(top, row === picksAt ? 0 : row - head));
    }
    this.tops.set(this.place, top);
    const shown = lines.slice(top, top + rows);
    // A list keeps its titles in view.
    if (row !== null && top > picksAt - head && top + head <= row)
      shown.splice(0, head, ...lines.slice(picksAt - head, picksAt));
    return { lines: shown, chosen: row !== null && row >= top ? row - top : null, top, length: lines.length };
  }

  private get place(): string {
    return this.isHelpOpen ? "help" : JSON.stringify(this.subject());
  }

  private get top(): number {
    return this.tops.get(this.place) ?? 0;
  }

  private chosenIn({ picks }: Page): number {
    const index = picks.findIndex(({ id, source }) => id === this.chosen?.id && source === this.chosen.source);
    return Math.max(0, index);
  }

  private move(by: number, page: Page, rows: number): void {
    const { picks, lines } = page;
    const from = this.chosenIn(page);
    const to = Math.max(0, Math.min(picks.length - 1, from + by));
    if (picks.length > 0) this.chosen = picks[to] ?? null;
    // What the choice cannot take up scrolls the page.
    this.tops.set(this.place, Math.max(0, Math.min(lines.length - rows, this.top + by - (to - from))));
  }

  private turnTo(index: number): void {
    this.tab = TABS[index] ?? this.tab;
    this.opened = null;
    this.isHelpOpen = false;
  }

  private back(): void {
    if (this.isHelpOpen) this.isHelpOpen = false;
    else this.opened = null;
  }

  private vary(): void {
    if (this.isHelpOpen || this.tab.screen !== "sessions") return;
    if (this.opened) this.allSteps = !this.allSteps;
    else {
      this.order = this.order === "recent" ? "cost" : "recent";
      this.chosen = null;
    }
  }

  private stepPeriod(by: number): void {
    const next = this.periods[this.periods.indexOf(this.period) + by];
    if (this.takesPeriod && next !== undefined) this.period = next;
  }
}
