import { crc32 } from 'node:zlib';
import { encode } from '../protobuf';
import { WalBatch, type StreamWrite } from '../gen/tidemark/internal/v1/wal';

export const FORMAT_VERSION = 1;
export const SEGMENT_HEADER_BYTES = 32;
export const BATCH_HEADER_BYTES = 16;

const SEGMENT_MAGIC = Buffer.from('TDMKWAL\n');
const BATCH_MAGIC = Buffer.from([0xf7, 0x54, 0x4d, 0xb1]);
const SEGMENT_NAME = /^wal-(\d{10})\.log$/;

export interface SegmentHeader {
  readonly sequence: number;
  /** Random, and part of every batch header's checksum, so that no row's content can pass for a batch. */
  readonly salt: number;
  /** The final length of the segment before, which shows when that one has lost whole batches. */
  readonly previousBytes: number;
}

export const segmentName = (sequence: number): string => `wal-${String(sequence).padStart(10, '0')}.log`;

export function sequenceOf(fileName: string): number | undefined {
  const digits = SEGMENT_NAME.exec(fileName)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

export function encodeSegmentHeader({ sequence, salt, previousBytes }: SegmentHeader): Buffer {
  const header = Buffer.alloc(SEGMENT_HEADER_BYTES);
  SEGMENT_MAGIC.copy(header);
  header.writeUInt32LE(FORMAT_VERSION, 8);
  header.writeUInt32LE(sequence, 12);
  header.writeUInt32LE(salt, 16);
  header.writeBigUInt64LE(BigInt(previousBytes), 20);
  header.writeUInt32LE(crc32(header.subarray(0, 28)), 28);
  return header;
}

/** The magic and the version keep their places in every format, so this works on formats yet to come. */
export function formatVersionOf(segment: Buffer): number | undefined {
  return segment.length >= 12 && segment.subarray(0, 8).equals(SEGMENT_MAGIC) ? segment.readUInt32LE(8) : undefined;
}

export function decodeSegmentHeader(segment: Buffer): SegmentHeader | undefined {
  if (segment.length < SEGMENT_HEADER_BYTES || formatVersionOf(segment) !== FORMAT_VERSION) return undefined;
  if (segment.readUInt32LE(28) !== crc32(segment.subarray(0, 28))) return undefined;
  return {
    sequence: segment.readUInt32LE(12),
    salt: segment.readUInt32LE(16),
    previousBytes: Number(segment.readBigUInt64LE(20)),
  };
}

/** Seeded with the batch's place, so that a header is valid only where it was written. */
function headerChecksum(header: Buffer, salt: number, offset: number): number {
  return crc32(header.subarray(0, 12), (salt ^ offset) >>> 0);
}

export function encodeBatch(writes: StreamWrite[], salt: number, offset: number): [Uint8Array, Uint8Array] {
  const payload = encode(WalBatch, { writes });
  const header = Buffer.allocUnsafe(BATCH_HEADER_BYTES);
  BATCH_MAGIC.copy(header);
  header.writeUInt32LE(payload.length, 4);
  header.writeUInt32LE(crc32(payload), 8);
  header.writeUInt32LE(headerChecksum(header, salt, offset), 12);
  return [header, payload];
}

/** Where the batch at `offset` ends, which may be past the end of the file. Undefined without a valid header. */
export function batchEnd(segment: Buffer, salt: number, offset: number): number | undefined {
  const header = segment.subarray(offset, offset + BATCH_HEADER_BYTES);
  if (header.length < BATCH_HEADER_BYTES || !header.subarray(0, 4).equals(BATCH_MAGIC)) return undefined;
  if (header.readUInt32LE(12) !== headerChecksum(header, salt, offset)) return undefined;
  return offset + BATCH_HEADER_BYTES + header.readUInt32LE(4);
}

export function decodeBatch(segment: Buffer, offset: number, end: number): StreamWrite[] | undefined {
  if (end > segment.length) return undefined;
  const payload = segment.subarray(offset + BATCH_HEADER_BYTES, end);
  return crc32(payload) === segment.readUInt32LE(offset + 8) ? WalBatch.decode(payload).writes : undefined;
}

export function hasBatchHeaderAfter(segment: Buffer, salt: number, offset: number): boolean {
  for (let at = segment.indexOf(BATCH_MAGIC, offset + 1); at >= 0; at = segment.indexOf(BATCH_MAGIC, at + 1)) {
    if (batchEnd(segment, salt, at) !== undefined) return true;
  }
  return false;
}
