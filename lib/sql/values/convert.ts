import { InvariantError } from '../../base/assert';
import { ER, errorKind } from '../../base/sql-error';
import { charsetOf, isFloating, isIntegral, isTemporal, MAX_FSP, type Charset, type SqlType } from '../types';
import { daysInMonth } from './calendar';
import { bytesToText, quoteBytes, textToBytes } from './charset';
import { complain, excerpt, type EvaluationContext } from './context';
import { decimalReader, doubleReader, integerReader, truncated, type Reader } from './convert-number';
import { momentReader, timeReader } from './convert-temporal';
import { JsonNumber, parseJson, printJson, type Json } from './json';
import { clamp } from './numbers';
import { rendererFor, rendersBytes } from './render';
import {
  dateText,
  datetimeText,
  isRealDate,
  MAX_TIME_US,
  roundMicros,
  roundMoment,
  utcMicros,
  ZERO_MOMENT,
  type Moment,
} from './temporal';
import type { Value } from './value';

export type Converter = (value: Value, context: EvaluationContext) => Value;

const INVALID_CHARACTER_STRING = errorKind(1300);

export function bytesReader(from: SqlType): Reader<string> {
  const render = rendererFor(from);
  if (rendersBytes(from)) return render;
  const charset = 'collation' in from ? charsetOf(from.collation) : 'utf8mb4';
  return (value, context) => textToBytes(render(value, context), charset);
}

function textReader(from: SqlType, charset: Charset): Reader<string | null> {
  const render = rendererFor(from);
  if (!rendersBytes(from)) return render;
  return (value, context) => {
    const bytes = render(value, context);
    const text = bytesToText(bytes, charset);
    if (text !== undefined) return text;
    complain(context, INVALID_CHARACTER_STRING, `Invalid ${charset} character string: '${quoteBytes(bytes)}'`);
    return null;
  };
}

/** Text becomes a JSON string: it is not parsed. */
export function jsonReader(from: SqlType): Reader<Json> {
  if (from.kind === 'json') return (value) => parseJson(value as string);
  const render = rendererFor(isTemporal(from) && from.kind !== 'date' ? { ...from, fsp: MAX_FSP } : from);
  if (from.kind === 'integer' && from.boolean) return (value) => value !== 0;
  if (isIntegral(from)) return (value) => new JsonNumber(String(value));
  if (isFloating(from)) return (value) => JsonNumber.ofDouble(value as number);
  if (from.kind === 'decimal') return (value, context) => new JsonNumber(render(value, context));
  if (from.kind === 'binary')
    return (value) => `base64:type15:${Buffer.from(value as string, 'latin1').toString('base64')}`;
  return render;
}

export function incorrectDatetime(context: EvaluationContext, text: string): null {
  complain(context, ER.TRUNCATED_WRONG_VALUE, `Incorrect datetime value: '${excerpt(text)}'`);
  return null;
}

type MomentWriter = (moment: Moment, context: EvaluationContext) => Value;

function viaMoment(from: SqlType, write: MomentWriter, lenient: boolean): Reader<Value> {
  const [read, render] = [momentReader(from, lenient), rendererFor(from)];
  return (value, context) => {
    const parsed = read(value, context);
    const moment = parsed && roundMoment(parsed.moment, MAX_FSP, context.mode);
    if (!moment) {
      incorrectDatetime(context, render(value, context));
      return lenient ? write(ZERO_MOMENT, context) : null;
    }
    if (!parsed.complete) truncated(context, 'datetime', render(value, context));
    return write(moment, context);
  };
}

function toTime(from: SqlType): Reader<Value> {
  const [read, render] = [timeReader(from), rendererFor(from)];
  return (value, context) => {
    const parsed = read(value, context);
    if (!parsed?.complete || Math.abs(parsed.timeUs) > MAX_TIME_US) truncated(context, 'time', render(value, context));
    return parsed ? roundMicros(clamp(parsed.timeUs, -MAX_TIME_US, MAX_TIME_US), MAX_FSP, context.mode) : null;
  };
}

/** Not held to the range of TIMESTAMP, so that any date can be compared with one. */
function toTimestamp(moment: Moment, context: EvaluationContext): number {
  const { year, month, day } = moment;
  if (year === 0) return 0;
  const afterMonth = month > 0 && day > daysInMonth(year, month);
  // A day that the calendar lacks lies just before the next one that it has.
  const next = { ...ZERO_MOMENT, year, month: month || 1, day: afterMonth ? daysInMonth(year, month) + 1 : 1 };
  const utcUs = isRealDate(moment) && !afterMonth ? utcMicros(moment, context) : utcMicros(next, context) - 1;
  // Anything earlier than 1970 lies between the zero date and the first timestamp.
  return Math.max(utcUs, 1);
}

/** Whether every value of `from` is, as it stands, the same value of `to`. */
export function sharesValues(from: SqlType, to: SqlType): boolean {
  if (from.kind === 'null') return true;
  if (isIntegral(from)) return isIntegral(to);
  if (isFloating(from)) return isFloating(to) && (to.scale === undefined || to.kind === from.kind);
  return from.kind === to.kind;
}

/**
 * Converts values that are not NULL. What is no date gives NULL, unless `lenient`, as in a comparison: there it is the
 * zero date, and February 31 lies between February and March.
 */
export function readerFor(from: SqlType, to: SqlType, lenient = false): Reader<Value> {
  if (sharesValues(from, to)) return (value) => value;
  switch (to.kind) {
    case 'integer':
    case 'bit':
    case 'year':
      return integerReader(from);
    case 'decimal':
      return decimalReader(from);
    case 'float':
    case 'double': {
      if (to.scale === undefined) return doubleReader(from);
      // By way of its digits, so that a FLOAT(M, D) meets the other numbers that show the same.
      const read = decimalReader(from);
      return (value, context) => read(value, context).toNumber();
    }
    case 'text':
      return textReader(from, charsetOf(to.collation));
    case 'binary':
      return bytesReader(from);
    case 'date':
      return viaMoment(from, dateText, false);
    case 'datetime':
      return from.kind === 'date'
        ? (value) => `${value as string} 00:00:00.000000`
        : viaMoment(from, (moment) => datetimeText(moment), lenient);
    case 'timestamp':
      return viaMoment(from, toTimestamp, lenient);
    case 'time':
      return toTime(from);
    case 'json': {
      const read = jsonReader(from);
      return (value, context) => printJson(read(value, context));
    }
    default:
      throw new InvariantError(`only an assignment turns ${from.kind} into ${to.kind}`);
  }
}

/** MySQL's implicit conversion. It changes the representation, and enforces no length, range or repertoire. */
export function converterFor(from: SqlType, to: SqlType): Converter {
  const read = readerFor(from, to, true);
  return (value, context) => (value === null ? null : read(value, context));
}
