import type { Fingerprint } from "../../core/events.js";
import { promptTokens, type Tokens } from "../../core/tokens.js";
import { bytes } from "../jsonl/fields.js";
import { quickFingerprint } from "../quick-fingerprint.js";
import { keyOf } from "./keys.js";
import type { Line } from "./line.js";
import { Recent, type SavedRecent } from "./recent.js";

const VENDOR_ID = /^msg_(?:bdrk_|vrtx_)?01[0-9A-Za-z]{20,}$/;
/** Enough for the responses of several subagents that share a file. */
const REMEMBERED_ALIASES = 24;

export interface RequestIdentity {
  readonly key: Fingerprint;
  readonly provider: string | null;
  readonly aliases?: readonly Fingerprint[];
}

export type SavedIdentities = SavedRecent<Fingerprint>;

/** Tells which request a line of a response belongs to. */
export class RequestIdentities {
  private readonly known: Recent<Fingerprint>;
  private latest: { readonly id: string; readonly identity: RequestIdentity } | undefined;

  constructor(saved?: SavedIdentities) {
    this.known = new Recent(REMEMBERED_ALIASES, saved);
  }

  of(line: Line, id: string, tokens: Tokens): RequestIdentity {
    if (this.latest?.id === id) return this.latest.identity;
    if (VENDOR_ID.test(id)) {
      // A side question replays its parent's messages under another requestId, so only the id counts.
      const identity = { key: quickFingerprint("claude-code", "request", id), provider: providerOf(id) };
      this.latest = { id, identity };
      return identity;
    }
    const requestId = bytes(line.record.requestId);
    return requestId ? { key: keyOf("request", id, requestId), provider: null } : this.behindGateway(line, id, tokens);
  }

  saved(): SavedIdentities | undefined {
    return this.known.saved();
  }

  /**
   * A gateway may give every response the same id. Lines are then one response when one follows from
   * the other, or when they report the same prompt in the same session. The key is made from the
   * first line's uuid, which forks keep.
   */
  private behindGateway(line: Line, id: string, tokens: Tokens): RequestIdentity {
    const own = keyOf("response-line", id, line.id);
    const parent = keyOf("response-line", id, bytes(line.record.parentUuid));
    const written = tokens.cacheWriteShort + tokens.cacheWriteLong;
    const prompt =
      id !== "" && promptTokens(tokens) > 0
        ? keyOf("response-prompt", id, line.scope.session, tokens.input, tokens.cacheRead, written)
        : null;
    const earlier = this.known.get(own) ?? this.known.get(parent) ?? (prompt ? this.known.get(prompt) : undefined);
    const key = earlier ?? own;
    this.known.set(own, key);
    if (prompt) this.known.set(prompt, key);
    // Only a line that nothing else placed may be matched by its prompt in the ledger.
    const other = earlier ?? prompt;
    return { key, provider: null, aliases: other && other !== own ? [other, own] : [own] };
  }
}

function providerOf(vendorId: string): string {
  const mark = vendorId["msg_".length];
  return mark === "b" ? "bedrock" : mark === "v" ? "vertex" : "anthropic";
}
