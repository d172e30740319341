export const NO_BYTES = new Uint8Array(0);
export const MIB = 1024 * 1024;

type BufferClass = new (memory: ArrayBufferLike, offset: number, length: number) => Buffer;

/** The class of Node's buffers. `Buffer.from` and `subarray` each call into the runtime first, at thrice the cost. */
const PlainBuffer = (Buffer as unknown as { [Symbol.species]?: BufferClass })[Symbol.species];

/** A view, not a copy. */
export const viewOf: (memory: ArrayBufferLike, offset: number, length: number) => Buffer = PlainBuffer
  ? (memory, offset, length) => new PlainBuffer(memory, offset, length)
  : (memory, offset, length) => Buffer.from(memory, offset, length);

/** `bytes.subarray`, for bounds that are known to lie within it. */
export const partOf = (bytes: Uint8Array, start: number, end: number): Buffer =>
  viewOf(bytes.buffer, bytes.byteOffset + start, end - start);

/** Up to this length a loop copies faster than a view and a call do. */
const SHORT_COPY_BYTES = 96;

export function copyBytes(source: Uint8Array, start: number, end: number, target: Uint8Array, at: number): void {
  if (end - start > SHORT_COPY_BYTES) target.set(partOf(source, start, end), at);
  else for (let from = start, to = at; from < end;) target[to++] = source[from++]!;
}

/** Part of a buffer. Making a view of it costs more than reading a short row does. */
export interface Span {
  readonly bytes: Buffer;
  readonly start: number;
  readonly end: number;
}

export const asBuffer = (bytes: Uint8Array): Buffer =>
  Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);

export const spanOf = (bytes: Uint8Array): Span => ({ bytes: asBuffer(bytes), start: 0, end: bytes.length });
export const bytesIn = ({ bytes, start, end }: Span): Buffer => partOf(bytes, start, end);
