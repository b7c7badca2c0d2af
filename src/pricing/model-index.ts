import type { Model } from "./card.js";
import { type Hints, nameKey, readings } from "./spellings.js";
import { compareVersions, parseRelease, type Release } from "./versions.js";

export interface Match extends Hints {
  readonly model: Model;
  /** The spelling names a later model that has no rates, and `model` is its predecessor. */
  readonly guessed?: boolean;
}

/** The vendor of a model that only the user's own rates describe. */
export const CUSTOM_VENDOR = "custom";

const LOCAL_RUNTIME = /^(?:ollama(?:-chat)?|lm-?studio|llama[-.]?cpp|llamafile|(?:hosted-)?vllm|oss)(?:\/|$)/;
const CLOUD = /bedrock|vertex|^aws(?:\/|$)/;
const GOVERNMENT = /(?:^|[/:-])us-gov\b/;
const AZURE_DATA_ZONE = /(?:^|\/)azure(?:-ai)?\/(?:us|eu)(?:\/|$)/;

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

  remove(id: string): void {
    this.#models.delete(nameKey(id));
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
    const [mostLiteral = null] = this.#matches(spelling, nameKey(provider ?? ""), [], (key) => this.#named(key));
    return mostLiteral;
  }

  /** For a spelling that `find` does not know: the nearest earlier version of the same line. */
  guess(spelling: string, provider: string | null = null): Match | null {
    const matches = [...this.#matches(spelling, nameKey(provider ?? ""), [], (key) => this.#predecessor(key))];
    // An ending such as "-fast" once named models of their own and is now an option, so the newest reading wins.
    return matches.sort((a, b) => compareVersions(b.release, a.release))[0] ?? null;
  }

  /** What each reading of the spelling leads to, the most literal first. */
  *#matches<Found extends Match>(
    spelling: string,
    provider: string,
    followed: readonly string[],
    lookUp: (key: string) => Found | null,
  ): Generator<Found> {
    const routes = [provider, nameKey(spelling)];
    // A model run on the user's own hardware does not cost what its vendor's API does.
    const local = routes.some((route) => LOCAL_RUNTIME.test(route));
    const cursor = routes.some((route) => /^cursor(?:[/-]|$)/.test(route));
    const cloud: Hints = routes.some((route) => CLOUD.test(route)) ? { endpoint: "unknown" } : {};
    const zone = zoneOf(routes.join("/"));
    for (const { key, ...hints } of readings(spelling)) {
      const target = followed.includes(key) ? undefined : this.#userAliases.get(key);
      if (target !== undefined) {
        for (const match of this.#matches(target, local ? "" : provider, [...followed, key], lookUp))
          yield { ...cloud, ...match, ...hints, ...zone };
        return;
      }
      const match = (cursor ? lookUp(`cursor/${key}`) : null) ?? lookUp(key);
      if (match && (!local || match.model.vendor === CUSTOM_VENDOR)) yield { ...cloud, ...hints, ...zone, ...match };
    }
  }

  #predecessor(key: string): (Match & { readonly release: Release }) | null {
    const wanted = parseRelease(key);
    if (!wanted) return null;
    const earlier = [...this.#models.keys(), ...this.#cardAliases.keys()].flatMap((name) => {
      const release = parseRelease(name);
      if (release?.line !== wanted.line || compareVersions(release, wanted) > 0) return [];
      const model = this.#named(name)?.model;
      // The user's own names follow no vendor's scheme, and a free model would show an unknown price as zero.
      return model && model.vendor !== CUSTOM_VENDOR && model.periods.at(-1)?.input ? { release, model } : [];
    });
    // Azure and Copilot leave the dot out of some versions, as in "claude-opus-41".
    const same = earlier.find(({ release }) => release.version.join("") === wanted.version.join("."));
    const nearest = same ?? earlier.sort((a, b) => compareVersions(b.release, a.release))[0];
    return nearest ? { ...nearest, guessed: true } : null;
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

/** An endpoint with a price list of its own. `route` is the provider and the spelling, joined by a slash. */
function zoneOf(route: string): Hints {
  if (GOVERNMENT.test(route)) return { endpoint: "government" };
  return AZURE_DATA_ZONE.test(route) ? { endpoint: "data-zone" } : {};
}
