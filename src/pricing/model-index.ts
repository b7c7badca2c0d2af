import type { Model } from "./card.js";
import { type Hints, nameKey, readings } from "./spellings.js";

export interface Match extends Hints {
  readonly model: Model;
}

/** The vendor of a model that only the user's own rates describe. */
export const CUSTOM_VENDOR = "custom";

const LOCAL_RUNTIME = /^(?:ollama(?:-chat)?|lm-?studio|llama[-.]?cpp|llamafile|(?:hosted-)?vllm|oss)(?:\/|$)/;
const CLOUD = /bedrock|vertex|^aws(?:\/|$)/;

/** Finds the model that a spelling names. Names come from logs, so they are only ever keys of a Map. */
export class ModelIndex {
  readonly #models = new Map<string, Model>();
  readonly #cardAliases = new Map<string, string>();
  readonly #userAliases = new Map<string, string>();

  constructor(models: readonly Model[]) {
    for (const model of models) this.put(model);
  }

  get models(): Model[] {
    return [...this.#models.values()];
  }

  /** Adds a model, or replaces the one with its id. */
  put(model: Model): void {
    const key = nameKey(model.id);
    this.#models.set(key, model);
    for (const alias of model.aliases ?? []) this.#cardAliases.set(nameKey(alias), key);
  }

  byId(id: string): Model | undefined {
    return this.#models.get(nameKey(id));
  }

  setAlias(name: string, target: string): void {
    this.#userAliases.set(nameKey(name), target);
  }

  removeAlias(name: string): void {
    this.#userAliases.delete(nameKey(name));
  }

  find(spelling: string, provider: string | null = null): Match | null {
    return this.#find(spelling, nameKey(provider ?? ""), []);
  }

  #find(spelling: string, provider: string, followed: readonly string[]): Match | null {
    const routes = [provider, nameKey(spelling)];
    // A model run on the user's own hardware does not cost what its vendor's API does.
    const local = routes.some((route) => LOCAL_RUNTIME.test(route));
    const cursor = routes.some((route) => /^cursor(?:\/|$)/.test(route));
    const cloud: Hints = routes.some((route) => CLOUD.test(route)) ? { endpoint: "unknown" } : {};
    for (const { key, ...hints } of readings(spelling)) {
      const target = followed.includes(key) ? undefined : this.#userAliases.get(key);
      if (target !== undefined) {
        const match = this.#find(target, local ? "" : provider, [...followed, key]);
        return match && { ...cloud, ...match, ...hints };
      }
      const match = (cursor ? this.#named(`cursor/${key}`) : null) ?? this.#named(key);
      if (match && (!local || match.model.vendor === CUSTOM_VENDOR)) return { ...cloud, ...hints, ...match };
    }
    return null;
  }

  #named(key: string): Match | null {
    const model = this.#models.get(key);
    if (model) return { model };
    const aliased = this.#models.get(this.#cardAliases.get(key) ?? "");
    if (!aliased) return null;
    // A vendor moves such a name from one model to the next.
    return key.endsWith("-latest") ? { model: aliased, unsure: true } : { model: aliased };
  }
}
