import { isFloating, isIntegral, type MemberType, type SqlType } from '../types';
import {
  clamp,
  collatorFor,
  converterFor,
  type Decimal,
  doubleToDecimal,
  MAX_UNSIGNED,
  toInteger,
  wholeToInteger,
  type EvaluationContext,
  type Integer,
  type Present,
  type Value,
} from '../values';

/** Where an operand falls among a column's values: on `value`, or just above (1) or below (-1) it, before the next. */
export interface Probe {
  readonly value: Present;
  readonly side: -1 | 0 | 1;
}

/** Null if no row can match. */
export type Prober = (operand: Value, context: EvaluationContext) => Probe | null;

type Locate = (operand: Present) => Probe | null;

/** Decimals of up to this many digits are all different as doubles. */
const DIGITS_OF_DOUBLE = 15;

const exactly: Locate = (value) => ({ value, side: 0 });

/** No column holds a number this large, and a key cannot hold one of any size. */
const BEYOND = MAX_UNSIGNED + 1n;
const bounded = (whole: Integer): Integer => (typeof whole === 'number' ? whole : clamp(whole, -BEYOND, BEYOND));

function amongIntegers(as: SqlType): Locate | undefined {
  if (isIntegral(as)) return exactly;
  if (isFloating(as)) {
    return (operand) => {
      const floor = Math.floor(operand as number);
      return { value: bounded(wholeToInteger(floor)), side: floor === operand ? 0 : 1 };
    };
  }
  if (as.kind !== 'decimal') return undefined;
  return (operand) => {
    const { value, side } = amongDecimals(operand, 0, as.scale);
    return { value: bounded(toInteger(value.units)), side };
  };
}

function amongDecimals(operand: Present, scale: number, comparedScale: number): Probe & { value: Decimal } {
  const compared = (operand as Decimal).round(Math.min(comparedScale, (operand as Decimal).scale));
  const value = compared.round(scale, 'floor');
  return { value, side: value.compare(compared) === 0 ? 0 : 1 };
}

function nearestDecimal(operand: number, scale: number): Probe {
  const value = doubleToDecimal(operand).round(scale);
  const nearest = value.toNumber();
  return { value, side: operand > nearest ? 1 : operand < nearest ? -1 : 0 };
}

function amongMembers({ members, collation }: MemberType): Locate {
  const { key } = collatorFor(collation);
  const positions = new Map(['', ...members].map((member, position) => [key(member), position]));
  return (operand) => {
    const position = positions.get(key(operand as string));
    return position === undefined ? null : exactly(position);
  };
}

function locator(column: SqlType, as: SqlType, equality: boolean): Locate | undefined {
  if (isIntegral(column)) return amongIntegers(as);
  switch (column.kind) {
    case 'decimal':
      if (isFloating(as) && column.precision <= DIGITS_OF_DOUBLE) {
        return (operand) => nearestDecimal(operand as number, column.scale);
      }
      return as.kind === 'decimal' ? (operand) => amongDecimals(operand, column.scale, as.scale) : undefined;
    case 'float':
    case 'double':
      return isFloating(as) ? exactly : undefined;
    case 'text':
      return as.kind === 'text' && as.collation === column.collation ? exactly : undefined;
    case 'enum':
      if (as.kind !== 'text') return amongIntegers(as);
      // The empty string may be both a member and the value of a failed assignment.
      return equality && as.collation === column.collation && !column.members.includes('')
        ? amongMembers(column)
        : undefined;
    case 'date':
      if (as.kind !== 'datetime') return as.kind === 'date' ? exactly : undefined;
      return (operand) => {
        const text = operand as string;
        return { value: text.slice(0, 10), side: text.endsWith('00:00:00.000000') ? 0 : 1 };
      };
    case 'binary':
    case 'datetime':
    case 'timestamp':
    case 'time':
      return as.kind === column.kind ? exactly : undefined;
    default:
      return undefined;
  }
}

/** For `column <op> operand`, compared `as` one type. Undefined if the column's order is not the comparison's. */
export function keyProbe(column: SqlType, operand: SqlType, as: SqlType, equality: boolean): Prober | undefined {
  const locate = locator(column, as, equality);
  if (!locate) return undefined;
  const convert = converterFor(operand, as);
  return (value, context) => {
    const converted = convert(value, context);
    return converted === null ? null : locate(converted);
  };
}
