import type { Service, UsageGrades } from "../../core/events.js";
import { type JsonObject, text } from "../jsonl/fields.js";

const SPEEDS = new Map<unknown, string>([
  ["priority", "fast"],
  ["fast", "fast"],
  ["default", "standard"],
  ["standard", "standard"],
  ["flex", "flex"],
  ["ultrafast", "ultrafast"],
]);

export interface SettingsState {
  provider: string | null;
  turnModel: string | null;
  threadModel: string | null;
  speed: string | null;
}

export interface Terms {
  readonly service: Service;
  readonly grades: UsageGrades;
}

export function newSettings(provider: string | null): SettingsState {
  return { provider, turnModel: null, threadModel: null, speed: null };
}

/** The model and tier in force. Usage lines do not name them, or not dependably. */
export class Settings {
  private last: Terms | null = null;

  constructor(readonly state: SettingsState) {}

  takeTurnContext(context: JsonObject): void {
    this.state.turnModel = text(context.model) ?? this.state.turnModel;
  }

  takeThreadSettings(settings: JsonObject): void {
    const { state } = this;
    state.provider = text(settings.model_provider_id) ?? state.provider;
    state.threadModel = text(settings.model) ?? state.threadModel;
    if (settings.service_tier !== undefined) state.speed = SPEEDS.get(settings.service_tier) ?? null;
  }

  /** A usage line's own model comes last: the compaction that a model switch causes names the new one. */
  termsOf(line: JsonObject, tier: unknown): Terms {
    const { state, last } = this;
    const named = state.turnModel ?? state.threadModel ?? text(line.model);
    const speed = SPEEDS.get(tier) ?? state.speed;
    const service = { provider: state.provider, model: named ?? "unknown", speed: speed ?? "standard", region: null };
    const tierGrade = speed === null ? "estimated" : "exact";
    if (
      last?.service.model === service.model &&
      last.service.speed === service.speed &&
      last.service.provider === service.provider &&
      last.grades.tier === tierGrade
    ) {
      return last;
    }
    this.last = {
      service,
      grades: { usage: "exact", model: named === null ? "unsupported" : "exact", tier: tierGrade },
    };
    return this.last;
  }
}
