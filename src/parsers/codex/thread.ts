import type { DiagnosticCode } from "../../core/diagnostics.js";
import { type EventTime, type Fingerprint, type Scope, scopeAt } from "../../core/events.js";
import { fingerprint } from "../../core/fingerprint.js";
import { isSameCheckout } from "../shell/evidence.js";
import type { Parsed } from "../source.js";
import type { Header } from "./header.js";
import { afterTurnStart, followBurst, type Inheritance, provenanceOf, startInheritance } from "./lineage.js";

/** Turns brought in from another assistant, whose own logs already count them. */
const IMPORTED_TURN = "external-import-turn-";
const UNIQUE_ID = /[A-Za-z0-9-]{20}/;

export interface ThreadState {
  scope: Scope;
  readonly scripted: boolean;
  inheritance: Inheritance | null;
  /** The branch last seen, and the folder and time at which it was seen. */
  checkout: { readonly branch: string | null; readonly folder: string | null; readonly at: EventTime };
  turnId: string | null;
  turn: Fingerprint | null;
}

export function newThread(header: Header, headerAt: EventTime): ThreadState {
  const { session, thread, cwd, branch } = header;
  return {
    scope: { session, thread, cwd, branch },
    scripted: header.scripted,
    inheritance: header.parent === null ? null : startInheritance(thread ?? session, header.createdAt, headerAt),
    checkout: { branch, folder: cwd, at: null },
    turnId: null,
    turn: null,
  };
}

/** False for ids such as "call_0", which gateways and migrations give out again and again. */
export function isUniqueId(id: string): boolean {
  return UNIQUE_ID.test(id);
}

/** Where the reading of a rollout stands: whose it is, in which folder and turn, and at which line. */
export class Thread {
  readonly id: string;
  /** Stands for the id in a quick fingerprint, which cannot take decoded text. */
  readonly idFingerprint: Fingerprint;
  time: EventTime = null;
  offset = 0;

  constructor(
    readonly state: ThreadState,
    readonly emit: (record: Parsed) => void,
  ) {
    this.id = state.scope.thread ?? state.scope.session;
    this.idFingerprint = fingerprint(this.id);
  }

  get imported(): boolean {
    return this.state.turnId?.startsWith(IMPORTED_TURN) ?? false;
  }

  /** What happens on this line was done in this thread. */
  get isOwnWork(): boolean {
    return !this.imported && provenanceOf(this.state.inheritance, this.time) === "own";
  }

  moveTo(time: EventTime, offset: number): void {
    this.time = time;
    this.offset = offset;
    if (this.state.inheritance) followBurst(this.state.inheritance, time);
  }

  startTurn(id: string): void {
    const { state } = this;
    state.turnId = id;
    state.turn = fingerprint("codex", "turn", id, isUniqueId(id) && !this.imported ? null : this.id);
    state.inheritance &&= afterTurnStart(state.inheritance, id);
  }

  /** In a log without turn ids, each prompt starts a turn. */
  notePrompt(): void {
    if (this.state.turnId === null) this.state.turn = fingerprint("codex", "turn", this.id, this.time ?? this.offset);
  }

  /** Some lines name the thread that wrote them. */
  noteWriter(id: string | null): void {
    const { state } = this;
    if (id === null || state.inheritance === null) return;
    if (id === this.id) state.inheritance = null;
    else state.inheritance.olderTurn = true;
  }

  changeFolder(cwd: string | null): void {
    const { scope, checkout } = this.state;
    if (cwd === null || cwd === scope.cwd) return;
    const branch = checkout.folder === null || isSameCheckout(checkout.folder, cwd) ? checkout.branch : null;
    this.state.scope = scopeAt(scope, cwd, branch);
  }

  /** A slow command can report a branch that a later one has already left. */
  changeBranch(branch: string | null, at: EventTime): void {
    const { scope, checkout } = this.state;
    if (at !== null && checkout.at !== null && at < checkout.at) return;
    this.state.checkout = { branch, folder: scope.cwd, at };
    if (branch !== scope.branch) this.state.scope = scopeAt(scope, scope.cwd, branch);
  }

  /** The fields that every activity on this line shares. */
  activity(key: Fingerprint) {
    return { key, scope: this.state.scope, turn: this.state.turn, time: this.time, copy: false };
  }

  /** For something that has no id of its own. */
  keyHere(kind: string, detail: string | number | null = null): Fingerprint {
    return fingerprint("codex", kind, this.id, this.time ?? this.offset, detail);
  }

  report(code: DiagnosticCode): void {
    this.emit({ kind: "diagnostic", code, offset: this.offset });
  }
}
