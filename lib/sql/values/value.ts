import type { SqlType } from '../types';
import type { Decimal } from './decimal';

/**
 * A value carries no type of its own; its static `SqlType` says how to read it.
 *
 * | Type | Value |
 * |---|---|
 * | integer, bit, year | an `Integer` |
 * | decimal | a `Decimal`; a quotient keeps more digits than its type has, until it is shown, compared or stored |
 * | float, double | a finite number |
 * | text | a string |
 * | binary | a `ByteString` |
 * | date | `'2026-01-31'` |
 * | datetime | `'2026-01-31 23:59:59.000000'`, always with six digits |
 * | timestamp | microseconds since 1970 in UTC; 0 is the zero date |
 * | time | signed microseconds |
 * | enum | the member's position from 1; 0 is the empty string |
 * | set | an `Integer` with one bit per member |
 * | json | the document's normal text |
 */
export type Value = Present | null;
export type Present = number | bigint | string | Decimal;
export type Row = readonly Value[];

export interface TypedValue {
  readonly type: SqlType;
  readonly value: Value;
}

/** A number when it is a safe integer and a bigint otherwise, so that `===` is equality. */
export type Integer = number | bigint;

/** One character, from 0 to 255, per byte: `buffer.toString('latin1')`. */
export type ByteString = string;

const MAX_SAFE = BigInt(Number.MAX_SAFE_INTEGER);

export const toInteger = (value: bigint): Integer => (value >= -MAX_SAFE && value <= MAX_SAFE ? Number(value) : value);

/** The longest string that a function may return, in characters or bytes. */
export const MAX_RESULT_LENGTH = 64 * 1024 * 1024;

/** Roughly the heap that a value takes, for memory limits. */
export function valueBytes(value: Value): number {
  if (typeof value === 'string') return 24 + value.length;
  return value === null || typeof value === 'number' ? 8 : 64;
}
