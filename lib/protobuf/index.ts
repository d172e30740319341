import type { BinaryReader, BinaryWriter } from '@bufbuild/protobuf/wire';
import { ReusableReader } from './reader';
import { SlabWriter } from './writer';

// The library's own writer and reader allocate for each message and pass each version through BigInt. These give the
// same bytes for the field types that internal messages use.

export interface Codec<T> {
  encode(message: T, writer?: BinaryWriter): BinaryWriter;
  decode(input: BinaryReader | Uint8Array): T;
}

/** A message keeps its whole slab alive, so those that are kept for long need an encoder of their own. */
export function createEncoder(): <T>(type: Codec<T>, message: T) => Buffer {
  const writer = new SlabWriter();
  return (type, message) => {
    writer.begin();
    type.encode(message, writer as unknown as BinaryWriter);
    return writer.finish();
  };
}

/** For messages that are sent and forgotten. */
export const encode = createEncoder();

const reader = new ReusableReader();

/** Fields of bytes are views of `bytes`. */
export function decode<T>(type: Codec<T>, bytes: Uint8Array): T {
  const message = type.decode(reader.load(bytes));
  reader.load();
  return message;
}
