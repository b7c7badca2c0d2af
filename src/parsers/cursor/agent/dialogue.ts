import type { ActivityEvent, EventTime, ToolOutcome } from "../../../core/events.js";
import type { Observation } from "../../../core/links.js";
import { array, bytes, isObject, type JsonObject, object, text, time } from "../../jsonl/fields.js";
import { promptSummary } from "../../tool-text.js";
import { monthNumber } from "../export/times.js";
import { guessFolder, markedFolder, pathsIn } from "../folders.js";
import { keyOf, observe, repeatCounter, type Store, scopeOf } from "../observations.js";
import { stepOf } from "../steps.js";
import { callEvents } from "../tool-calls.js";

/** What a store knows of a conversation, apart from its messages. */
export interface Setting {
  readonly store: Store;
  readonly id: string;
  readonly parent: string | null;
  readonly mark: string | undefined;
  /** Asked only when no path in the messages has the mark. */
  folder(): string | null;
  readonly createdAt: EventTime;
  readonly model?: string;
}

interface OpenCall {
  readonly name: string;
  readonly input: JsonObject;
  outcome: ToolOutcome | null;
  output: string;
}

interface Exchange {
  readonly prompt: ReturnType<typeof promptSummary>;
  readonly time: EventTime;
  readonly offset: number;
  readonly calls: OpenCall[];
  ending?: unknown;
}

const QUERY = /<user_query>([\s\S]*?)(?:<\/user_query>|$)/;
const STAMP =
  /<timestamp>\w+, (\w+) (\d+), (\d{4}),? (\d+):(\d\d)(?::\d\d)?\s?([AP]M)? \(UTC(?:([+-])(\d+)(?::(\d\d))?)?\)<\/timestamp>/;

/** Gathers the messages of a transcript or of a CLI chat into turns. */
export class Dialogue {
  private readonly exchanges: Exchange[] = [];
  private readonly callsById = new Map<unknown, OpenCall>();

  take(role: unknown, content: unknown, offset = 0): void {
    const parts = typeof content === "string" ? [{ text: content }] : array(content).map(object);
    if (role === "user") this.prompted(parts.map((part) => bytes(object(part).text)).join("\n"), offset);
    else for (const part of parts) this.takePart(part);
  }

  ended(status: unknown): void {
    const last = this.exchanges.at(-1);
    if (last) last.ending = status;
  }

  observations(setting: Setting): Observation[] {
    if (this.exchanges.length === 0) return [];
    const { store, id, parent, mark, model, createdAt } = setting;
    const workedIn = this.exchanges.flatMap(({ calls }) =>
      calls.flatMap(({ input }) => text(input.working_directory) ?? []),
    );
    const paths = [...pathsIn(this.turns(setting, null).flatMap(({ events }) => events)), ...workedIn];
    const known = (mark === undefined ? null : markedFolder(mark, paths)) ?? setting.folder();
    const folder = known ?? guessFolder(paths);
    const turns = this.turns(setting, folder).map(({ key, scope, events, exchange }, index) =>
      observe(key, scope, exchange.time, events.length, {
        is: "turn",
        store,
        index,
        prompt: exchange.prompt.fingerprint,
        steps: events.map((event) => stepOf(event, folder)),
      }),
    );
    const whole = { is: "conversation", store, mark, model, guessed: known === null || undefined } as const;
    const began = createdAt ?? turns[0]?.time ?? null;
    return [...turns, observe(keyOf("conversation", store, id), scopeOf(id, parent, folder, null), began, 0, whole)];
  }

  private prompted(message: string, offset: number): void {
    const query = QUERY.exec(message);
    // Cursor sends context, in tags of its own, as if the user had.
    if (!query && /^\s*(?:<[a-z_]+>|\[Previous conversation summary\]|$)/.test(message.replace(STAMP, ""))) return;
    const prompt = promptSummary(query?.[1] ?? message.replace(STAMP, ""));
    this.exchanges.push({ prompt, time: stampIn(message.slice(0, query?.index)), offset, calls: [] });
  }

  private takePart(part: JsonObject): void {
    if (part.type === "tool_use" || part.type === "tool-call") {
      if (this.callsById.has(part.toolCallId)) return;
      const given = part.input ?? part.args;
      const input = isObject(given) ? given : { patch: given };
      const call = { name: text(part.name ?? part.toolName) ?? "unknown", input, outcome: null, output: "" };
      this.exchanges.at(-1)?.calls.push(call);
      if (part.toolCallId) this.callsById.set(part.toolCallId, call);
    }
    const answered = part.type === "tool-result" && this.callsById.get(part.toolCallId);
    if (!answered) return;
    answered.output = bytes(part.result);
    answered.outcome = part.isError === true || /^(?:Exit code: [1-9]|Error\b)/.test(answered.output) ? "error" : "ok";
  }

  /** A file is rewritten when its chat is resumed, so a turn is known by its content and not its place. */
  private turns({ store, id, parent }: Setting, folder: string | null) {
    const nth = repeatCounter();
    let scope = scopeOf(id, parent, folder, null);
    return this.exchanges.map((exchange) => {
      const { prompt, offset, calls, ending } = exchange;
      const identity = `${prompt.fingerprint} ${exchange.time}`;
      const key = keyOf("turn", store, id, identity, nth(identity));
      const occasion = { scope, turn: key, time: null, copy: false };
      const origin = parent === null ? "human" : "script";
      const events: ActivityEvent[] = [{ kind: "prompt", ...occasion, key: keyOf(key), origin, ...prompt, offset }];
      for (const [index, call] of calls.entries()) {
        const made = callEvents({ ...call, key: keyOf(key, "call", index) }, { ...occasion, scope }, null);
        events.push(...made.events);
        if (made.branch !== undefined) scope = { ...scope, branch: made.branch };
      }
      const end = { ...occasion, key: keyOf(key, "end") };
      if (ending === "error") events.push({ kind: "api-error", ...end, status: null, code: null });
      if (ending === "aborted") events.push({ kind: "interruption", ...end, cause: "user" });
      return { key, scope: occasion.scope, events, exchange };
    });
  }
}

/** As in "Monday, Aug 24, 2026, 3:01 PM (UTC-5)". */
function stampIn(preamble: string): EventTime {
  const [, month = "", day, year, hour, minute, half, sign, zoneHours = 0, zoneMinutes = 0] =
    STAMP.exec(preamble) ?? [];
  const hours = half ? (Number(hour) % 12) + (half === "PM" ? 12 : 0) : Number(hour);
  const offset = (sign === "-" ? -1 : 1) * (Number(zoneHours) * 60 + Number(zoneMinutes));
  return time(Date.UTC(Number(year), monthNumber(month) - 1, Number(day), hours, Number(minute) - offset));
}
