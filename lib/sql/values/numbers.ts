import type { IntegerType } from '../types';
import { Decimal } from './decimal';
import { toInteger, type ByteString, type Integer } from './value';

export const MIN_SIGNED = -(2n ** 63n);
export const MAX_SIGNED = 2n ** 63n - 1n;
export const MAX_UNSIGNED = 2n ** 64n - 1n;
export const MAX_FLOAT = 3.4028234663852886e38;

export function integerRange({ bytes, unsigned }: IntegerType): readonly [Integer, Integer] {
  const half = 1n << BigInt(8 * bytes - 1);
  return unsigned ? [0, toInteger(2n * half - 1n)] : [toInteger(-half), toInteger(half - 1n)];
}

export const clamp = <T extends Integer>(value: T, low: T, high: T): T =>
  value < low ? low : value > high ? high : value;

/** Takes a whole number of any size. */
export const wholeToInteger = (whole: number): Integer => (Number.isSafeInteger(whole) ? whole + 0 : BigInt(whole));

/** The same 64 bits, read as unsigned or as signed. */
export const asUnsigned = (value: Integer): Integer =>
  value < 0 ? toInteger(BigInt.asUintN(64, BigInt(value))) : value;
export const asSigned = (value: Integer): Integer =>
  typeof value === 'number' ? value : toInteger(BigInt.asIntN(64, value));

export function roundHalfEven(value: number): number {
  const rounded = Math.round(value);
  return rounded - value === 0.5 && rounded % 2 !== 0 ? rounded - 1 : rounded;
}

export interface NumberPrefix {
  /** Well formed; empty if the text starts with no number. */
  readonly digits: string;
  /** Nothing but spaces follows. */
  readonly complete: boolean;
}

const NUMBER_PREFIX = /^[ \t-\r]*([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)[ \t-\r]*/i;
const INTEGER_PREFIX = /^[ \t-\r]*([+-]?\d+)[ \t-\r]*/;

function prefixMatching(pattern: RegExp, text: string): NumberPrefix {
  const match = pattern.exec(text);
  return { digits: match?.[1] ?? '', complete: match?.[0].length === text.length };
}

export const numberPrefix = (text: string): NumberPrefix => prefixMatching(NUMBER_PREFIX, text);
export const integerPrefix = (text: string): NumberPrefix => prefixMatching(INTEGER_PREFIX, text);

/** Takes a well-formed number, and rounds it. */
export function parseInteger(digits: string): Integer {
  return /^-?\d{1,15}$/.test(digits) ? Number(digits) + 0 : toInteger(Decimal.parse(digits).toBigInt());
}

/** With the fewest digits that read back as the same double. */
export const doubleToDecimal = (value: number): Decimal => Decimal.parse(String(value));

export function formatDouble(value: number): string {
  const size = Math.abs(value);
  if (size === 0 || (size >= 1e-6 && size < 1e15)) return String(value);
  if (size >= 1e-15 && size < 1e16 && !Number.isInteger(value)) return doubleToDecimal(value).toString();
  return value.toExponential().replace('+', '');
}

export const formatFloat = (value: number): string => formatDouble(Number(value.toPrecision(6)));

/** Big-endian; of a longer string, the last eight bytes. */
export function bytesToInteger(bytes: ByteString): Integer {
  return toInteger([...bytes.slice(-8)].reduce((sum, byte) => (sum << 8n) | BigInt(byte.charCodeAt(0)), 0n));
}

export function integerToBytes(value: Integer, length: number): ByteString {
  const buffer = Buffer.alloc(8);
  buffer.writeBigUInt64BE(BigInt(value));
  return buffer.toString('latin1', 8 - length);
}
