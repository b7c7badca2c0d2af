import { resolve } from "node:path";
import { text } from "node:stream/consumers";
import { type Alarm, type HookEvent, type HookReply, hookEventIn, hookReply } from "../../budget/hook.js";
import { isNewNotice } from "../../budget/notices.js";
import { loadSettings, platformFolders } from "../../config/settings.js";
import { distinct } from "../../core/collections.js";
import { causeOf, UserError } from "../../core/user-error.js";
import { counted } from "../../core/words.js";
import { plainText, renderJson } from "../../render/plain-text.js";
import { alarmOf } from "../../render/views/budget.js";
import type { Books, Query } from "../../reports/books.js";
import { type SessionBudget, sessionBudgets } from "../../reports/budget-hook.js";
import { calendarFor } from "../../reports/open-books.js";
import { guessedPrices, guessWarnings, isUnpriced, unpricedWarnings } from "../../reports/price-gaps.js";
import { queryOf, Sitting } from "../../reports/sitting.js";
import type { Spend } from "../../reports/spend.js";
import { totalsOf } from "../../reports/totals.js";
import { refreshRatesIfDue } from "../daily-refresh.js";
import type { Invocation } from "../invocation.js";
import { say } from "../messages.js";

const DEMO_EVENT: HookEvent = { name: "UserPromptSubmit", session: "", cwd: null };

/** It answers in JSON and exits with 0, whatever happens: to Claude Code, 2 means "block". */
export async function run(invocation: Invocation): Promise<void> {
  const reply = await replyTo(invocation).catch((error): HookReply => {
    const fix = error instanceof UserError ? ` ${error.fix}` : "";
    const systemMessage = plainText(`spendlog did not check your budgets. ${causeOf(error)}${fix}`);
    say(systemMessage);
    return { systemMessage };
  });
  if (reply) process.stdout.write(renderJson(reply, 0));
}

async function replyTo(invocation: Invocation): Promise<HookReply | null> {
  const { flags } = invocation;
  if (flags.demo) {
    const { books, query } = await invocation.open("all");
    invocation.warn([]);
    return judged(books, query, DEMO_EVENT);
  }
  const event = hookEventIn(process.stdin.isTTY ? "" : await text(process.stdin));
  const host = { ...invocation.host, cwd: resolve(invocation.host.cwd, event.cwd ?? ".") };
  const settings = await loadSettings(host, platformFolders(host), flags);
  await refreshRatesIfDue(host, settings, flags);
  if (settings.budgets.all.length === 0) return null;
  const calendar = calendarFor(settings, host);
  const sitting = new Sitting(host);
  return sitting.hold(async () => {
    const { books } = await sitting.open(settings, calendar, { waiting: giveUp });
    return judged(books, queryOf(flags, "all", calendar, host), event);
  });
}

/** The user's prompt must not wait for a long scan. */
function giveUp(): never {
  throw new UserError("Another spendlog is reading logs.", "They will be checked at the next step.");
}

async function judged(books: Books, query: Query, event: HookEvent): Promise<HookReply | null> {
  const budgets = await sessionBudgets(books, query, event);
  const alarms = [
    ...limitAlarms(books, event, budgets),
    ...unpricedAlarms(books, event, budgets),
    ...ledgerAlarms(books, event),
  ].map((alarm) => ({ ...alarm, text: plainText(alarm.text) }));
  return alarms.length > 0 ? hookReply(event, alarms) : null;
}

/** Tool calls come by the hundred, so only a prompt repeats a warning. `subject` tells one warning from another. */
function isDue({ ledger, settings }: Books, event: HookEvent, subject: readonly unknown[]): boolean {
  const isNew = !ledger.path || isNewNotice(settings.dataDir, [event.session, ...subject].join());
  return isNew || event.name === "UserPromptSubmit";
}

function limitAlarms(books: Books, event: HookEvent, budgets: readonly SessionBudget[]): Alarm[] {
  const raised = budgets
    .filter(({ row }) => row.status !== "ok")
    .map((budget) => ({ ...budget, blocks: budget.binds && books.settings.budgets.hook === "block" }))
    .filter(({ row, blocks }) => isDue(books, event, [row.name, row.since, row.limit, row.status]) || blocks);
  const guesses = guessWarnings(guessedPrices(books, dollarSpend(raised)));
  return [
    ...raised.map(({ row, blocks }) => ({ text: alarmOf(row), blocks })),
    ...guesses.map((text) => ({ text, blocks: false })),
  ];
}

/** A dollar budget cannot stop spend that has no price, so the user must hear of that spend. */
function unpricedAlarms(books: Books, event: HookEvent, budgets: readonly SessionBudget[]): Alarm[] {
  const unpriced = dollarSpend(budgets).filter(isUnpriced);
  const models = distinct(unpriced.map(({ usage }) => usage.service.model)).sort();
  if (models.length === 0 || !isDue(books, event, ["unpriced", ...models])) return [];
  const leftOut = `Your budgets leave out ${counted(totalsOf(unpriced).requests, "unpriced request")}.`;
  return [{ text: [leftOut, ...unpricedWarnings(books, unpriced)].join(" "), blocks: false }];
}

function dollarSpend(budgets: readonly SessionBudget[]): Spend[] {
  return distinct(budgets.flatMap(({ row, spends }) => (row.unit === "usd" ? spends : [])));
}

/** Spend that a repair lost makes every budget look better than it is. */
function ledgerAlarms({ ledger, settings }: Books, event: HookEvent): Alarm[] {
  if (ledger.notices.size === 0) return [];
  const leftOut = ledger.losses.length > 0 ? ["Your budgets may leave out spend."] : [];
  const text = [...leftOut, ...ledger.notices].join(" ");
  // A folder that cannot be written cannot remember what was said either.
  const isWanted = ledger.refusal
    ? event.name === "UserPromptSubmit"
    : isNewNotice(settings.dataDir, [event.session, text].join());
  return isWanted ? [{ text, blocks: false }] : [];
}
