import { resolve } from "node:path";
import { text } from "node:stream/consumers";
import { type Alarm, type HookEvent, type HookReply, hookEventIn, hookReply } from "../../budget/hook.js";
import { isNewNotice } from "../../budget/notices.js";
import { loadSettings, platformFolders } from "../../config/settings.js";
import { causeOf, UserError } from "../../core/user-error.js";
import { counted } from "../../core/words.js";
import { plainText, renderJson } from "../../render/plain-text.js";
import { alarmOf } from "../../render/views/budget.js";
import type { Books, Query } from "../../reports/books.js";
import { sessionBudgets } from "../../reports/budget-hook.js";
import { calendarFor } from "../../reports/open-books.js";
import { queryOf, Sitting } from "../../reports/sitting.js";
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
  const { budgets, dataDir } = books.settings;
  const alarms = (await sessionBudgets(books, query, event)).flatMap(({ row, binds }) => {
    const unpriced = row.unit === "usd" && row.unpricedRequests > 0;
    if (row.status === "ok" && !unpriced) return [];
    const blocks = binds && budgets.hook === "block";
    const isNew =
      !books.ledger.path || isNewNotice(dataDir, [event.session, row.name, row.since, row.limit, row.status].join());
    // Tool calls come by the hundred, so only a prompt repeats a warning.
    if (!blocks && !isNew && (event.name !== "UserPromptSubmit" || row.status === "ok")) return [];
    const leftOut = `The ${row.name} budget leaves out ${counted(row.unpricedRequests, "unpriced request")}.`;
    const sentences = [row.status !== "ok" && alarmOf(row), unpriced && leftOut];
    return { text: plainText(sentences.filter(Boolean).join(" ")), blocks };
  });
  alarms.push(...ledgerAlarms(books, event));
  return alarms.length > 0 ? hookReply(event, alarms) : null;
}

/** Spend that a repair lost makes every budget look better than it is. */
function ledgerAlarms({ ledger, settings }: Books, event: HookEvent): Alarm[] {
  if (ledger.notices.size === 0) return [];
  const leftOut = ledger.losses.length > 0 ? ["Your budgets may leave out spend."] : [];
  const text = plainText([...leftOut, ...ledger.notices].join(" "));
  // A folder that cannot be written cannot remember what was said either.
  const isDue = ledger.refusal
    ? event.name === "UserPromptSubmit"
    : isNewNotice(settings.dataDir, [event.session, text].join());
  return isDue ? [{ text, blocks: false }] : [];
}
