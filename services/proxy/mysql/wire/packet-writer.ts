import { viewOf } from '../../../../lib/base/bytes';
import type { Charset } from '../../../../lib/sql/types';
import { textToBytes, type ByteString, type Integer } from '../../../../lib/sql/values';
import { FULL_PACKET_BYTES, HEADER_BYTES } from './constants';

const SLAB_BYTES = 16 * 1024;
/** Below this, a loop beats a call into the runtime. */
const SHORT_TEXT = 48;
const ONE_BYTE_LENGTH = 0xfa;

/** Builds packets in one buffer, so that a reply is one socket write. Fields go between `begin` and `end`. */
export class PacketWriter {
  /** Of the next packet. */
  sequence = 0;
  private buffer = Buffer.allocUnsafeSlow(SLAB_BYTES);
  private memory = this.buffer.buffer;
  /** Bytes before this were taken, and may still be on their way out. */
  private start = 0;
  /** The end of the last whole packet. */
  private sealed = 0;
  private offset = 0;

  get pendingBytes(): number {
    return this.sealed - this.start;
  }

  /** Drops a packet that was begun and never ended. */
  begin(): this {
    this.offset = this.sealed;
    this.claim(HEADER_BYTES);
    return this;
  }

  end(): void {
    const length = this.offset - this.sealed - HEADER_BYTES;
    if (length < FULL_PACKET_BYTES) this.writeHeader(this.sealed, length);
    else this.split(length);
    this.sealed = this.offset;
  }

  /** The whole packets so far. */
  take(): Buffer {
    const packets = viewOf(this.memory, this.start, this.sealed - this.start);
    this.start = this.offset = this.sealed;
    if (this.buffer.length > SLAB_BYTES) this.moveTo(SLAB_BYTES);
    return packets;
  }

  /**
   * Offers the whole packets to `copy`, which returns how many bytes it took. It may take any only when it is done with
   * all earlier ones. True if none is left, and then the same memory serves the next reply.
   */
  lend(copy: (bytes: Buffer, start: number, length: number) => number): boolean {
    this.start += copy(this.buffer, this.start, this.pendingBytes);
    if (this.pendingBytes > 0) return false;
    this.start = this.sealed = this.offset = 0;
    if (this.buffer.length > SLAB_BYTES) this.moveTo(SLAB_BYTES);
    return true;
  }

  uint8(value: number): this {
    const at = this.claim(1);
    this.buffer[at] = value;
    return this;
  }

  uint16(value: number): this {
    return this.uint8(value).uint8(value >> 8);
  }

  /** A negative value is written in two's complement. */
  uint32(value: number): this {
    const at = this.claim(4);
    this.buffer.writeInt32LE(value | 0, at);
    return this;
  }

  uint64(value: Integer): this {
    if (typeof value === 'number') return this.uint32(value).uint32(Math.floor(value / 2 ** 32));
    const at = this.claim(8);
    this.buffer.writeBigUInt64LE(BigInt.asUintN(64, value), at);
    return this;
  }

  float(value: number): this {
    const at = this.claim(4);
    this.buffer.writeFloatLE(value, at);
    return this;
  }

  double(value: number): this {
    const at = this.claim(8);
    this.buffer.writeDoubleLE(value, at);
    return this;
  }

  zeros(length: number): this {
    for (let written = 0; written < length; written++) this.uint8(0);
    return this;
  }

  bytes(value: Uint8Array): this {
    const at = this.claim(value.length);
    this.buffer.set(value, at);
    return this;
  }

  byteString(value: ByteString): this {
    const at = this.claim(value.length);
    const { buffer } = this;
    if (value.length > SHORT_TEXT) buffer.write(value, at, 'latin1');
    else for (let index = 0; index < value.length; index++) buffer[at + index] = value.charCodeAt(index);
    return this;
  }

  lengthEncoded(value: Integer): this {
    if (typeof value === 'bigint' || value < 0 || value > 0xffffff) return this.uint8(0xfe).uint64(value);
    if (value <= ONE_BYTE_LENGTH) return this.uint8(value);
    if (value <= 0xffff) return this.uint8(0xfc).uint16(value);
    return this.uint32(0xfd | (value << 8));
  }

  lengthEncodedBytes(value: ByteString): this {
    return this.lengthEncoded(value.length).byteString(value);
  }

  lengthEncodedText(value: string, charset: Charset): this {
    if (charset === 'utf8mb4' && value.length > SHORT_TEXT && this.shortUtf8(value)) return this;
    if (isAscii(value)) return this.lengthEncodedBytes(value);
    if (charset !== 'utf8mb4') return this.lengthEncodedBytes(textToBytes(value, charset));
    const length = Buffer.byteLength(value);
    const at = this.lengthEncoded(length).claim(length);
    this.buffer.write(value, at);
    return this;
  }

  /** Writes first and counts afterwards, which saves a call. False, with nothing written, if the length needs more bytes. */
  private shortUtf8(value: string): boolean {
    if (value.length > ONE_BYTE_LENGTH) return false;
    const at = this.claim(1 + 3 * value.length);
    const length = this.buffer.write(value, at + 1);
    this.buffer[at] = length;
    this.offset = length > ONE_BYTE_LENGTH ? at : at + 1 + length;
    return this.offset > at;
  }

  /** Makes room, and returns where it begins. May replace `buffer`. */
  private claim(length: number): number {
    if (this.offset + length > this.buffer.length) {
      const held = this.offset - this.start;
      this.moveTo(Math.max(SLAB_BYTES, 2 * held + length));
    }
    this.offset += length;
    return this.offset - length;
  }

  private moveTo(capacity: number): void {
    const next = Buffer.allocUnsafeSlow(capacity);
    this.buffer.copy(next, 0, this.start, this.offset);
    this.buffer = next;
    this.memory = next.buffer;
    this.offset -= this.start;
    this.sealed -= this.start;
    this.start = 0;
  }

  private writeHeader(at: number, length: number): void {
    this.buffer.writeInt32LE(length | (this.sequence << 24), at);
    this.sequence = (this.sequence + 1) & 0xff;
  }

  /** Spreads a long payload over full packets and a last, shorter one, which may be empty. */
  private split(length: number): void {
    const fullPackets = Math.floor(length / FULL_PACKET_BYTES);
    this.claim(fullPackets * HEADER_BYTES);
    const headerOf = (packet: number): number => this.sealed + packet * (HEADER_BYTES + FULL_PACKET_BYTES);
    const lengthOf = (packet: number): number => Math.min(FULL_PACKET_BYTES, length - packet * FULL_PACKET_BYTES);
    for (let packet = fullPackets; packet > 0; packet--) {
      const from = this.sealed + HEADER_BYTES + packet * FULL_PACKET_BYTES;
      this.buffer.copyWithin(headerOf(packet) + HEADER_BYTES, from, from + lengthOf(packet));
    }
    for (let packet = 0; packet <= fullPackets; packet++) this.writeHeader(headerOf(packet), lengthOf(packet));
  }
}

function isAscii(text: string): boolean {
  if (text.length > SHORT_TEXT) return Buffer.byteLength(text) === text.length;
  for (let index = 0; index < text.length; index++) if (text.charCodeAt(index) > 0x7f) return false;
  return true;
}
