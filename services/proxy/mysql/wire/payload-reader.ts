import { partOf } from '../../../../lib/base/bytes';
import { ER, SqlError } from '../../../../lib/base/sql-error';

export function malformed(detail: string): SqlError {
  return new SqlError(ER.MALFORMED_PACKET, `Malformed communication packet: ${detail}`);
}

/** Reads the fields of one payload. Reading past its end throws 1835. */
export class PayloadReader {
  private offset = 0;

  constructor(private readonly payload: Buffer) {}

  get remaining(): number {
    return this.payload.length - this.offset;
  }

  uint8(): number {
    return this.payload.readUInt8(this.skip(1));
  }

  uint16(): number {
    return this.payload.readUInt16LE(this.skip(2));
  }

  uint32(): number {
    return this.payload.readUInt32LE(this.skip(4));
  }

  integer(bytes: 1 | 2 | 4, unsigned: boolean): number {
    const at = this.skip(bytes);
    return unsigned ? this.payload.readUIntLE(at, bytes) : this.payload.readIntLE(at, bytes);
  }

  integer64(unsigned: boolean): bigint {
    const at = this.skip(8);
    return unsigned ? this.payload.readBigUInt64LE(at) : this.payload.readBigInt64LE(at);
  }

  float(): number {
    return this.payload.readFloatLE(this.skip(4));
  }

  double(): number {
    return this.payload.readDoubleLE(this.skip(8));
  }

  bytes(length: number): Buffer {
    const at = this.skip(length);
    return partOf(this.payload, at, at + length);
  }

  /** Of a bitmap that was skipped. */
  bit(bitmapAt: number, index: number): boolean {
    return ((this.payload[bitmapAt + (index >> 3)]! >> (index & 7)) & 1) === 1;
  }

  lengthEncodedBytes(): Buffer {
    return this.bytes(this.length());
  }

  /** The end of the payload counts as a terminator: clients differ on the last field's. */
  nullTerminated(): Buffer {
    const end = this.payload.indexOf(0, this.offset);
    if (end < 0) return this.rest();
    const field = this.bytes(end - this.offset);
    this.offset++;
    return field;
  }

  rest(): Buffer {
    return this.bytes(this.remaining);
  }

  /** Returns where the skipped bytes begin. */
  skip(length: number): number {
    if (length > this.remaining) throw malformed('it ends in the middle of a field');
    this.offset += length;
    return this.offset - length;
  }

  private length(): number {
    const first = this.uint8();
    if (first < 0xfb) return first;
    if (first === 0xfc) return this.uint16();
    if (first === 0xfd) return this.payload.readUIntLE(this.skip(3), 3);
    if (first === 0xfe) return Number(this.integer64(true));
    throw malformed('a field has no valid length');
  }
}
