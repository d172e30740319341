import { displayLength, integerDigits } from './describe';
import {
  BIGINT,
  BIGINT_UNSIGNED,
  decimalType,
  DOUBLE,
  MAX_DECIMAL_SCALE,
  type ClockType,
  type DateType,
  type DecimalType,
  type FloatType,
  type IntegerType,
  type SqlType,
} from './sql-type';

export type NumberType = IntegerType | DecimalType | FloatType;

export const isTemporal = (type: SqlType): type is DateType | ClockType => type.kind === 'date' || 'fsp' in type;
export const hasDate = (type: SqlType): boolean => isTemporal(type) && type.kind !== 'time';
export const isFloating = (type: SqlType): type is FloatType => type.kind === 'float' || type.kind === 'double';
export const isString = (type: SqlType): boolean => type.kind === 'binary' || 'collation' in type;
export const isIntegral = ({ kind }: SqlType): boolean => kind === 'integer' || kind === 'bit' || kind === 'year';
export const isNumber = (type: SqlType): boolean => isIntegral(type) || isFloating(type) || type.kind === 'decimal';
export const isUnsigned = (type: SqlType): boolean => 'unsigned' in type && type.unsigned === true;
export const fspOf = (type: SqlType): number => ('fsp' in type ? type.fsp : 0);

/** What a value of this type becomes where a number is expected. */
export function numberTypeOf(type: SqlType): NumberType {
  switch (type.kind) {
    case 'integer':
    case 'decimal':
    case 'float':
    case 'double':
      return type;
    case 'bit':
    case 'year':
      return BIGINT_UNSIGNED;
    case 'date':
      return BIGINT;
    case 'time':
    case 'datetime':
    case 'timestamp':
      return type.fsp ? decimalType(14 + type.fsp, type.fsp) : BIGINT;
    case 'binary':
      return type.numeric ? BIGINT_UNSIGNED : DOUBLE;
    default:
      return DOUBLE;
  }
}

/** The narrowest DECIMAL that holds every value of an exact type. */
export function decimalTypeOf(type: SqlType): DecimalType {
  if (type.kind === 'decimal') return type;
  return decimalType(type.kind === 'integer' ? integerDigits(type) : Math.max(displayLength(type), 20), 0);
}

/** The digits after the point in a number's text. Undefined for a FLOAT or DOUBLE that declares none. */
const fixedScaleOf = (type: SqlType): number | undefined =>
  isIntegral(type) ? 0 : 'scale' in type ? type.scale : undefined;

/** A result computed from DOUBLE(M, D) and exact numbers alone shows a fixed count of digits too. */
export function doubleTypeFor(operands: readonly SqlType[], moreScale = 0): FloatType {
  const scale = operands.reduce((most, type) => Math.max(most, fixedScaleOf(type) ?? Infinity), 0) + moreScale;
  return scale > MAX_DECIMAL_SCALE ? DOUBLE : { kind: 'double', scale };
}

/** Expressions bound for one type are right for any other with the same signature. */
export function typeSignature(type: SqlType): string {
  switch (type.kind) {
    case 'integer':
      return `${type.unsigned ? 'u' : 'i'}${type.bytes}${type.boolean ? 'b' : ''}`;
    case 'decimal':
      return `decimal${type.scale}${type.precision - type.scale > 9 ? 'wide' : ''}`;
    case 'float':
    case 'double':
      return `${type.kind}${type.scale ?? ''}`;
    case 'text':
      return `${type.collation}${type.coercibility ?? ''}`;
    case 'binary':
      return `bytes${type.coercibility ?? ''}${type.numeric ? 'n' : ''}`;
    case 'enum':
    case 'set':
    case 'bit':
      return JSON.stringify(type);
    default:
      return `${type.kind}${fspOf(type)}`;
  }
}
