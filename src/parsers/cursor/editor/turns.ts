import { leastBy } from "../../../core/collections.js";
import type { EventTime } from "../../../core/events.js";
import { array, object, text, time } from "../../jsonl/fields.js";
import type { BubbleRow, ChatTables, ComposerRow } from "./tables.js";

/** A fragment of a message. Dozens of them make one request. */
export interface Bubble {
  readonly id: string;
  readonly row: BubbleRow;
  readonly time: EventTime;
  readonly request: string | null;
}

/** A prompt and all that answered it. */
export interface Turn {
  readonly bubbles: [Bubble, ...Bubble[]];
  readonly discarded: boolean;
}

const USER = 1;

export const isPrompt = ({ row }: Bubble) => row.type === USER;
export const requestOf = ({ bubbles }: Turn) => bubbles.find(({ request }) => request !== null)?.request ?? null;
export const startOf = ({ bubbles }: Turn) => bubbles.find((bubble) => bubble.time !== null)?.time ?? null;

/** The turns that the conversation shows, in order, then those that were rewound. */
export function turnsOf(tables: ChatTables, id: string, composer: ComposerRow): Turn[] {
  const rows = tables.bubbles(id);
  const order = array(composer.headers).map((header) => text(object(header).bubbleId) ?? "");
  const listed = order.flatMap((each) => {
    const row = rows.get(each);
    return row ? bubbleOf(each, row) : [];
  });
  if (order.length === 0) {
    listed.push(...tables.inlineBubbles(id).map((row, index) => bubbleOf(text(row.id) ?? `${id} ${index}`, row)));
  }
  const turns: Turn[] = [];
  for (const bubble of listed) {
    rows.delete(bubble.id);
    const open = isPrompt(bubble) ? undefined : turns.at(-1);
    if (open) open.bubbles.push(bubble);
    else turns.push({ bubbles: [bubble], discarded: false });
  }
  const unlisted = [...rows].map(([each, row]) => bubbleOf(each, row));
  addUnlisted(turns, unlisted, listed.length > 0);
  // A prompt with no request id and no answer was never sent.
  return joinedByRequest(turns).filter((turn) => requestOf(turn) !== null || !turn.bubbles.every(isPrompt));
}

function bubbleOf(id: string, row: BubbleRow): Bubble {
  const { clientRpcSendTime, clientStartTime } = object(row.timing);
  // clientStartTime often counts from the window's opening, which `time` turns down.
  const at = time(row.createdAt) ?? time(clientRpcSendTime) ?? time(clientStartTime);
  return { id, row, time: at, request: text(row.requestId) ?? text(row.usageUuid) };
}

function addUnlisted(turns: Turn[], unlisted: Bubble[], discarded: boolean): void {
  if (unlisted.every((bubble) => bubble.time !== null)) unlisted.sort((a, b) => (a.time ?? 0) - (b.time ?? 0));
  const byRequest = new Map(turns.map((turn) => [requestOf(turn), turn]));
  let last: Turn | undefined;
  for (const bubble of unlisted) {
    const { request, time: at } = bubble;
    let home = request === null ? undefined : byRequest.get(request);
    if (!home && !isPrompt(bubble)) {
      const begun = turns.filter((turn) => at !== null && (startOf(turn) ?? Number.POSITIVE_INFINITY) <= at);
      const running = leastBy(begun, (turn) => -(startOf(turn) ?? 0)) ?? last;
      // An answer to another request is all that is left of a turn whose prompt was edited.
      if (request === null || (running && requestOf(running) === null)) home = running;
      if (!home && request === null) continue;
    }
    home?.bubbles.push(bubble);
    last = home ?? { bubbles: [bubble], discarded };
    if (!home) turns.push(last);
    if (request !== null) byRequest.set(request, last);
  }
}

/** A message sent while the agent works can share the running request. */
function joinedByRequest(turns: readonly Turn[]): Turn[] {
  const joined = new Map<string | Turn, Turn>();
  for (const turn of turns) {
    const key = requestOf(turn) ?? turn;
    const first = joined.get(key);
    if (first) first.bubbles.push(...turn.bubbles);
    else joined.set(key, turn);
  }
  return [...joined.values()];
}
