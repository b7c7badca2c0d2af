import { isUtf8 } from "node:buffer";
import type { Pages } from "./pages.js";

export type Value = number | bigint | string | Buffer | null;

export interface Cell {
  /** Where it starts in its page. */
  readonly at: number;
  readonly rowid: Value;
  /** Null when they cannot be read. */
  readonly values: Value[] | null;
}

/** A page of a b-tree. */
export interface Node {
  readonly hasRowids: boolean;
  readonly children: readonly number[];
  /** In the order in which they lie. */
  readonly cells: readonly Cell[];
}

const [INDEX_BRANCH, TABLE_BRANCH, INDEX_LEAF, TABLE_LEAF] = [2, 5, 10, 13];
const FILE_HEADER_BYTES = 100;
/** By serial type. */
const WIDTHS = [0, 1, 2, 3, 4, 6, 8, 8, 0, 0];

/** Null for a page that is no part of a b-tree, or no longer looks like one. */
export function nodeAt(pages: Pages, number: number): Node | null {
  const page = pages.page(number);
  const top = number === 1 ? FILE_HEADER_BYTES : 0;
  const type = page.readUInt8(top);
  const isLeaf = type === INDEX_LEAF || type === TABLE_LEAF;
  if (!isLeaf && type !== INDEX_BRANCH && type !== TABLE_BRANCH) return null;
  const list = top + (isLeaf ? 8 : 12);
  const listEnd = list + 2 * page.readUInt16BE(top + 3);
  if (listEnd > page.readUInt16BE(top + 5) || page.readUInt16BE(top + 5) > pages.size) return null;
  const children = isLeaf ? [] : [page.readUInt32BE(top + 8)];
  const cells: Cell[] = [];
  for (let entry = list; entry < listEnd; entry += 2) {
    const at = page.readUInt16BE(entry);
    const isInside = at >= listEnd && at + 4 <= pages.size;
    if (!isLeaf) children.push(isInside ? page.readUInt32BE(at) : 0);
    if (type === TABLE_BRANCH) continue;
    const read = isInside ? cellAt(pages, new Cursor(page, isLeaf ? at : at + 4), type === TABLE_LEAF) : null;
    cells.push({ at, rowid: null, values: null, ...read });
  }
  return {
    hasRowids: type === TABLE_BRANCH || type === TABLE_LEAF,
    children,
    cells: cells.sort((a, b) => a.at - b.at),
  };
}

function cellAt(pages: Pages, cursor: Cursor, hasRowid: boolean): Omit<Cell, "at"> | null {
  try {
    const length = Number(cursor.varint());
    const rowid = hasRowid ? cursor.varint() : null;
    const payload = payloadAt(pages, cursor, length, hasRowid);
    return payload && { rowid, values: valuesIn(payload, length > pages.size / 8) };
  } catch (error) {
    // A length led outside the page.
    if (error instanceof RangeError) return null;
    throw error;
  }
}

/** A long row goes on in a chain of other pages. */
function payloadAt(pages: Pages, cursor: Cursor, length: number, hasRowid: boolean): Buffer | null {
  const { size } = pages;
  const most = hasRowid ? size - 35 : Math.floor(((size - 12) * 64) / 255) - 23;
  if (length <= most) return cursor.bytes(length);
  if (length > size * pages.count) return null;
  const least = Math.floor(((size - 12) * 32) / 255) - 23;
  const fitting = least + ((length - least) % (size - 4));
  const local = fitting <= most ? fitting : least;
  const parts = [cursor.bytes(local)];
  let next = cursor.bytes(4).readUInt32BE(0);
  for (let left = length - local; left > 0; left -= size - 4) {
    if (next === 0 || next > pages.count) return null;
    const page = pages.page(next);
    parts.push(page.subarray(4, 4 + left));
    next = page.readUInt32BE(0);
  }
  return next === 0 ? Buffer.concat(parts) : null;
}

/** Damage can lie wholly inside a long text, so that is looked at too. */
function valuesIn(payload: Buffer, isLong: boolean): Value[] | null {
  const header = new Cursor(payload, 0);
  const headerEnd = Number(header.varint());
  const body = new Cursor(payload, headerEnd);
  const values: Value[] = [];
  while (header.at < headerEnd) {
    const type = Number(header.varint());
    const bytes = body.bytes(WIDTHS[type] ?? Math.floor((type - 12) / 2));
    if (type > 12 && isLong && (!isUtf8(bytes) || bytes.includes("\0\0"))) return null;
    if (type >= 12) values.push(type % 2 === 1 ? bytes.toString() : bytes);
    else if (type >= 8) values.push(type - 8);
    else if (type === 7) values.push(bytes.readDoubleBE(0));
    else if (type === 6) values.push(bytes.readBigInt64BE(0));
    else values.push(type === 0 ? null : bytes.readIntBE(0, bytes.length));
  }
  return header.at === headerEnd && body.at === payload.length ? values : null;
}

class Cursor {
  constructor(
    private readonly buffer: Buffer,
    public at: number,
  ) {}

  bytes(length: number): Buffer {
    if (length < 0 || this.at + length > this.buffer.length) throw new RangeError("past the end");
    this.at += length;
    return this.buffer.subarray(this.at - length, this.at);
  }

  varint(): number | bigint {
    let byte = this.buffer.readUInt8(this.at++);
    if (byte < 0x80) return byte;
    let value = BigInt(byte & 0x7f);
    for (let count = 1; count < 8; count++) {
      byte = this.buffer.readUInt8(this.at++);
      value = (value << 7n) | BigInt(byte & 0x7f);
      if (byte < 0x80) return value <= Number.MAX_SAFE_INTEGER ? Number(value) : value;
    }
    return BigInt.asIntN(64, (value << 8n) | BigInt(this.buffer.readUInt8(this.at++)));
  }
}
