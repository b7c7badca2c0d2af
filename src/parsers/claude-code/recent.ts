import { removeAt } from "../../core/collections.js";

export type SavedRecent<Value> = readonly (readonly [string, Value])[];

/**
 * A map that forgets its oldest entries, which keeps a parser's saved state small. It seldom holds more than
 * a few, and comparing a new string with those is quicker than hashing it.
 */
export class Recent<Value> {
  private readonly keys: string[];
  private readonly values: Value[];

  constructor(
    private readonly limit: number,
    saved: SavedRecent<Value> = [],
  ) {
    this.keys = saved.map(([key]) => key);
    this.values = saved.map(([, value]) => value);
  }

  get(key: string): Value | undefined {
    const index = this.keys.indexOf(key);
    return index < 0 ? undefined : this.values[index];
  }

  set(key: string, value: Value): void {
    this.take(key);
    this.keys.push(key);
    if (this.values.push(value) > this.limit) this.takeAt(0);
  }

  take(key: string): Value | undefined {
    const index = this.keys.indexOf(key);
    return index < 0 ? undefined : this.takeAt(index);
  }

  clear(): void {
    while (this.keys.length > 0) this.takeAt(this.keys.length - 1);
  }

  /** Undefined when empty, so that JSON leaves it out. */
  saved(): SavedRecent<Value> | undefined {
    return this.keys.length > 0 ? this.keys.map((key, index) => [key, this.values[index] as Value]) : undefined;
  }

  private takeAt(index: number): Value | undefined {
    removeAt(this.keys, index);
    return removeAt(this.values, index);
  }
}
