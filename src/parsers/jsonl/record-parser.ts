import type { Parsed } from "../source.js";
import type { JsonObject } from "./fields.js";

/** Turns the records of one JSON-lines log into events. */
export interface RecordParser<State = unknown> {
  /** `offset` is the byte at which the record's line starts. */
  take(record: JsonObject, offset: number): void;
  /**
   * Hands over what was found since the last call. The log may end here or go on, so anything still
   * open is given as it stands now, and again under the same key when more is known.
   */
  drain(): Parsed[];
  /** Called after `drain`. A parser made from this value carries on as this one would. */
  state(): State;
}

export type ParserFactory<State> = (path: string, saved: State | null) => RecordParser<State>;
