import { isoTime } from "../../core/calendar.js";
import type { Fingerprint, Scope, UsageEvent } from "../../core/events.js";
import type { JsonObject } from "../jsonl/fields.js";
import { type Call, callIn, UNKNOWN_MODEL } from "./call.js";
import { Refusal } from "./fields.js";

/** Throws a Refusal unless the record stands for a request. */
export function requestIn(record: JsonObject, isLossy: boolean): Call {
  // Taken for an application's call, it would count beside the request that it stands for.
  if ("spendlog" in record && "loggedModel" in record)
    throw new Refusal("it is from a spendlog export", "Give the export to `spendlog import` as it was written.");
  // Such a run's replies have only the output count from their start, and the true one comes in its last line.
  if ("session_id" in record && ("parent_tool_use_id" in record || record.subtype === "init"))
    throw new Refusal("it is from a headless Claude Code run", "Give that run's whole output to `spendlog import`.");
  const call = callIn(record);
  const { service, project, branch, session, user, tags } = call;
  // A vendor's error names no model, but any other line of an application's log may have an error too.
  const isVendorError =
    call.cost === 0n && (call.requestId !== null || "response" in record || record.type === "error");
  if (service.model === UNKNOWN_MODEL && !isVendorError && record.model !== UNKNOWN_MODEL)
    throw new Refusal("it names no model", 'Give each line a "model" and its token counts, and remove other lines.');
  if (isLossy && JSON.stringify([service, project, branch, session, user, tags, call.requestId]).includes("\ufffd"))
    throw new Refusal("a name in it is not UTF-8 or UTF-16", "Save the file as UTF-8.");
  return call;
}

/** Gathers the events of one batch. */
export class Batch {
  readonly events: UsageEvent[] = [];
  private readonly scopes = new Map<string, Scope>();

  add(key: Fingerprint, call: Call): void {
    const { time, service, tokens, webSearches, cost, user, tags, latencyMs, status } = call;
    this.events.push({
      kind: "usage",
      key,
      scope: this.scopeOf(call),
      turn: null,
      time,
      copy: false,
      service,
      tokens,
      webSearches,
      user,
      tags,
      latencyMs,
      status,
      grades: { usage: call.grade, model: "exact", tier: "exact" },
      statedCost: cost === null ? undefined : { amount: cost, basis: "charge" },
    });
  }

  drain(): UsageEvent[] {
    this.scopes.clear();
    return this.events.splice(0);
  }

  /** Calls that name no session have one for each project and UTC day. */
  private scopeOf({ session, project, branch, time }: Call): Scope {
    const day = () => (time === null ? "undated" : isoTime(time).slice(0, 10));
    const name = session ?? [day(), project?.split(/[\\/]/).findLast(Boolean)].filter(Boolean).join("-");
    const key = JSON.stringify([name, project, branch]);
    const scope = this.scopes.get(key) ?? { session: name, thread: null, cwd: project, branch };
    this.scopes.set(key, scope);
    return scope;
  }
}
