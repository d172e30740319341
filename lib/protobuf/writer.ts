import { viewOf } from '../base/bytes';

const SLAB_BYTES = 32 * 1024;
const MAX_VARINT_BYTES = 10;
/** Up to this length a loop beats a call into the runtime. */
const SHORT_STRING = 64;
const TWO_TO_28 = 2 ** 28;

const varintBytes = (value: number): number => Math.max(1, Math.ceil((32 - Math.clz32(value)) / 7));

/** What generated code asks of a `BinaryWriter` for internal messages. They are written one after another in a slab. */
export class SlabWriter {
  private memory: ArrayBufferLike = new ArrayBuffer(0);
  private buffer = viewOf(this.memory, 0, 0);
  /** Of the message under way. What lies before it has been handed out. */
  private start = 0;
  private at = 0;
  /** Where each open nested message begins, counted from `start`. */
  private readonly forks: number[] = [];

  /** Drops what a failed message left. */
  begin(): void {
    this.at = this.start;
    if (this.forks.length > 0) this.forks.length = 0;
  }

  finish(): Buffer {
    const message = viewOf(this.memory, this.start, this.at - this.start);
    this.start = this.at;
    if (this.buffer.length > SLAB_BYTES) this.moveTo(SLAB_BYTES);
    return message;
  }

  /** Leaves one byte for the length, which is enough for most. */
  fork(): this {
    this.reserve(1);
    this.forks.push(++this.at - this.start);
    return this;
  }

  join(): this {
    const offset = this.forks.pop() ?? 0;
    const length = this.at - this.start - offset;
    this.reserve(2 * MAX_VARINT_BYTES);
    const body = this.start + offset;
    if (length >= 0x80) this.buffer.copyWithin(body + varintBytes(length) - 1, body, this.at);
    this.at = body - 1;
    this.uint32(length).at += length;
    return this;
  }

  uint32(value: number): this {
    if (value >>> 0 !== value) throw new RangeError(`${value} is not a uint32`);
    this.reserve(MAX_VARINT_BYTES);
    const { buffer } = this;
    let rest = value;
    for (; rest >= 0x80; rest >>>= 7) buffer[this.at++] = rest | 0x80;
    buffer[this.at++] = rest;
    return this;
  }

  /** For enums, none of which is negative. */
  int32(value: number): this {
    return this.uint32(value);
  }

  uint64(value: number): this {
    if (!Number.isSafeInteger(value)) throw new RangeError(`${value} is not a safe integer`);
    if (value < TWO_TO_28) return this.uint32(value);
    const high = Math.floor(value / TWO_TO_28);
    const low = value - high * TWO_TO_28;
    this.reserve(MAX_VARINT_BYTES);
    for (let shift = 0; shift < 28; shift += 7) this.buffer[this.at++] = (low >>> shift) | 0x80;
    return this.uint32(high);
  }

  bool(value: boolean): this {
    return this.uint32(value ? 1 : 0);
  }

  fixed32(value: number): this {
    this.reserve(4);
    this.at = this.buffer.writeUInt32LE(value, this.at);
    return this;
  }

  double(value: number): this {
    this.reserve(8);
    this.at = this.buffer.writeDoubleLE(value, this.at);
    return this;
  }

  bytes(value: Uint8Array): this {
    this.uint32(value.length).reserve(value.length);
    this.buffer.set(value, this.at);
    this.at += value.length;
    return this;
  }

  string(value: string): this {
    if (value.length <= SHORT_STRING && this.ascii(value)) return this;
    const length = Buffer.byteLength(value);
    this.uint32(length).reserve(length);
    this.at += this.buffer.write(value, this.at);
    return this;
  }

  /** False, with nothing written, for any other text. */
  private ascii(value: string): boolean {
    const { length } = value;
    this.reserve(1 + length);
    const { buffer, at } = this;
    for (let index = 0; index < length; index++) {
      const code = value.charCodeAt(index);
      if (code >= 0x80) return false;
      buffer[at + 1 + index] = code;
    }
    buffer[at] = length;
    this.at += 1 + length;
    return true;
  }

  private reserve(bytes: number): void {
    if (this.at + bytes <= this.buffer.length) return;
    const needed = this.at - this.start + bytes;
    this.moveTo(Math.max(SLAB_BYTES, needed + (needed >>> 1)));
  }

  private moveTo(capacity: number): void {
    const next = Buffer.allocUnsafeSlow(capacity);
    this.at = this.buffer.copy(next, 0, this.start, this.at);
    this.start = 0;
    this.buffer = next;
    this.memory = next.buffer;
  }
}
