import type { SqlType } from '../types';
import { collatorFor } from './collation';
import type { Decimal } from './decimal';
import { compareJson, jsonKey, parseJson } from './json';
import type { Present, Row, Value } from './value';

export type Comparator<T = Value> = (left: T, right: T) => number;

/** Equal, as a `Map` sees it, exactly when the values compare equal. */
export type HashKey = string | number | bigint | null;

const naturalOrder: Comparator<Present> = (left, right) => (left < right ? -1 : left > right ? 1 : 0);

function shownDigits(value: Present, scale: number): Decimal {
  const decimal = value as Decimal;
  return decimal.scale > scale ? decimal.round(scale) : decimal;
}

/** Whether JavaScript's own operators order and equate the values of this type. */
export const hasNaturalOrder = ({ kind }: SqlType): boolean => kind !== 'text' && kind !== 'decimal' && kind !== 'json';

export function presentComparatorFor(type: SqlType): Comparator<Present> {
  switch (type.kind) {
    case 'text':
      return collatorFor(type.collation).compare as Comparator<Present>;
    case 'decimal':
      return (left, right) => shownDigits(left, type.scale).compare(shownDigits(right, type.scale));
    case 'json':
      return (left, right) => (left === right ? 0 : compareJson(parseJson(left as string), parseJson(right as string)));
    default:
      return naturalOrder;
  }
}

/** The order of ORDER BY: NULL first, and ENUM by position. */
export function comparatorFor(type: SqlType): Comparator {
  const compare = presentComparatorFor(type);
  return (left, right) => (left === null ? (right === null ? 0 : -1) : right === null ? 1 : compare(left, right));
}

export function hashKeyFor(type: SqlType): (value: Value) => HashKey {
  switch (type.kind) {
    case 'text': {
      const { key } = collatorFor(type.collation);
      return (value) => (value === null ? null : key(value as string));
    }
    case 'decimal':
      return (value) => (value === null ? null : (value as Decimal).round(type.scale).units);
    case 'json':
      return (value) => (value === null ? null : jsonKey(parseJson(value as string)));
    default:
      return (value) => value as HashKey;
  }
}

/** Of the first `types.length` values of a row. NULL equals NULL here, as in GROUP BY. */
export function rowHashKeyFor(types: readonly SqlType[]): (row: Row) => HashKey {
  const parts = types.map(hashKeyFor);
  const [only] = parts;
  if (only && parts.length === 1) return (row) => only(row[0] ?? null);
  return (row) => {
    let key = '';
    let at = 0;
    for (const part of parts) {
      const value = part(row[at++] ?? null);
      key += typeof value === 'string' ? `${value.length}:${value}` : `${value},`;
    }
    return key;
  };
}
