import { invariant, InvariantError } from '../../base/assert';
import { asBuffer, copyBytes } from '../../base/bytes';
import { Decimal, type Row, type Value } from '../values';

/**
 * Each value starts with a tag, so a reader needs no types. Stored rows use this too: a tag never changes its meaning.
 * Tags from `SMALL` up are the integers from 0.
 */
const Tag = {
  NULL: 0,
  POSITIVE: 1,
  NEGATIVE: 2,
  DOUBLE: 3,
  BIGINT: 4,
  DECIMAL: 5,
  LATIN1: 6,
  UTF8: 7,
  SMALL: 32,
} as const;

const WIDE = /[\u0100-\uffff]/;
/** Up to this length a loop beats a call into the runtime. */
const SHORT_STRING = 24;
const MAX_VARINT_BYTES = 8;
const LATE_COUNT_BYTES = 3;
/** A small buffer grows in few steps, since each costs an allocation. */
const QUICK_GROWTH_BYTES = 4096;
const MAX_IDLE_WRITERS = 32;

export class ValueWriter {
  private buffer: Buffer;
  private at = 0;

  constructor(capacity = 256) {
    this.buffer = Buffer.allocUnsafe(capacity);
  }

  get size(): number {
    return this.at;
  }

  /** Takes a safe integer that is not negative. */
  uint(value: number): void {
    this.reserve(MAX_VARINT_BYTES);
    let rest = value;
    for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) this.buffer[this.at++] = 0x80 | rest;
    this.buffer[this.at++] = rest;
  }

  /** Leaves room for a `uint` that is known only later, and returns its place. */
  leaveCount(): number {
    this.reserve(LATE_COUNT_BYTES);
    this.at += LATE_COUNT_BYTES;
    return this.at - LATE_COUNT_BYTES;
  }

  /** Pads the number with zero digits, which readers take. */
  fillCount(place: number, count: number): void {
    invariant(count < 2 ** (7 * LATE_COUNT_BYTES), 'a late count fits its room');
    this.buffer[place] = 0x80 | count;
    this.buffer[place + 1] = 0x80 | (count >>> 7);
    this.buffer[place + 2] = count >>> 14;
  }

  bytes(bytes: Uint8Array): void {
    this.uint(bytes.length);
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.at);
    this.at += bytes.length;
  }

  /** Bytes that are encoded values already. */
  encoded(source: Uint8Array, start: number, end: number): void {
    this.reserve(end - start);
    copyBytes(source, start, end, this.buffer, this.at);
    this.at += end - start;
  }

  value(value: Value): void {
    if (typeof value === 'number') this.number(value);
    else if (typeof value === 'string') this.string(value);
    else if (value === null) this.tag(Tag.NULL);
    else if (typeof value === 'bigint') {
      this.tag(Tag.BIGINT);
      this.latin1(value.toString());
    } else {
      this.tag(Tag.DECIMAL);
      this.uint(value.scale);
      const units = Number(value.units);
      this.value(Number.isSafeInteger(units) ? units : value.units);
    }
  }

  values(row: Row): void {
    this.uint(row.length);
    for (const value of row) this.value(value);
  }

  rows(rows: readonly Row[]): void {
    this.uint(rows.length);
    for (const row of rows) this.values(row);
  }

  /** A copy of just the right size. The writer starts over. */
  take(): Buffer {
    const copy = Buffer.allocUnsafe(this.at);
    copyBytes(this.buffer, 0, this.at, copy, 0);
    this.at = 0;
    if (this.buffer.length > 1 << 16) this.buffer = Buffer.allocUnsafe(1 << 12);
    return copy;
  }

  private tag(tag: number): void {
    this.reserve(1 + 8);
    this.buffer[this.at++] = tag;
  }

  private number(value: number): void {
    if (!Number.isSafeInteger(value)) {
      this.tag(Tag.DOUBLE);
      this.at = this.buffer.writeDoubleLE(value, this.at);
    } else if (value >= 0 && value < 256 - Tag.SMALL) this.tag(Tag.SMALL + value);
    else {
      this.tag(value < 0 ? Tag.NEGATIVE : Tag.POSITIVE);
      this.uint(Math.abs(value));
    }
  }

  private string(value: string): void {
    if (!WIDE.test(value)) {
      this.tag(Tag.LATIN1);
      this.latin1(value);
      return;
    }
    const length = Buffer.byteLength(value);
    this.tag(Tag.UTF8);
    this.uint(length);
    this.reserve(length);
    this.at += this.buffer.write(value, this.at);
  }

  private latin1(value: string): void {
    const { length } = value;
    this.uint(length);
    this.reserve(length);
    if (length > SHORT_STRING) this.at += this.buffer.write(value, this.at, 'latin1');
    else for (let index = 0; index < length; index++) this.buffer[this.at++] = value.charCodeAt(index);
  }

  private reserve(bytes: number): void {
    if (this.at + bytes <= this.buffer.length) return;
    const grown = Buffer.allocUnsafe(
      Math.max((this.at < QUICK_GROWTH_BYTES ? 8 : 2) * this.buffer.length, this.at + bytes + 64),
    );
    this.buffer.copy(grown, 0, 0, this.at);
    this.buffer = grown;
  }
}

export class ValueReader {
  private readonly buffer: Buffer;

  constructor(
    bytes: Uint8Array,
    public at = 0,
    private readonly end = bytes.length,
  ) {
    this.buffer = asBuffer(bytes);
  }

  get done(): boolean {
    return this.at >= this.end;
  }

  uint(): number {
    let byte = this.byte();
    let value = byte & 0x7f;
    for (let unit = 0x80; byte >= 0x80; unit *= 0x80) {
      byte = this.byte();
      value += (byte & 0x7f) * unit;
    }
    return value;
  }

  /** A view, not a copy. */
  bytes(): Buffer {
    return this.buffer.subarray(this.pass(this.uint()), this.at);
  }

  value(): Value {
    const tag = this.byte();
    if (tag >= Tag.SMALL) return tag - Tag.SMALL;
    switch (tag) {
      case Tag.NULL:
        return null;
      case Tag.POSITIVE:
        return this.uint();
      case Tag.NEGATIVE:
        return -this.uint();
      case Tag.DOUBLE:
        return this.buffer.readDoubleLE(this.pass(8));
      case Tag.BIGINT:
        return BigInt(this.string('latin1'));
      case Tag.DECIMAL: {
        const scale = this.uint();
        return new Decimal(BigInt(this.value() as number | bigint), scale);
      }
      case Tag.LATIN1:
        return this.string('latin1');
      case Tag.UTF8:
        return this.string('utf8');
      default:
        throw new InvariantError(`unknown value tag ${tag}`);
    }
  }

  /** Passes over one value, and builds no string or decimal. */
  skip(): void {
    const tag = this.buffer[this.at];
    if (tag === Tag.LATIN1 || tag === Tag.UTF8 || tag === Tag.BIGINT) {
      this.at++;
      this.pass(this.uint());
    } else if (tag === Tag.DECIMAL) {
      this.at++;
      this.uint();
      this.skip();
    } else this.value();
  }

  values(): Value[] {
    const row = new Array<Value>(this.count());
    for (let at = 0; at < row.length; at++) row[at] = this.value();
    return row;
  }

  rows(): Value[][] {
    const rows: Value[][] = [];
    for (let left = this.uint(); left > 0; left--) rows.push(this.values());
    return rows;
  }

  /** Of values that follow, each of which takes a byte at least. */
  private count(): number {
    const count = this.uint();
    this.at = this.pass(count);
    return count;
  }

  private string(encoding: 'latin1' | 'utf8'): string {
    return this.buffer.toString(encoding, this.pass(this.uint()), this.at);
  }

  private byte(): number {
    return this.buffer[this.pass(1)] ?? 0;
  }

  /** Moves on, and returns where it was. */
  private pass(length: number): number {
    const start = this.at;
    this.at += length;
    if (this.at > this.end) throw new InvariantError('encoded values end too soon');
    return start;
  }
}

const idleWriters: ValueWriter[] = [];

/** For one message, which `release` takes from it. A writer that is never released is only garbage. */
export const borrowWriter = (): ValueWriter => idleWriters.pop() ?? new ValueWriter();

export function release(writer: ValueWriter): Buffer {
  if (idleWriters.length < MAX_IDLE_WRITERS) idleWriters.push(writer);
  return writer.take();
}

export function encodeValues(row: Row): Buffer {
  const writer = borrowWriter();
  writer.values(row);
  return release(writer);
}

export function encodeRows(rows: readonly Row[]): Buffer {
  const writer = borrowWriter();
  writer.rows(rows);
  return release(writer);
}

export const decodeValues = (bytes: Uint8Array): Value[] => new ValueReader(bytes).values();
export const decodeRows = (bytes: Uint8Array): Value[][] => new ValueReader(bytes).rows();
