import { ER, errorKind, SqlError } from '../../base/sql-error';
import {
  charsetOf,
  DATE,
  datetimeType,
  hasDate,
  isFloating,
  isString,
  MAX_FSP,
  type DecimalType,
  type IntegerType,
  type SqlType,
} from '../types';
import { decimalLimit, yearOf } from './assign-number';
import { restrictTo, sliceCharacters } from './charset';
import { complain, warn, type EvaluationContext } from './context';
import { incorrectDatetime, readerFor } from './convert';
import { decimalReader, doubleReader, integerReader, truncated, type Reader } from './convert-number';
import { JsonSyntaxError, printJson, tryParseJson, type Json } from './json';
import { asSigned, asUnsigned, clamp, MAX_FLOAT, MAX_SIGNED } from './numbers';
import { rendererFor, temporalParts } from './render';
import { datetimeText, MAX_TIME_US, modeAllows, momentOf, roundMicros, roundMoment } from './temporal';
import { MAX_RESULT_LENGTH, type Present, type Value } from './value';

const INVALID_JSON_ARGUMENT = errorKind(3141, '22032');
const BINARY_JSON = errorKind(3144, '22032');
const RESULT_TOO_LARGE = errorKind(1301);

/** Whether a function may build a string this long. If not, it gives NULL. */
export function mayBuild(length: number, name: string, context: EvaluationContext): boolean {
  if (length <= MAX_RESULT_LENGTH) return true;
  complain(
    context,
    RESULT_TOO_LARGE,
    `Result of ${name}() was larger than max_allowed_packet (${MAX_RESULT_LENGTH}) - truncated`,
  );
  return false;
}

export function parseJsonArgument(text: string, name: string, position: number): Json {
  const json = tryParseJson(text);
  if (!(json instanceof JsonSyntaxError)) return json;
  throw new SqlError(
    INVALID_JSON_ARGUMENT,
    `Invalid JSON text in argument ${position} to function ${name}: ${json.message}.`,
  );
}

export const binaryIsNoJson = (): SqlError =>
  new SqlError(
    BINARY_JSON,
    "Cannot create a JSON value from a string with CHARACTER SET 'binary'. Use CONVERT(... USING utf8mb4)",
  );

function toInteger(from: SqlType, { unsigned }: IntegerType): Reader<Value> {
  const read = integerReader(from);
  if (unsigned) return (value, context) => asUnsigned(read(value, context));
  if (from.kind !== 'decimal' && !isFloating(from)) return (value, context) => asSigned(read(value, context));
  return (value, context) => {
    const whole = read(value, context);
    if (whole <= MAX_SIGNED) return whole;
    truncated(context, 'INTEGER', String(whole));
    return MAX_SIGNED;
  };
}

function toDecimal(from: SqlType, to: DecimalType): Reader<Value> {
  const read = decimalReader(from);
  return (value, context) => {
    const rounded = read(value, context).round(to.scale);
    if (rounded.fits(to.precision - to.scale)) return rounded;
    complain(context, ER.OUT_OF_RANGE, `Out of range value for CAST to DECIMAL(${to.precision},${to.scale})`);
    return decimalLimit(to, rounded.sign);
  };
}

function toFloat(from: SqlType): Reader<Value> {
  const read = doubleReader(from);
  return (value, context) => {
    const number = read(value, context);
    if (Math.abs(number) <= MAX_FLOAT) return Math.fround(number);
    throw new SqlError(ER.DATA_OUT_OF_RANGE, "FLOAT value is out of range in 'cast'");
  };
}

function toYear(from: SqlType): Reader<Value> {
  const read = integerReader(from);
  return (value, context) => {
    const whole = hasDate(from) ? temporalParts(value, from, context).year : read(value, context);
    const year = yearOf(whole, from.kind === 'text');
    if (year === undefined) warn(context, ER.TRUNCATED_WRONG_VALUE, `Truncated incorrect YEAR value: '${whole}'`);
    return year ?? null;
  };
}

/** The implicit conversion, and then `finish`. */
function refine<T extends Present>(
  from: SqlType,
  to: SqlType,
  finish: (value: T, context: EvaluationContext) => Value,
): Reader<Value> {
  const read = readerFor(from, to);
  return (value, context) => {
    const converted = read(value, context);
    return converted === null ? null : finish(converted as T, context);
  };
}

function cut(text: string, length: number, what: string, context: EvaluationContext): string {
  const kept = sliceCharacters(text, 0, length);
  if (kept.length < text.length) truncated(context, `${what}(${length})`, text);
  return kept;
}

/** CAST, for values that are not NULL. */
export function casterFor(from: SqlType, to: SqlType): Reader<Value> {
  switch (to.kind) {
    case 'integer':
      return toInteger(from, to);
    case 'decimal':
      return toDecimal(from, to);
    case 'float':
      return toFloat(from);
    case 'year':
      return toYear(from);
    case 'text': {
      const charset = charsetOf(to.collation);
      return refine<string>(from, to, (text, context) =>
        restrictTo(to.form === 'char' ? cut(text, to.length, 'CHAR', context) : text, charset),
      );
    }
    case 'binary':
      return refine<string>(from, to, (bytes, context) => {
        if (to.form !== 'binary') return bytes;
        return mayBuild(to.length, 'cast_as_binary', context)
          ? cut(bytes, to.length, 'BINARY', context).padEnd(to.length, '\0')
          : null;
      });
    case 'date':
      return refine<string>(from, DATE, (date, context) =>
        modeAllows(momentOf(date), context.mode) ? date : incorrectDatetime(context, date),
      );
    case 'datetime':
      return refine<string>(from, datetimeType(MAX_FSP), (datetime, context) => {
        const moment = roundMoment(momentOf(datetime), to.fsp, context.mode);
        return moment && modeAllows(moment, context.mode) ? datetimeText(moment) : incorrectDatetime(context, datetime);
      });
    case 'time':
      return refine<number>(from, to, (timeUs, { mode }) =>
        clamp(roundMicros(timeUs, to.fsp, mode), -MAX_TIME_US, MAX_TIME_US),
      );
    case 'json': {
      if (from.kind === 'binary' || !isString(from)) return readerFor(from, to);
      const render = rendererFor(from);
      return (value, context) => printJson(parseJsonArgument(render(value, context), 'cast_as_json', 1));
    }
    default:
      return readerFor(from, to);
  }
}
