import { partOf } from '../../../../lib/base/bytes';
import { FULL_PACKET_BYTES, HEADER_BYTES } from './constants';

export type Frame =
  /** `sequence` is that of the payload's last packet. */
  | { readonly kind: 'payload'; readonly payload: Buffer; readonly sequence: number }
  /** A payload above the limit. Its bytes were passed over, so the stream goes on with the next one. */
  | { readonly kind: 'too-large'; readonly sequence: number }
  /** The bytes are not packets, and nothing more can be read from them. */
  | { readonly kind: 'out-of-order'; readonly sequence: number };

const EMPTY = Buffer.alloc(0);

/** Cuts a client's bytes into payloads, and joins those that span packets. Holds no more than the client has sent. */
export class PacketFramer {
  private input: Buffer = EMPTY;
  private offset = 0;
  private parts: Buffer[] = [];
  private payloadBytes = 0;
  /** Of the packet whose header was read last. Undefined between packets. */
  private missingBytes: number | undefined;
  private continues = false;
  private sequence = 0;

  constructor(public maxPayloadBytes: number) {}

  /** Bytes that `next` has not looked at. */
  get unreadBytes(): number {
    return this.input.length - this.offset;
  }

  push(chunk: Buffer): void {
    this.input = this.unreadBytes === 0 ? chunk : Buffer.concat([this.input.subarray(this.offset), chunk]);
    this.offset = 0;
  }

  /** Gives up the bytes that `next` has not looked at. */
  takeUnread(): Buffer {
    const unread = this.input.subarray(this.offset);
    this.offset = this.input.length;
    return unread;
  }

  /** The next whole payload, which must begin with the sequence number given. */
  next(firstSequence: number): Frame | undefined {
    for (;;) {
      if (this.missingBytes === undefined) {
        if (this.unreadBytes < HEADER_BYTES) return undefined;
        const expected = this.continues ? (this.sequence + 1) & 0xff : firstSequence;
        this.missingBytes = this.readHeader();
        if (this.sequence !== expected) return { kind: 'out-of-order', sequence: this.sequence };
      }
      this.missingBytes -= this.readBody(this.missingBytes);
      if (this.missingBytes > 0) return undefined;
      this.missingBytes = undefined;
      if (!this.continues) return this.finish();
    }
  }

  private readHeader(): number {
    const length = this.input.readUIntLE(this.offset, 3);
    this.sequence = this.input.readUInt8(this.offset + 3);
    this.offset += HEADER_BYTES;
    this.continues = length === FULL_PACKET_BYTES;
    this.payloadBytes += length;
    return length;
  }

  private readBody(wantedBytes: number): number {
    const length = Math.min(wantedBytes, this.unreadBytes);
    if (this.payloadBytes > this.maxPayloadBytes) this.parts = [];
    else if (length > 0) this.parts.push(partOf(this.input, this.offset, this.offset + length));
    this.offset += length;
    return length;
  }

  private finish(): Frame {
    const { parts, payloadBytes, sequence } = this;
    this.parts = [];
    this.payloadBytes = 0;
    if (payloadBytes > this.maxPayloadBytes) return { kind: 'too-large', sequence };
    return { kind: 'payload', payload: parts.length > 1 ? Buffer.concat(parts) : (parts[0] ?? EMPTY), sequence };
  }
}
