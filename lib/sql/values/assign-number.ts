import { isString, type BitType, type DecimalType, type FloatType, type IntegerType, type SqlType } from '../types';
import type { Fit, Target } from './assign-target';
import { bytesReader } from './convert';
import { decimalReader, doubleReader, isNumberText, numberTextOf, wholeReader, type Reader } from './convert-number';
import { Decimal, powerOfTen } from './decimal';
import {
  asUnsigned,
  bytesToInteger,
  clamp,
  integerRange,
  MAX_FLOAT,
  numberPrefix,
  parseInteger,
  roundHalfEven,
} from './numbers';
import { fullYear } from './parse-temporal';
import { temporalParts } from './render';
import { toInteger, type Integer } from './value';

function numberOf<T>(
  from: SqlType,
  target: Target,
  what: string,
  parse: (digits: string) => T,
  reader: (from: SqlType) => Reader<T>,
): Fit<T> {
  if (!isNumberText(from)) return reader(from);
  return (value, context, row) => {
    const text = numberTextOf(value, from);
    const { digits, complete } = numberPrefix(text);
    if (!digits) target.incorrect(context, row, what, text);
    else if (!complete) target.truncated(context, row);
    return parse(digits || '0');
  };
}

export function fitInteger(from: SqlType, to: IntegerType, target: Target): Fit {
  const read = numberOf(from, target, 'integer', parseInteger, wholeReader);
  const [low, high] = integerRange(to);
  return (value, context, row) => {
    const whole = read(value, context, row);
    if (whole >= low && whole <= high) return whole;
    target.outOfRange(context, row);
    return clamp(whole, low, high);
  };
}

/** The value of the type that is furthest from zero, on the side of `sign`. */
export function decimalLimit({ precision, scale }: DecimalType, sign: number): Decimal {
  return new Decimal(BigInt(sign) * (powerOfTen(precision) - 1n), scale);
}

export function fitDecimal(from: SqlType, to: DecimalType, target: Target): Fit {
  const read = numberOf(from, target, 'decimal', (digits) => Decimal.parse(digits), decimalReader);
  return (value, context, row) => {
    const exact = read(value, context, row);
    const rounded = exact.round(to.scale);
    const belowZero = to.unsigned && exact.sign < 0;
    if (belowZero || !rounded.fits(to.precision - to.scale)) {
      target.outOfRange(context, row);
      return decimalLimit(to, belowZero ? 0 : exact.sign);
    }
    if (exact.scale > to.scale && rounded.compare(exact) !== 0) target.rounded(context, row);
    return rounded;
  };
}

export function fitFloat(from: SqlType, { kind, precision, scale, unsigned }: FloatType, target: Target): Fit {
  const read = numberOf(from, target, 'double', Number, doubleReader);
  const unit = 10 ** (scale ?? 0);
  const declared = precision === undefined || scale === undefined ? Infinity : 10 ** (precision - scale) - 1 / unit;
  const high = Math.min(declared, kind === 'float' ? MAX_FLOAT : Number.MAX_VALUE);
  const low = unsigned ? 0 : -high;
  return (value, context, row) => {
    let number = read(value, context, row);
    if (scale !== undefined && Number.isFinite(number)) {
      number = Math.floor(number) + roundHalfEven((number - Math.floor(number)) * unit) / unit;
    }
    if (number < low || number > high) target.outOfRange(context, row);
    number = clamp(number, low, high);
    return kind === 'float' ? Math.fround(number) : number;
  };
}

export function fitBits(from: SqlType, to: BitType, target: Target): Fit {
  const [bytesOf, wholeOf] = [bytesReader(from), wholeReader(from)];
  const high = toInteger((1n << BigInt(to.bits)) - 1n);
  const fromBytes = (bytes: string): Integer => (/[^\0]/.test(bytes.slice(0, -8)) ? Infinity : bytesToInteger(bytes));
  return (value, context, row) => {
    const bits = isString(from) ? fromBytes(bytesOf(value, context)) : asUnsigned(wholeOf(value, context));
    if (bits <= high) return bits;
    if (context.strict) target.tooLong(context, row);
    else target.outOfRange(context, row);
    return high;
  };
}

/** Undefined outside the range of YEAR. The number 0 is the year 0000, and the text '0' is 2000. */
export function yearOf(whole: Integer, writtenShort: boolean): number | undefined {
  const year = Number(whole);
  if (year === 0 && !writtenShort) return 0;
  if (year >= 0 && year < 100) return fullYear(year);
  return year >= 1901 && year <= 2155 ? year : undefined;
}

export function fitYear(from: SqlType, target: Target): Fit {
  const dated = from.kind === 'date' || from.kind === 'datetime' || from.kind === 'timestamp';
  const read = numberOf(from, target, 'integer', parseInteger, wholeReader);
  return (value, context, row) => {
    const whole = dated ? temporalParts(value, from, context).year : read(value, context, row);
    const year = yearOf(whole, from.kind === 'text' && /^\s*0{1,3}\s*$/.test(value as string));
    if (year === undefined) target.outOfRange(context, row);
    return year ?? 0;
  };
}
