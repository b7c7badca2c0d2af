import type { EventTime } from "../../core/events.js";
import { isObject, type JsonObject, object, time } from "../jsonl/fields.js";
import type { RecordParser } from "../jsonl/record-parser.js";
import type { Parsed } from "../source.js";
import { type Header, idInName, readHeader } from "./header.js";
import { isUsefulType } from "./line-filter.js";
import { newRollout, Rollout, type RolloutState } from "./rollout.js";

interface ParserState {
  readonly rollout: RolloutState | null;
  /** The file's own header, while it is the only line read and names no parent. */
  readonly orphan: Header | null;
}

export function createParser(path: string, saved: ParserState | null): RecordParser<ParserState> {
  return new CodexParser(path, saved);
}

/** Opens envelopes, and works out from the headers whose file this is. */
class CodexParser implements RecordParser<ParserState> {
  private records: Parsed[] = [];
  private rollout: Rollout | null;
  private orphan: Header | null;
  private readonly emit = (record: Parsed): void => {
    this.records.push(record);
  };

  constructor(
    private readonly path: string,
    saved: ParserState | null,
  ) {
    this.rollout = saved?.rollout ? new Rollout(saved.rollout, this.emit) : null;
    this.orphan = saved?.orphan ?? null;
  }

  take(record: JsonObject, offset: number): void {
    const { payload } = record;
    if (!isObject(payload)) {
      if (this.rollout === null && record.type === undefined && record.id) this.takeBareHeader(record, offset);
      return;
    }
    const type = record.type === "event_msg" || record.type === "response_item" ? payload.type : record.type;
    const itemType = type === "item_completed" ? object(payload.item).type : type;
    if (!isUsefulType(itemType, !this.rollout?.state.thread.inheritance?.olderTurn)) return;
    const at = time(record.timestamp);
    if (type === "session_meta") {
      this.takeHeader(readHeader(payload, idInName(this.path)), at);
      return;
    }
    const rollout = this.rollout ?? this.open(readHeader({}, idInName(this.path)), at);
    this.orphan = null;
    rollout.thread.moveTo(at, offset);
    rollout.take(type, payload);
  }

  drain(): Parsed[] {
    const records = this.records.concat(this.rollout?.calls.unfinished() ?? []);
    this.records = [];
    return records;
  }

  state(): ParserState {
    return { rollout: this.rollout?.state ?? null, orphan: this.orphan };
  }

  /** Only the first header is the file's own. The others were copied with its ancestors' history. */
  private takeHeader(header: Header, at: EventTime): void {
    const { rollout, orphan } = this;
    if (rollout === null) {
      this.open(header, at);
      this.orphan = header.parent === null ? header : null;
      return;
    }
    const id = header.thread ?? header.session;
    if (id === rollout.thread.id) return;
    // Early forks do not name their parent, but its header comes straight after their own.
    if (orphan) this.open({ ...orphan, parent: id }, at);
    this.orphan = null;
    // This keeps a family whole when a generation's file is gone.
    if (header.parent !== null) this.link(header);
  }

  /** The first releases wrote no envelope, and no usage. */
  private takeBareHeader({ id, timestamp, cwd, git }: JsonObject, offset: number): void {
    this.open(readHeader({ id, timestamp, cwd, git }, idInName(this.path)), null);
    this.emit({ kind: "diagnostic", code: "usage-not-recorded", offset });
  }

  private open(header: Header, at: EventTime): Rollout {
    const { cwd, checkout, remote } = header;
    this.link(header);
    if (cwd !== null) this.emit({ kind: "place", cwd, checkout, worktreeOf: null, remote });
    this.rollout = new Rollout(newRollout(header, at), this.emit);
    return this.rollout;
  }

  private link({ session, thread, cwd, branch, parent, agent }: Header): void {
    this.emit({ kind: "thread", scope: { session, thread, cwd, branch }, parent, agent });
  }
}
