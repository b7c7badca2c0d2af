import { isObject } from "../jsonl/fields.js";

/** Why a record cannot be trusted. The message follows a colon. */
export class Refusal extends Error {
  constructor(
    cause: string,
    readonly fix: string,
  ) {
    super(cause);
  }
}

export interface Field {
  /** As the log spells it. */
  readonly name: string;
  readonly value: unknown;
}

const MOST_SHOWN = 40;
const MAX_AMOUNT_CHARACTERS = 100;
const MOST_SPELLINGS = 4096;
const NO_FIELDS: ReadonlyMap<string, Field> = new Map();
const spellings = new Map<string, string>();

function plain(name: string): string {
  let key = spellings.get(name);
  if (key === undefined) {
    key = name.toLowerCase().replace(/[\s_@.-]/g, "");
    if (spellings.size < MOST_SPELLINGS) spellings.set(name, key);
  }
  return key;
}

/** An object's fields, looked up in lower case without separators. A null or blank one is missing. */
export class Fields {
  private static readonly NONE = new Fields(null);
  private readonly all: ReadonlyMap<string, Field> = NO_FIELDS;

  constructor(source: unknown) {
    if (!isObject(source)) return;
    const all = new Map<string, Field>();
    this.all = all;
    for (const name of Object.keys(source)) {
      const raw = source[name];
      const value = typeof raw === "string" ? raw.trim() : raw;
      const key = plain(name);
      if (value !== null && value !== undefined && value !== "" && !all.has(key)) all.set(key, { name, value });
    }
  }

  get isEmpty(): boolean {
    return this.all.size === 0;
  }

  /** The first of these that is there. */
  field(...keys: readonly string[]): Field | undefined {
    for (const key of keys) {
      const field = this.all.get(key);
      if (field) return field;
    }
    return undefined;
  }

  value(...keys: readonly string[]): unknown {
    return this.field(...keys)?.value;
  }

  /** Text in lower case; "" for anything else. */
  word(...keys: readonly string[]): string {
    const value = this.value(...keys);
    return typeof value === "string" ? value.toLowerCase() : "";
  }

  inner(...keys: readonly string[]): Fields {
    for (const key of keys) {
      const value = this.all.get(key)?.value;
      if (isObject(value)) return new Fields(value);
    }
    return Fields.NONE;
  }

  list(key: string): Fields[] {
    const value = this.value(key);
    return Array.isArray(value) ? value.map((item) => new Fields(item)) : [];
  }
}

export function refusal({ name, value }: Field, problem: string, fix: string): Refusal {
  const text = typeof value === "string" ? JSON.stringify(value) : typeof value === "object" ? "" : String(value);
  const shown = text.length > MOST_SHOWN ? `${text.slice(0, MOST_SHOWN)}…` : text;
  return new Refusal([name, shown, problem].filter(Boolean).join(" "), fix);
}

const GROUPED = /^[1-9]\d{0,2}(?:[,_'’\s]\d{3})+$|^[1-9]\d{0,2}(?:\.\d{3}){2,}$/;
/** Far above any context window, and low enough for sums to stay exact. */
const MAX_COUNT = 10_000_000_000;

/** A whole number, perhaps in quotes. "1.000" could be one or a thousand. */
export function countIn(field: Field | undefined): number | undefined {
  if (!field) return undefined;
  let { value } = field;
  if (typeof value === "bigint") value = Number(value);
  else if (typeof value === "string" && GROUPED.test(value)) value = Number(value.replace(/\D/g, ""));
  else if (typeof value === "string" && /^\+?\d+(?:[.,]00?)?$/.test(value)) value = Number.parseInt(value, 10);
  if (typeof value === "number" && Number.isInteger(value) && value >= 0 && value <= MAX_COUNT) return value;
  throw refusal(field, "is not a count", "Write a whole number from 0 up, with no separators, such as 1200.");
}

/** A number from 0 to `most`, perhaps in quotes with its unit. "1,234" could be either size; "n/a" is none. */
export function amountIn(field: Field, unit: RegExp, most: number): number | undefined {
  let { value } = field;
  if (typeof value !== "object" && /^(?:n\/?a|nan|none|null|-)$/i.test(String(value))) return undefined;
  if (typeof value === "string" && value.length <= MAX_AMOUNT_CHARACTERS) {
    const bare = value.replace(unit, "").trim();
    const decimal = /^[1-9]\d{0,2},\d{3}$/.test(bare)
      ? bare
      : bare.replace(/,(?=\d{3}(?:,\d{3})*\.)/g, "").replace(",", ".");
    if (/^\+?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i.test(decimal)) value = Number(decimal);
  }
  if (typeof value === "number" && value >= 0 && value <= most) return value;
  throw refusal(field, `is not a plain number from 0 to ${most}`, "Write it as a JSON number, such as 1234.5.");
}

export function attempt<Value>(read: () => Value): Value | Refusal {
  try {
    return read();
  } catch (error) {
    if (error instanceof Refusal) return error;
    throw error;
  }
}
