import { countWhile, groupBy } from "../../core/collections.js";
import type { Fingerprint } from "../../core/events.js";
import type { StoredScope } from "../../ledger/read/scopes.js";
import type { StoredRequest } from "../../ledger/read/usage.js";
import type { Change, Match } from "../landing.js";
import type { Codebase } from "./codebases.js";

/** An edit or a commit command, with the commit that it led to. */
export interface Mark {
  readonly scope: StoredScope;
  readonly time: number;
  /** When a commit command began. */
  readonly startedAt?: number | null;
  readonly turn: Fingerprint | null;
  readonly codebase: Codebase;
  /** Lines changed, at least 1; null for a commit command. */
  readonly lines: number | null;
  readonly change: Change | null;
  readonly matchedBy: Match | null;
  /** The branch that the commit was work on, unless that is the default branch or not known. */
  readonly branch: string | null;
}

/** Requests that share a fate: a turn, or the part of one that ends in a commit command. */
export interface Stretch {
  readonly requests: StoredRequest[];
  readonly marks: Mark[];
  /** The marks that decide it: its own, or those of the stretch that it leads up to or follows. */
  outcome: readonly Mark[];
}

interface Turn {
  readonly id: Fingerprint | null;
  readonly start: number;
  readonly requests: StoredRequest[];
  readonly marks: Mark[];
}

const timeOf = ({ time }: StoredRequest) => time ?? 0;
const isCommand = ({ lines }: Mark) => lines === null;
export const hasLanded = ({ change }: Mark) => change !== null;

/** Cuts one session into stretches. Its requests must be dated. */
export function stretchesOf(requests: readonly StoredRequest[], allMarks: readonly Mark[]): Stretch[] {
  const marks = allMarks.toSorted((a, b) => a.time - b.time);
  const threads = groupBy(
    requests.toSorted((a, b) => timeOf(a) - timeOf(b)),
    ({ scope }) => scope.thread,
  );
  const marksOf = groupBy(marks, ({ scope }) => scope.thread);
  const main = timeline(threads.get(null) ?? [], marks, null);
  const starts = main.map((stretch) => timeOf(stretch.requests[0] as StoredRequest));
  const stretches = [...main];
  for (const [thread, own] of threads) {
    if (thread === null) continue;
    const ownMarks = marksOf.get(thread) ?? [];
    const spawnedAt = timeOf(own[0] as StoredRequest);
    const spawner = main[Math.max(0, countWhile(starts, (start) => start <= spawnedAt) - 1)];
    // A subagent whose own work was committed is followed by itself, since several may run at once.
    if (ownMarks.some(hasLanded) || !spawner) stretches.push(...timeline(own, ownMarks, thread));
    else stretches.push({ requests: own, marks: [], outcome: spawner.outcome });
  }
  return stretches;
}

function timeline(requests: readonly StoredRequest[], marks: readonly Mark[], thread: string | null): Stretch[] {
  const stretches = turnsOf(requests, marks, thread).flatMap((turn) => cutAtCommits(turn, thread));
  let next: Stretch | undefined;
  let nextCommand: readonly Mark[] = [];
  for (const stretch of stretches.toReversed()) {
    if (stretch.marks.some(hasLanded)) stretch.outcome = stretch.marks;
    // Edits that reached no commit were a dead end on the way to the next commit command, if there is one.
    else if (stretch.marks.length > 0) stretch.outcome = nextCommand.length > 0 ? nextCommand : stretch.marks;
    else stretch.outcome = next?.outcome ?? [];
    if (stretch.marks.some(isCommand)) nextCommand = stretch.marks;
    else if (stretch.marks.some(hasLanded) && nextCommand.length > 0) nextCommand = stretch.marks;
    if (stretch.marks.length > 0) next = stretch;
  }
  followUntilCommitted(stretches);
  return stretches;
}

/** Turns between the last edit and a commit made by hand, such as a test run, still lead up to it. */
function followUntilCommitted(stretches: readonly Stretch[]): void {
  const startOf = (stretch: Stretch | undefined) => stretch?.requests[0]?.time ?? Number.POSITIVE_INFINITY;
  const marked = [...stretches.keys()].filter((index) => stretches[index]?.marks.length);
  for (const [position, index] of marked.entries()) {
    const { marks } = stretches[index] as Stretch;
    const end = marked[position + 1] ?? stretches.length;
    const committedAt = marks.reduce((latest, { change }) => Math.max(latest, change?.authoredAt ?? 0), 0);
    if (marks.some(isCommand) || committedAt >= startOf(stretches[end])) continue;
    for (const idle of stretches.slice(index + 1, end)) if (startOf(idle) < committedAt) idle.outcome = marks;
  }
}

function turnsOf(requests: readonly StoredRequest[], marks: readonly Mark[], thread: string | null): Turn[] {
  const turns: Turn[] = [];
  for (const request of requests) {
    const last = turns.at(-1);
    if (last && last.id === request.turn) last.requests.push(request);
    else turns.push({ id: request.turn, start: timeOf(request), requests: [request], marks: [] });
  }
  for (const mark of marks) {
    const index = Math.max(0, countWhile(turns, ({ start }) => start <= mark.time) - 1);
    // Some clients log a request after the call that it made.
    const isEarly = mark.scope.thread === thread && mark.turn !== null && turns[index + 1]?.id === mark.turn;
    turns[index + Number(isEarly)]?.marks.push(mark);
  }
  return turns;
}

/** Codex may log the request that asked for a command only after the command's result. */
function endOf({ scope, startedAt, time }: Mark, requests: readonly StoredRequest[]): number {
  if (scope.source !== "codex") return time;
  const before = countWhile(requests, (request) => timeOf(request) <= time);
  const isLogged = (requests[before - 1]?.time ?? 0) >= (startedAt ?? time);
  return isLogged ? time : (requests[before]?.time ?? time);
}

/** What follows a turn's last commit with no further edit is its closing reply, and stays with it. */
function cutAtCommits({ requests, marks }: Turn, thread: string | null): Stretch[] {
  // A commit after the turn's last edit cuts nothing.
  const commands = marks.filter(
    (mark) => isCommand(mark) && mark.scope.thread === thread && mark.time !== marks.at(-1)?.time,
  );
  if (commands.length === 0) return [{ requests, marks, outcome: [] }];
  const cuts = [...new Set(commands.map((command) => endOf(command, requests)))].sort((a, b) => a - b);
  const stretches = [...cuts, null].map((): Stretch => ({ requests: [], marks: [], outcome: [] }));
  const stretchAt = (time: number) => stretches[countWhile(cuts, (cut) => cut < time)] as Stretch;
  for (const request of requests) stretchAt(timeOf(request)).requests.push(request);
  for (const mark of marks) stretchAt(mark.time).marks.push(mark);
  // One request can run several commit commands; they then share the stretch that it is in.
  let host = stretches.find((stretch) => stretch.requests.length > 0) as Stretch;
  for (const stretch of stretches) {
    if (stretch.requests.length > 0) host = stretch;
    else for (const mark of stretch.marks) host.marks.push(mark);
  }
  return stretches.filter((stretch) => stretch.requests.length > 0);
}
