import { bytes, isObject, type JsonObject, object, text } from "../jsonl/fields.js";
import { keyOf } from "./keys.js";
import type { Line } from "./line.js";
import { Recent, type SavedRecent } from "./recent.js";
import type { Requests } from "./requests.js";

const REMEMBERED_LINES = 16;

export interface SavedModelCalls {
  /** The model that was asked, by the uuid of each line that follows from the asking. */
  readonly asked?: SavedRecent<string>;
  readonly latestModel?: string;
}

/**
 * The client's own calls, such as compaction. One line names the model and a later one gives the
 * usage; only `parentUuid` joins them.
 */
export class ModelCalls {
  private readonly asked: Recent<string>;
  private latestModel: string | undefined;

  constructor(
    private readonly requests: Requests,
    saved: SavedModelCalls = {},
  ) {
    this.asked = new Recent(REMEMBERED_LINES, saved.asked);
    this.latestModel = saved.latestModel;
  }

  /** Takes a line that may stand between the asking and the answer. */
  follow(line: Line): string | null {
    if (this.latestModel === undefined) return null;
    const model = this.asked.get(keyOf("line", bytes(line.record.parentUuid)));
    if (model !== undefined) this.asked.set(keyOf("line", line.id), model);
    return model ?? null;
  }

  take(line: Line, attachment: JsonObject): void {
    const sent = text(object(attachment.sent).model);
    if (sent !== null) {
      this.latestModel = sent;
      this.asked.set(keyOf("line", line.id), sent);
    }
    const asked = sent ?? this.follow(line);
    const { came } = attachment;
    if (!isObject(came)) return;
    const tokens = this.requests.checked(came.usage, line);
    if (!tokens) return;
    const model = asked ?? this.latestModel ?? null;
    this.requests.add(line, {
      identity: { key: keyOf("model-call", bytes(came.requestId) || line.id), provider: null },
      model,
      modelGrade: asked !== null ? "exact" : model !== null ? "estimated" : "unsupported",
      usage: object(came.usage),
      tokens,
      stopReason: came.stop_reason,
      aborted: came.isAborted === true,
    });
  }

  saved(): SavedModelCalls | undefined {
    return this.latestModel === undefined ? undefined : { asked: this.asked.saved(), latestModel: this.latestModel };
  }
}
