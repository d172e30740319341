import { isUtf8 } from 'node:buffer';
import type { Charset } from '../types';
import type { ByteString } from './value';

/** MySQL's latin1 is Windows-1252: these are its bytes 0x80 to 0x9f. */
const CP1252_HIGH = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

const NOT_ASCII = /[\x80-\uffff]/;
const SURROGATE = /[\ud800-\udfff]/;
const FOREIGN: Partial<Record<Charset, RegExp>> = {
  utf8mb3: /[\u{10000}-\u{10ffff}]/gu,
  latin1: new RegExp(`[^\\0-\\x7f\\xa0-\\xff${CP1252_HIGH}]`, 'gu'),
  ascii: /[\x80-\u{10ffff}]/gu,
};

export const isAscii = (text: string): boolean => !NOT_ASCII.test(text);

/** With a question mark for each character that the character set lacks. */
export function restrictTo(text: string, charset: Charset): string {
  const foreign = FOREIGN[charset];
  return foreign ? text.replace(foreign, '?') : text;
}

export function textToBytes(text: string, charset: Charset): ByteString {
  if (isAscii(text)) return text;
  const kept = restrictTo(text, charset);
  if (charset !== 'latin1') return Buffer.from(kept).toString('latin1');
  return kept.replace(/[\u0100-\uffff]/g, (character) => String.fromCharCode(0x80 + CP1252_HIGH.indexOf(character)));
}

/** Undefined if the bytes are not text in that character set. */
export function bytesToText(bytes: ByteString, charset: Charset): string | undefined {
  if (isAscii(bytes)) return bytes;
  if (charset === 'latin1')
    return bytes.replace(/[\x80-\x9f]/g, (byte) => CP1252_HIGH.charAt(byte.charCodeAt(0) - 0x80));
  const buffer = Buffer.from(bytes, 'latin1');
  if (!isUtf8(buffer)) return undefined;
  const text = buffer.toString();
  return restrictTo(text, charset) === text ? text : undefined;
}

export const bytesToHex = (bytes: ByteString): string => Buffer.from(bytes, 'latin1').toString('hex').toUpperCase();
export const hexToBytes = (hex: string): ByteString =>
  Buffer.from(hex.length % 2 ? `0${hex}` : hex, 'hex').toString('latin1');

/** As an error message shows bytes: `\xF0\x9F`. */
export const quoteBytes = (bytes: ByteString): string =>
  bytes.slice(0, 32).replace(/[^ -~]/g, (byte) => `\\x${bytesToHex(byte)}`);

/** The offset that lies `count` characters after `from`, or the end of the text. */
function advance(text: string, from: number, count: number): number {
  let at = from;
  for (let left = count; left > 0 && at < text.length; left--) at += (text.codePointAt(at) ?? 0) > 0xffff ? 2 : 1;
  return at;
}

export function characterCount(text: string): number {
  if (!SURROGATE.test(text)) return text.length;
  let count = 0;
  for (let at = 0; at < text.length; at = advance(text, at, 1)) count++;
  return count;
}

/** `count` characters from the one at `start`. Neither may be negative. */
export function sliceCharacters(text: string, start: number, count = Infinity): string {
  if (!SURROGATE.test(text)) return text.slice(start, start + count);
  const from = advance(text, 0, start);
  return text.slice(from, advance(text, from, count));
}

export function trimTrailingSpaces(text: string): string {
  let end = text.length;
  while (end > 0 && text.charCodeAt(end - 1) === 0x20) end--;
  return end === text.length ? text : text.slice(0, end);
}

/** As many whole characters as fit. */
export function firstUtf8Bytes(text: string, limit: number): string {
  if (text.length * 3 <= limit || Buffer.byteLength(text) <= limit) return text;
  return text.slice(0, new TextEncoder().encodeInto(text, new Uint8Array(limit)).read);
}
