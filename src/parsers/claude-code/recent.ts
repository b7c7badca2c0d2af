export type SavedRecent<Value> = readonly (readonly [string, Value])[];

/** A map that forgets its oldest entries, which keeps a parser's saved state small. */
export class Recent<Value> {
  private readonly entries: Map<string, Value>;

  constructor(
    private readonly limit: number,
    saved: SavedRecent<Value> = [],
  ) {
    this.entries = new Map(saved);
  }

  get(key: string): Value | undefined {
    return this.entries.get(key);
  }

  /** Returns the value that had to make room, if any. */
  set(key: string, value: Value): Value | undefined {
    this.entries.delete(key);
    this.entries.set(key, value);
    if (this.entries.size <= this.limit) return undefined;
    const [oldest = key] = this.entries.keys();
    return this.take(oldest);
  }

  take(key: string): Value | undefined {
    const value = this.entries.get(key);
    if (value !== undefined) this.entries.delete(key);
    return value;
  }

  clear(): void {
    if (this.entries.size > 0) this.entries.clear();
  }

  /** Undefined when empty, so that JSON leaves it out. */
  saved(): SavedRecent<Value> | undefined {
    return this.entries.size > 0 ? [...this.entries] : undefined;
  }
}
