import { unreachable } from '../../base/assert';
import { ER, errorKind, SqlError } from '../../base/sql-error';
import {
  BIGINT,
  BIGINT_UNSIGNED,
  BOOLEAN,
  Coercibility,
  DATE,
  datetimeType,
  decimalType,
  DEFAULT_COLLATION,
  DOUBLE,
  INT,
  isFloating,
  longText,
  MAX_DECIMAL_PRECISION,
  MAX_DECIMAL_SCALE,
  MAX_FSP,
  NULL_TYPE,
  timeType,
  varbinary,
  type SqlType,
} from '../types';
import { assignerFor } from './assign';
import { hexToBytes, textToBytes } from './charset';
import { createContext, excerpt } from './context';
import { Decimal } from './decimal';
import { formatDouble, MAX_SIGNED, MAX_UNSIGNED, MIN_SIGNED } from './numbers';
import { parseMoment, parseTime } from './parse-temporal';
import { rendererFor, rendersBytes } from './render';
import { dateText, datetimeText, MAX_TIME_US, roundMoment } from './temporal';
import { toInteger, type Present, type TypedValue } from './value';

export type LiteralKind =
  'null' | 'boolean' | 'integer' | 'decimal' | 'double' | 'string' | 'binary' | 'date' | 'time' | 'datetime';

const ILLEGAL_VALUE_FOR_TYPE = errorKind(1367, '22007');
const WRONG_VALUE = errorKind(1525);

function doubleLiteral(text: string): TypedValue {
  const value = Number(text);
  if (Number.isFinite(value)) return { type: DOUBLE, value };
  throw new SqlError(ILLEGAL_VALUE_FOR_TYPE, `Illegal double '${excerpt(text)}' value found during parsing`);
}

function decimalLiteral(text: string): TypedValue {
  const exact = Decimal.parse(text);
  if (!exact.fits(MAX_DECIMAL_PRECISION)) return doubleLiteral(text);
  const value = exact.round(Math.min(exact.scale, MAX_DECIMAL_SCALE));
  return { type: decimalType(Math.max(String(value.abs().units).length, value.scale + 1), value.scale), value };
}

function integerLiteral(text: string): TypedValue {
  if (text.length <= 15) return { type: text.length <= 9 ? INT : BIGINT, value: Number(text) + 0 };
  const whole = Decimal.parse(text).units;
  if (whole < MIN_SIGNED || whole > MAX_UNSIGNED) return decimalLiteral(text);
  return { type: whole > MAX_SIGNED ? BIGINT_UNSIGNED : BIGINT, value: toInteger(whole) };
}

function temporalLiteral(kind: 'date' | 'time' | 'datetime', text: string): TypedValue {
  if (kind === 'time') {
    const parsed = parseTime(text);
    if (parsed?.complete && Math.abs(parsed.timeUs) <= MAX_TIME_US)
      return { type: timeType(parsed.fsp), value: Math.round(parsed.timeUs) + 0 };
  } else {
    const parsed = parseMoment(text);
    if (parsed?.offsetSeconds !== undefined) {
      throw new SqlError(
        ER.NOT_SUPPORTED,
        'Tidemark does not support an offset in a TIMESTAMP literal; use CAST or a plain string',
      );
    }
    const moment = parsed?.complete && roundMoment(parsed.moment, MAX_FSP, 0);
    if (moment && kind === 'datetime') return { type: datetimeType(parsed.fsp), value: datetimeText(moment) };
    if (moment && !parsed.hasTime) return { type: DATE, value: dateText(moment) };
  }
  throw new SqlError(WRONG_VALUE, `Incorrect ${kind.toUpperCase()} value: '${excerpt(text)}'`);
}

function binaryLiteral(value: string, numeric: boolean): TypedValue {
  return { type: { ...varbinary(value.length), coercibility: Coercibility.LITERAL, numeric }, value };
}

/** `text` is a well-formed number, a string without its quotes, or for `binary` hexadecimal digits. */
export function literalValue(
  kind: LiteralKind,
  text: string,
  collation = DEFAULT_COLLATION,
  numeric = false,
): TypedValue {
  switch (kind) {
    case 'null':
      return { type: NULL_TYPE, value: null };
    case 'boolean':
      return { type: BOOLEAN, value: Number(text) };
    case 'integer':
      return integerLiteral(text);
    case 'decimal':
      return decimalLiteral(text);
    case 'double':
      return doubleLiteral(text);
    case 'string':
      if (collation === 'binary') return binaryLiteral(textToBytes(text, 'utf8mb4'), false);
      return {
        type: { kind: 'text', form: 'varchar', length: text.length, collation, coercibility: Coercibility.LITERAL },
        value: text,
      };
    case 'binary':
      return binaryLiteral(hexToBytes(text), numeric);
    case 'date':
    case 'time':
    case 'datetime':
      return temporalLiteral(kind, text);
    default:
      return unreachable(kind);
  }
}

/** How the catalog keeps a constant: as a client in UTC would see it, but a FLOAT with all its digits. */
export function toCatalogText(value: Present, type: SqlType): string {
  const text = rendererFor(type)(value, createContext());
  return isFloating(type) && fromCatalogText(text, type) !== value ? formatDouble(value as number) : text;
}

export function fromCatalogText(text: string, type: SqlType): Present {
  const assign = assignerFor(rendersBytes(type) ? varbinary(text.length) : longText(), type, '');
  return assign(text, createContext({ mode: 0 }), 1) as Present;
}
