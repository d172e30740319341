import { unreachable } from '../../base/assert';
import { errorKind, SqlError } from '../../base/sql-error';
import {
  BIGINT,
  BIGINT_UNSIGNED,
  charsetNamed,
  Coercibility,
  COLLATION_CHARSET_MISMATCH,
  collationNamed,
  DATE,
  decimalType,
  DEFAULT_COLLATION,
  defaultCollation,
  displayLength,
  DOUBLE,
  JSON_TYPE,
  MAX_DECIMAL_PRECISION,
  MAX_DECIMAL_SCALE,
  MAX_FSP,
  YEAR,
  charsetOf,
  type SqlType,
} from '../types';
import { byteLengthOf, derivationOf, stringType, type Derivation } from './collations';
import type { Expr } from './expr';

export interface CastTarget {
  readonly name:
    | 'signed'
    | 'unsigned'
    | 'decimal'
    | 'double'
    | 'float'
    | 'char'
    | 'binary'
    | 'date'
    | 'time'
    | 'datetime'
    | 'year'
    | 'json';
  /** Characters, bytes, a decimal's precision, or the digits of a fraction of a second. */
  readonly length?: number;
  readonly scale?: number;
  readonly charset?: string;
}

const TOO_BIG_SCALE = errorKind(1425, '42000');
const TOO_BIG_PRECISION = errorKind(1426, '42000');
const SCALE_ABOVE_PRECISION = errorKind(1427, '42000');
const MAX_FLOAT_BITS = 24;

export function checkPrecision(precision: number, limit: number, where: string): number {
  if (precision >= 0 && precision <= limit) return precision;
  throw new SqlError(
    TOO_BIG_PRECISION,
    `Too-big precision ${precision} specified for '${where}'. Maximum is ${limit}.`,
  );
}

function decimalTarget({ length, scale = 0 }: CastTarget): SqlType {
  const precision = checkPrecision(length || 10, MAX_DECIMAL_PRECISION, 'CAST');
  if (scale > MAX_DECIMAL_SCALE) {
    throw new SqlError(TOO_BIG_SCALE, `Too big scale ${scale} specified for 'CAST'. Maximum is ${MAX_DECIMAL_SCALE}.`);
  }
  if (scale > precision) throw new SqlError(SCALE_ABOVE_PRECISION, 'For decimal(M,D), M must be >= D.');
  return decimalType(precision, scale);
}

/** Only the fixed forms, CHAR(n) and BINARY(n), cut a value. */
function stringTarget(from: SqlType, length: number | undefined, derivation: Derivation): SqlType {
  const { collation, coercibility } = derivation;
  const binary = collation === 'binary';
  if (length !== undefined)
    return binary
      ? { kind: 'binary', form: 'binary', length }
      : { kind: 'text', form: 'char', length, collation, coercibility };
  return stringType(binary ? byteLengthOf(from) : displayLength(from), derivation);
}

function targetType(from: SqlType, target: CastTarget, connection: string): SqlType {
  const { name, length, charset } = target;
  switch (name) {
    case 'signed':
      return BIGINT;
    case 'unsigned':
      return BIGINT_UNSIGNED;
    case 'decimal':
      return decimalTarget(target);
    case 'double':
      return DOUBLE;
    case 'float':
      return checkPrecision(length ?? 0, 53, 'CAST') > MAX_FLOAT_BITS ? DOUBLE : { kind: 'float' };
    case 'char':
      // The connection's collation gives way to a column's, where MySQL would refuse the mix.
      if (charset === undefined)
        return stringTarget(from, length, { collation: connection, coercibility: Coercibility.SYSTEM });
      return stringTarget(from, length, {
        collation: defaultCollation(charsetNamed(charset)),
        coercibility: Coercibility.COLUMN,
      });
    case 'binary':
      return stringTarget(from, length, { collation: 'binary', coercibility: Coercibility.COLUMN });
    case 'date':
      return DATE;
    case 'time':
    case 'datetime':
      return { kind: name, fsp: checkPrecision(length ?? 0, MAX_FSP, 'CAST') };
    case 'year':
      return YEAR;
    case 'json':
      return JSON_TYPE;
    default:
      return unreachable(name);
  }
}

export const castTo = (operand: Expr, type: SqlType): Expr => ({ kind: 'cast', operand, type, explicit: true });

/** `collation` is the connection's. */
export function buildCast(operand: Expr, target: CastTarget, collation = DEFAULT_COLLATION): Expr {
  return castTo(operand, targetType(operand.type, target, collation));
}

export function buildCollate(operand: Expr, name: string): Expr {
  const { name: collation, charset } = collationNamed(name);
  const own = derivationOf(operand.type);
  // A literal's text is not tied to the connection's character set, so it takes a collation of any.
  if (own.coercibility <= Coercibility.COLUMN && charsetOf(own.collation) !== charset) {
    throw new SqlError(
      COLLATION_CHARSET_MISMATCH,
      `COLLATION '${collation}' is not valid for CHARACTER SET '${charsetOf(own.collation)}'`,
    );
  }
  const type = stringType(displayLength(operand.type), { collation, coercibility: Coercibility.EXPLICIT });
  return { kind: 'cast', operand, type, explicit: false };
}
