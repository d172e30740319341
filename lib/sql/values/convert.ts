import { InvariantError } from '../../base/assert';
import { ER, errorKind } from '../../base/sql-error';
import { charsetOf, isFloating, isIntegral, isTemporal, MAX_FSP, type Charset, type SqlType } from '../types';
import { bytesToText, quoteBytes, textToBytes } from './charset';
import { complain, excerpt, type EvaluationContext } from './context';
import { decimalReader, doubleReader, integerReader, truncated, type Reader } from './convert-number';
import { momentReader, timeReader } from './convert-temporal';
import { JsonNumber, printJson, type Json } from './json';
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
function jsonScalarReader(from: SqlType): Reader<Json> {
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

function viaMoment(from: SqlType, finish: (moment: Moment, context: EvaluationContext) => Value): Reader<Value> {
  const [read, render] = [momentReader(from), rendererFor(from)];
  return (value, context) => {
    const parsed = read(value, context);
    const moment = parsed && roundMoment(parsed.moment, MAX_FSP, context.mode);
    if (!moment) return incorrectDatetime(context, render(value, context));
    if (!parsed.complete) truncated(context, 'datetime', render(value, context));
    return finish(moment, context);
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
  if (moment.year === 0) return 0;
  const real = isRealDate(moment)
    ? moment
    : { ...moment, month: moment.month || 1, day: 1, hour: 0, minute: 0, second: 0, micros: -1 };
  // Anything earlier than 1970 lies between the zero date and the first timestamp.
  return Math.max(utcMicros(real, context), 1);
}

/** Whether every value of `from` is, as it stands, the same value of `to`. */
export function sharesValues(from: SqlType, to: SqlType): boolean {
  if (from.kind === 'null') return true;
  if (isIntegral(from)) return isIntegral(to);
  if (isFloating(from)) return isFloating(to);
  return from.kind === to.kind;
}

/** `converterFor`, for values that are not NULL. */
export function readerFor(from: SqlType, to: SqlType): Reader<Value> {
  if (sharesValues(from, to)) return (value) => value;
  switch (to.kind) {
    case 'integer':
    case 'bit':
    case 'year':
      return integerReader(from);
    case 'decimal':
      return decimalReader(from);
    case 'float':
    case 'double':
      return doubleReader(from);
    case 'text':
      return textReader(from, charsetOf(to.collation));
    case 'binary':
      return bytesReader(from);
    case 'date':
      return viaMoment(from, dateText);
    case 'datetime':
      return from.kind === 'date'
        ? (value) => `${value as string} 00:00:00.000000`
        : viaMoment(from, (moment) => datetimeText(moment));
    case 'timestamp':
      return viaMoment(from, toTimestamp);
    case 'time':
      return toTime(from);
    case 'json': {
      const read = jsonScalarReader(from);
      return (value, context) => printJson(read(value, context));
    }
    default:
      throw new InvariantError(`only an assignment turns ${from.kind} into ${to.kind}`);
  }
}

/** MySQL's implicit conversion. It changes the representation, and enforces no length, range or repertoire. */
export function converterFor(from: SqlType, to: SqlType): Converter {
  const read = readerFor(from, to);
  return (value, context) => (value === null ? null : read(value, context));
}
