import {
  BIGINT,
  datetimeType,
  decimalType,
  decimalTypeOf,
  DOUBLE,
  doubleTypeFor,
  fspOf,
  hasDate,
  isFloating,
  isIntegral,
  isNumber,
  isString,
  isTemporal,
  isUnsigned,
  JSON_TYPE,
  MAX_DECIMAL_PRECISION,
  MAX_DECIMAL_SCALE,
  MAX_FSP,
  NULL_TYPE,
  numberTypeOf,
  timeType,
  typeSignature,
  type IntegerType,
  type SqlType,
} from '../types';
import { commonStringType } from './collations';
import type { Expr } from './expr';

/** An implicit cast, unless the expression has that type but for its length. */
export function convertTo(operand: Expr, type: SqlType): Expr {
  return typeSignature(operand.type) === typeSignature(type)
    ? operand
    : { kind: 'cast', operand, type, explicit: false };
}

export const asNumber = (expr: Expr): Expr => convertTo(expr, numberTypeOf(expr.type));

const largest = (numbers: readonly number[]): number => numbers.reduce((a, b) => Math.max(a, b), 0);

function commonDecimal(types: readonly SqlType[]): SqlType {
  const decimals = types.map(decimalTypeOf);
  const scale = largest(decimals.map((type) => type.scale));
  return decimalType(largest(decimals.map((type) => type.precision - type.scale)) + scale, scale);
}

function commonInteger(types: readonly SqlType[]): SqlType {
  const integers = types.map((type) => numberTypeOf(type) as IntegerType);
  const unsigned = integers.every(isUnsigned);
  const needed = largest(integers.map((type) => type.bytes + Number(type.unsigned && !unsigned)));
  const bytes = ([1, 2, 3, 4, 8] as const).find((size) => size >= needed);
  return bytes ? { kind: 'integer', bytes, unsigned } : commonDecimal(integers);
}

export function commonNumberType(types: readonly SqlType[]): SqlType {
  if (types.every(isIntegral)) return commonInteger(types);
  if (types.every((type) => type.kind === 'float' && type.scale === undefined)) return { kind: 'float' };
  return types.some(isFloating) ? doubleTypeFor(types) : commonDecimal(types);
}

/** The type of a CASE, a COALESCE or a column of a UNION. */
export function unifyTypes(all: readonly SqlType[]): SqlType {
  const types = all.filter(({ kind }) => kind !== 'null');
  const [first] = types;
  if (!first) return NULL_TYPE;
  const firstText = JSON.stringify(first);
  if (!isString(first) && types.every((type) => JSON.stringify(type) === firstText)) return first;
  if (types.every(isNumber)) return commonNumberType(types);
  if (!types.every(isTemporal)) return commonStringType(types);
  const fsp = largest(types.map(fspOf));
  return 'fsp' in first && types.every(({ kind }) => kind === first.kind)
    ? { kind: first.kind, fsp }
    : datetimeType(fsp);
}

function temporalComparison(left: SqlType, right: SqlType): SqlType {
  if (isFloating(left) || isFloating(right)) return DOUBLE;
  if (left.kind === right.kind) return left;
  if (!hasDate(left) && !hasDate(right)) return timeType(MAX_FSP);
  // A TIMESTAMP stays one, so that an index on it can serve.
  const timestamp = left.kind === 'timestamp' || right.kind === 'timestamp';
  return timestamp ? { kind: 'timestamp', fsp: MAX_FSP } : datetimeType(MAX_FSP);
}

/** The type to which both sides of a comparison are converted. */
export function comparisonType(left: SqlType, right: SqlType): SqlType {
  if (left.kind === 'null' || right.kind === 'null') return left.kind === 'null' ? right : left;
  if (left.kind === 'json' || right.kind === 'json') return JSON_TYPE;
  if (isTemporal(left) || isTemporal(right)) return temporalComparison(left, right);
  if (isString(left) && isString(right)) return commonStringType([left, right]);
  if (isFloating(left) || isFloating(right)) {
    // A FLOAT(M, D) equals the number that it shows.
    const { scale } = doubleTypeFor([left, right]);
    return scale === undefined ? DOUBLE : decimalType(MAX_DECIMAL_PRECISION, scale);
  }
  const numbers = [left, right].map((type) =>
    type.kind === 'enum' || type.kind === 'set' ? BIGINT : numberTypeOf(type),
  );
  if (numbers.every(isIntegral)) return BIGINT;
  // Text meets an exact number as a decimal: as a double, it would equal its neighbours beyond 2^53.
  return numbers.some(isFloating) ? decimalType(MAX_DECIMAL_PRECISION, MAX_DECIMAL_SCALE) : commonDecimal(numbers);
}
