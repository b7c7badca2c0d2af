import type { ActivityEvent, EventTime, Scope } from "../../../core/events.js";
import { bytes, count, numeric, object, text, time } from "../../jsonl/fields.js";
import type { Parsed } from "../../source.js";
import { promptSummary } from "../../tool-text.js";
import { guessFolder, pathsIn } from "../folders.js";
import { keyOf, modelNamed, observe, scopeOf, type TurnDetail } from "../observations.js";
import { activityOf } from "./activity.js";
import type { ChatTables, ComposerRow } from "./tables.js";
import { isPrompt, requestOf, startOf, type Turn, turnsOf } from "./turns.js";
import type { Whereabouts } from "./workspaces.js";

export interface Conversation extends Whereabouts {
  readonly id: string;
  readonly parent: string | null;
  readonly composer: ComposerRow;
}

/** A turn that began this long before its conversation was copied into it. */
const COPIED_BEFORE_MS = 5000;
const MOST_BUBBLES = 9999;

export function readConversation(tables: ChatTables, conversation: Conversation): Parsed[] {
  const turns = turnsOf(tables, conversation.id, conversation.composer);
  if (turns.length === 0) return [];
  const branches = tables.branches(conversation.id);
  const records = recordsOf(conversation, turns, branches, undefined);
  if (conversation.folder !== null) return records;
  const folder = guessFolder(pathsIn(records.filter((record): record is ActivityEvent => record.kind === "tool")));
  return folder === null ? records : recordsOf({ ...conversation, folder }, turns, branches, true);
}

function recordsOf(
  { id, parent, folder, composer, branch: firstBranch }: Conversation,
  turns: readonly Turn[],
  branches: ReadonlyMap<string, string | null>,
  guessed: true | undefined,
): Parsed[] {
  const createdAt = time(composer.createdAt);
  const cents = centsPerTurn(composer, turns);
  const records: Parsed[] = [];
  const details: TurnDetail[] = [];
  let scope: Scope = scopeOf(id, parent, folder, firstBranch);
  let latest: EventTime = turns.map(startOf).find((start) => start !== null) ?? createdAt;
  for (const [index, turn] of turns.entries()) {
    const [first] = turn.bubbles;
    const branch = branches.get(first.id);
    if (branch !== undefined && branch !== scope.branch) scope = { ...scope, branch };
    const start = startOf(turn) ?? (latest === null ? null : latest + Math.min(index, 1));
    const request = requestOf(turn);
    const formerly = keyOf("turn", first.id);
    const key = request === null ? formerly : keyOf("turn", request);
    const detail = { ...detailOf(turn, index), cents, formerly: request === null ? undefined : formerly };
    details.push(detail);
    latest = detail.end ?? start;
    // The oldest conversation owns a turn, and of two readings of it the fuller one stays.
    const age = -Math.floor((createdAt ?? start ?? 0) / 1000);
    records.push(
      observe(key, scope, start, age * (MOST_BUBBLES + 1) + Math.min(turn.bubbles.length, MOST_BUBBLES), detail),
    );
    const copy = start !== null && createdAt !== null && start < createdAt - COPIED_BEFORE_MS;
    const activity = activityOf(turn, { scope, turn: key, time: start, copy });
    records.push(...activity.events);
    if (activity.branch !== scope.branch) scope = { ...scope, branch: activity.branch };
  }
  const prompts = details.flatMap(({ prompt }) => prompt ?? []);
  const model = modelNamed(text(composer.model));
  const whole = { is: "conversation", store: "editor", guessed, model, prompts } as const;
  return [...records, observe(keyOf("conversation", "editor", id), scope, createdAt, prompts.length, whole)];
}

function detailOf(turn: Turn, index: number): TurnDetail {
  const prompt = turn.bubbles.find(isPrompt);
  let [input, output, end] = [0, 0, 0];
  for (const { row, time: at } of turn.bubbles) {
    input += count(object(row.tokenCount).inputTokens);
    output += count(object(row.tokenCount).outputTokens);
    end = Math.max(end, at ?? 0, time(object(row.timing).clientEndTime) ?? 0);
  }
  return {
    is: "turn",
    store: "editor",
    index,
    prompt: prompt && promptSummary(bytes(prompt.row.text)).fingerprint,
    end: end || undefined,
    approximate: startOf(turn) === null || undefined,
    model: modelNamed(text(turn.bubbles.find(({ row }) => text(row.model))?.row.model)),
    // Zeros mean that nothing was recorded.
    counts: input + output > 0 ? [input, output] : undefined,
    discarded: turn.discarded || undefined,
  };
}

/** The running cost has no dates, so it is spread evenly. */
function centsPerTurn({ usageData }: ComposerRow, turns: readonly Turn[]): number | undefined {
  const costs = Object.values(object(usageData)).map((usage) => numeric(object(usage).costInCents));
  return costs.reduce((sum, cents) => sum + (cents > 0 && cents < 1e9 ? cents : 0), 0) / turns.length || undefined;
}
