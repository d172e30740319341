import { BinaryWriter } from '@bufbuild/protobuf/wire';

const TWO_TO_28 = 2 ** 28;
/** A writer that has held a larger message is dropped, so that its buffer is not kept for good. */
const KEEP_BYTES = 2 ** 20;

export interface Encoder<T> {
  encode(message: T, writer?: BinaryWriter): BinaryWriter;
}

/** Writes versions and indexes without the library's detour through BigInt. */
class NumberWriter extends BinaryWriter {
  override uint64(value: string | number | bigint): this {
    if (!Number.isSafeInteger(value) || typeof value !== 'number' || value < 0) return super.uint64(value);
    if (value < TWO_TO_28) return this.uint32(value);
    const low = value % TWO_TO_28;
    const fourBytes = (low & 0x7f) | ((low & 0x3f80) << 1) | ((low & 0x1fc000) << 2) | ((low & 0xfe00000) << 3);
    return this.fixed32((fourBytes | 0x80808080) >>> 0).uint32((value - low) / TWO_TO_28);
  }
}

let spare: BinaryWriter | undefined;

/** `type.encode(message).finish()`, with one allocation however the message grows. */
export function encode<T>(type: Encoder<T>, message: T): Uint8Array {
  const writer = spare ?? new NumberWriter();
  spare = undefined;
  const bytes = type.encode(message, writer).finish();
  if (bytes.length <= KEEP_BYTES) spare = writer;
  return bytes;
}
