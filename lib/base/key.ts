import { asBuffer, type Span } from './bytes';

/** A byte string, one character (0 to 255) per byte, so that `<` is byte order and a `Map` can hold it. */
export type Key = string;

/** From `start`, up to but not including `end`. */
export interface KeyRange {
  readonly start: Key;
  readonly end: Key;
}

export function uint32Key(value: number): Key {
  return String.fromCharCode(value >>> 24, (value >>> 16) & 255, (value >>> 8) & 255, value & 255);
}

export function readUint32(key: Key, offset: number): number {
  const byte = (at: number): number => key.charCodeAt(offset + at);
  return ((byte(0) << 24) | (byte(1) << 16) | (byte(2) << 8) | byte(3)) >>> 0;
}

export const compareKeys = (a: Key, b: Key): number => (a < b ? -1 : a === b ? 0 : 1);

/** The smallest key above `key`. */
export const keyAfter = (key: Key): Key => `${key}\0`;

/** Every key that starts with `prefix`, which must hold a byte below 255. */
export function prefixRange(prefix: Key): KeyRange {
  let last = prefix.length - 1;
  while (prefix.charCodeAt(last) === 255) last--;
  return { start: prefix, end: prefix.slice(0, last) + String.fromCharCode(prefix.charCodeAt(last) + 1) };
}

export const keyToBytes = (key: Key): Buffer => Buffer.from(key, 'latin1');
export const keyFromBytes = (bytes: Uint8Array): Key => asBuffer(bytes).toString('latin1');
export const keyIn = ({ bytes, start, end }: Span): Key => bytes.toString('latin1', start, end);
