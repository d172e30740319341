import { BinaryReader, WireType } from '@bufbuild/protobuf/wire';
import { asBuffer, NO_BYTES, viewOf } from '../base/bytes';

const NOTHING = asBuffer(NO_BYTES);

/** Generated code takes `Number(reader.uint64().toString())`. This gets a number through that without printing it. */
class Unprinted {
  value = 0;

  toString(): number {
    return this.value;
  }
}

/** What generated code asks of a `BinaryReader` for internal messages. One serves them all, and needs no BigInt. */
export class ReusableReader extends BinaryReader {
  declare len: number;
  private input = NOTHING;
  private memory: ArrayBufferLike | undefined;
  private readonly integer = new Unprinted();

  constructor() {
    super(NO_BYTES);
  }

  load(bytes: Uint8Array = NOTHING): this {
    this.input = asBuffer(bytes);
    this.memory = undefined;
    this.pos = 0;
    this.len = bytes.length;
    return this;
  }

  override uint32 = (): number => this.varint() >>> 0;

  override uint64(): string {
    this.integer.value = this.varint();
    return this.integer as unknown as string;
  }

  override bool(): boolean {
    return this.varint() !== 0;
  }

  override fixed32(): number {
    return this.input.readUInt32LE(this.pass(4));
  }

  override double(): number {
    return this.input.readDoubleLE(this.pass(8));
  }

  override bytes(): Buffer {
    const length = this.varint();
    return viewOf((this.memory ??= this.input.buffer), this.input.byteOffset + this.pass(length), length);
  }

  override string(): string {
    return this.input.toString(undefined, this.pass(this.varint()), this.pos);
  }

  /** For a field that a later release has added. */
  override skip(wireType: WireType): Uint8Array {
    const start = this.pos;
    if (wireType === WireType.Varint) this.varint();
    else if (wireType === WireType.LengthDelimited) this.pass(this.varint());
    else if (wireType === WireType.Bit32) this.pass(4);
    else if (wireType === WireType.Bit64) this.pass(8);
    else throw new RangeError(`a message has a field of wire type ${wireType}`);
    return this.input.subarray(start, this.pos);
  }

  private varint(): number {
    let byte = this.input[this.pass(1)]!;
    let value = byte & 0x7f;
    for (let unit = 0x80; byte >= 0x80; unit *= 0x80) {
      byte = this.input[this.pass(1)]!;
      value += (byte & 0x7f) * unit;
    }
    return value;
  }

  /** Moves on, and returns where it was. */
  private pass(length: number): number {
    const start = this.pos;
    this.pos += length;
    if (!(this.pos <= this.len)) throw new RangeError('a message ends too soon');
    return start;
  }
}
