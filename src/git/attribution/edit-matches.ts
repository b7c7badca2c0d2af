import { countWhile, distinct, groupBy, memoized } from "../../core/collections.js";
import type { StoredEdit } from "../../ledger/read/activity.js";
import type { History } from "../history/history.js";
import { isSquash } from "../history/rewrites.js";
import type { Change } from "../landing.js";
import { between } from "../time-order.js";
import type { Authorship } from "./authorship.js";
import type { Capture, Captures } from "./captures.js";

/** An edit inside a codebase. */
export interface LocatedEdit extends StoredEdit {
  /** From the top of the work tree. It ends in "*" when a command changed files that it did not name. */
  readonly file: string;
}

const MINUTE_MS = 60_000;
const HOUR_MS = 60 * MINUTE_MS;
/** A weekend, when the commit is mostly the session's files. */
export const LONGEST_WAIT_MS = 96 * HOUR_MS;
/** A branch waits for its review before it is squashed. */
export const SQUASH_WAIT_MS = 14 * 24 * HOUR_MS;
const USUAL_WAIT_MS = 24 * HOUR_MS;
/** For edits that are weak evidence. */
const SHORT_WAIT_MS = 2 * HOUR_MS;
/** Between commits that split one piece of work. */
const PIECES_WITHIN_MS = 10 * MINUTE_MS;

/** One session's waiting edits to a commit's files. */
interface Bid {
  readonly session: string;
  readonly edits: readonly LocatedEdit[];
  readonly files: ReadonlySet<string>;
  readonly isMaker: boolean;
  /** It was on the commit's branch. */
  readonly isOnBranch: boolean;
  /** Since its last edit. */
  readonly wait: number;
  /** The share of the commit's files that it edited. */
  readonly cover: number;
  /** The share of the files that it edited in those turns that the commit holds. */
  readonly contained: number;
}

export interface MatchInput {
  readonly history: History;
  /** Oldest first. */
  readonly edits: readonly LocatedEdit[];
  readonly captures: Captures;
  readonly authorship: Authorship;
}

/** Replays the commits in order. Each takes the waiting edits of the sessions that best explain it. */
export function matchEdits(input: MatchInput): ReadonlyMap<LocatedEdit, readonly Change[]> {
  const first = input.edits[0]?.time ?? Number.POSITIVE_INFINITY;
  const certain = input.captures.certain.filter(({ time }) => time >= first);
  const possible = input.captures.possible.filter(({ time }) => time >= first);
  if (certain.length + possible.length === 0) return new Map();
  const matcher = new EditMatcher(input);
  for (const capture of certain) matcher.take(capture);
  for (const capture of possible) matcher.takeAsAmend(capture);
  for (const capture of certain) matcher.takeAsPiece(capture);
  return matcher.matches;
}

const sessionOf = ({ scope }: LocatedEdit) => scope.sessionKey;
const turnOf = ({ scope, turn }: LocatedEdit) => `${scope.thread} ${turn}`;
const isSweep = ({ file }: LocatedEdit) => file.endsWith("*");

class EditMatcher {
  readonly matches = new Map<LocatedEdit, Change[]>();
  private readonly takenAt = new Map<LocatedEdit, number>();
  /** Edits whose file was committed without them, so perhaps thrown away. */
  private readonly passedOver = new Set<LocatedEdit>();
  private readonly sessionsOf = new Map<Change, Set<string>>();
  /** For each file: how many of its edits the replay has reached, and those of them that are not taken. */
  private readonly queues = new Map<string, { reached: number; waiting: LocatedEdit[] }>();
  private readonly byFile: Map<string, LocatedEdit[]>;
  private readonly bySession: Map<string, LocatedEdit[]>;
  private readonly turnsOf = memoized((session: string) => groupBy(this.bySession.get(session) ?? [], turnOf));
  private readonly capturesOfFile: (file: string) => Capture[];

  constructor(private readonly input: MatchInput) {
    this.byFile = groupBy(input.edits, (edit) => (isSweep(edit) ? "*" : edit.file));
    this.bySession = groupBy(input.edits, sessionOf);
    const index = new Map<string, Capture[]>([...this.byFile.keys()].map((file) => [file, []]));
    for (const capture of input.captures.certain)
      for (const file of capture.files ?? []) index.get(file)?.push(capture);
    this.capturesOfFile = (file) => index.get(file) ?? [];
  }

  take(capture: Capture): void {
    const { files, makers, time } = capture;
    if (files === null) {
      // Its files are not known. It took what its maker had edited by then.
      const own = [...makers].flatMap((session) => within(this.bySession.get(session), time - USUAL_WAIT_MS, time));
      this.give(
        capture,
        own.filter((edit) => !this.matches.has(edit)),
      );
      return;
    }
    const waiting = [...files].flatMap((file) => this.waitingIn(file, time)).filter((edit) => this.fits(edit, capture));
    const bids = [...groupBy(waiting, sessionOf)].map(([session, edits]) => this.bid(session, edits, capture));
    const named = new Set(bids.filter((bid) => bid.isMaker || isPlausible(bid, [])).flatMap((bid) => [...bid.files]));
    if (named.size < files.size / 2) bids.push(...this.sweeps(capture));
    const accepted: Bid[] = [];
    for (const bid of bids.sort(bestFirst)) {
      const isStale = bid.edits.every((edit) => this.passedOver.has(edit));
      if (bid.isMaker || (!isStale && isPlausible(bid, accepted))) accepted.push(bid);
      else for (const edit of bid.edits) this.passedOver.add(edit);
    }
    for (const { edits } of accepted) this.give(capture, edits);
  }

  /** Edits that nothing else took, made between a commit and its rewriting. */
  takeAsAmend(capture: Capture): void {
    const { change, time, makers } = capture;
    const known = new Set([...makers, ...(this.sessionsOf.get(change) ?? [])]);
    const edits = this.editsTo(capture, Math.max(change.authoredAt, time - SHORT_WAIT_MS));
    const isOurs = (edit: LocatedEdit) => known.size === 0 || known.has(sessionOf(edit));
    this.give(
      capture,
      edits.filter((edit) => !this.matches.has(edit) && isOurs(edit) && this.fits(edit, capture)),
    );
  }

  /** A commit that nothing explains, right after one with the same files, holds the rest of those edits. */
  takeAsPiece(capture: Capture): void {
    const { change, time, files, makers } = capture;
    if (!files || makers.size > 0 || this.sessionsOf.has(change) || !change.reachable) return;
    const edits = this.editsTo(capture, time - SHORT_WAIT_MS).filter((edit) => {
      const gap = time - (this.takenAt.get(edit) ?? 0);
      return gap >= 0 && gap <= PIECES_WITHIN_MS && this.fits(edit, capture);
    });
    if (distinct(edits.map(({ file }) => file)).length === files.size) this.give(capture, edits);
  }

  private give({ change, time }: Capture, edits: readonly LocatedEdit[]): void {
    for (const edit of edits) {
      this.matches.set(edit, [...(this.matches.get(edit) ?? []), change]);
      this.takenAt.set(edit, time);
      this.sessionsOf.set(change, (this.sessionsOf.get(change) ?? new Set<string>()).add(sessionOf(edit)));
    }
  }

  /** Times must not go back. Some files are in nearly every commit, so their edits are not searched each time. */
  private waitingIn(file: string, time: number): LocatedEdit[] {
    const edits = this.byFile.get(file);
    if (!edits) return [];
    const queue = this.queues.get(file) ?? { reached: 0, waiting: [] };
    const reached = countWhile(edits, (edit) => edit.time < time);
    const waiting = [...queue.waiting, ...edits.slice(queue.reached, reached)].filter(
      (edit) => !this.matches.has(edit) && edit.time >= time - SQUASH_WAIT_MS,
    );
    this.queues.set(file, { reached, waiting });
    return waiting;
  }

  private editsTo({ files, time }: Capture, since: number): LocatedEdit[] {
    return [...(files ?? [])].flatMap((file) => within(this.byFile.get(file), since, time));
  }

  /** Whether the edit could be in this commit, and has no likelier one to wait for. */
  private fits(edit: LocatedEdit, { change, time, makers }: Capture): boolean {
    if (makers.has(sessionOf(edit))) return true;
    const { history, authorship } = this.input;
    const { branch, place } = edit.scope;
    const isOnFeature = branch !== null && !history.isDefault(branch);
    const maySquashIt = isOnFeature && isSquash(change) && (change.pull?.branch ?? branch) === branch;
    if (
      time - edit.time > (maySquashIt ? SQUASH_WAIT_MS : LONGEST_WAIT_MS) ||
      !authorship.mayBeBy(sessionOf(edit), change)
    )
      return false;
    const isElsewhere = isOnFeature && !this.isOnBranch(edit, change);
    if (isElsewhere && !maySquashIt && change.madeOn !== null && place?.top !== place?.project) return false;
    const isUndone = !change.reachable && !change.successor;
    if (!isElsewhere && !isUndone) return true;
    return !within(this.capturesOfFile(edit.file), time, edit.time + USUAL_WAIT_MS).some(
      (later) =>
        later.change !== change &&
        (isElsewhere
          ? this.isOnBranch(edit, later.change)
          : later.change.reachable && !isOnOtherBranch(change, later.change)),
    );
  }

  private isOnBranch({ scope: { branch } }: LocatedEdit, { madeOn, heldBy, merged }: Change): boolean {
    if (branch === null) return false;
    return (
      branch === madeOn ||
      branch === heldBy ||
      (merged && (madeOn ?? heldBy) === null && this.input.history.isDefault(branch))
    );
  }

  private bid(
    session: string,
    edits: readonly LocatedEdit[],
    capture: Capture,
    files = new Set(edits.map(({ file }) => file)),
  ): Bid {
    const batch = distinct(edits.map(turnOf))
      .flatMap((turn) => this.turnsOf(session).get(turn) ?? [])
      // A file that is never committed, such as a scratch file, says nothing.
      .filter(
        (edit) => edit.time < capture.time && !this.matches.has(edit) && this.capturesOfFile(edit.file).length > 0,
      );
    return {
      session,
      edits,
      files,
      isMaker: capture.makers.has(session),
      isOnBranch: edits.some((edit) => this.isOnBranch(edit, capture.change)),
      wait: capture.time - edits.reduce((last, { time }) => Math.max(last, time), 0),
      cover: files.size / (capture.files?.size ?? 1),
      contained: Math.min(1, files.size / distinct(batch.map(({ file }) => file)).length),
    };
  }

  /** A command that changed unnamed files bids for all those below its folder. */
  private sweeps(capture: Capture): Bid[] {
    return within(this.byFile.get("*"), capture.time - SHORT_WAIT_MS, capture.time).flatMap((edit) => {
      const files = [...(capture.files ?? [])].filter((file) => file.startsWith(edit.file.slice(0, -1)));
      const isOpen = !this.matches.has(edit) && files.length > 0 && this.fits(edit, capture);
      return isOpen ? this.bid(sessionOf(edit), [edit], capture, new Set(files)) : [];
    });
  }
}

/** From a list in order of time. */
function within<Item extends { time: number }>(items: readonly Item[] | undefined, from: number, to: number): Item[] {
  return between(items, ({ time }) => time, from, to);
}

function isOnOtherBranch(a: Change, b: Change): boolean {
  return a.madeOn !== null && b.madeOn !== null && a.madeOn !== b.madeOn;
}

function bestFirst(a: Bid, b: Bid): number {
  const fit = (bid: Bid) => bid.cover + bid.contained + (bid.isOnBranch ? 0.5 : 0);
  return Number(b.isMaker) - Number(a.isMaker) || fit(b) - fit(a) || a.wait - b.wait;
}

/** The better the commit is explained already, the more it takes to join it. */
function isPlausible(bid: Bid, accepted: readonly Bid[]): boolean {
  const [leader] = accepted;
  if (bid.wait > USUAL_WAIT_MS && bid.cover < 0.5) return false;
  if (!leader) return bid.cover >= 0.5 || bid.contained >= 0.5 || bid.wait <= SHORT_WAIT_MS;
  if (leader.session === bid.session) return true;
  const [ours, theirs] = [bid, leader].map(({ edits }) => edits.at(-1)?.scope);
  if (ours?.place?.top !== theirs?.place?.top && leader.isOnBranch && !bid.isOnBranch) return false;
  const addsFiles = [...bid.files].some((file) => !accepted.some(({ files }) => files.has(file)));
  if (addsFiles) return bid.contained >= 0.5;
  return (
    bid.contained === 1 &&
    bid.cover >= 0.5 &&
    bid.wait <= SHORT_WAIT_MS &&
    (ours?.branch === theirs?.branch || bid.isOnBranch === leader.isOnBranch)
  );
}
