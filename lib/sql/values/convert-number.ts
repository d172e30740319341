import { ER } from '../../base/sql-error';
import { isTemporal, type SqlType } from '../types';
import { complain, excerpt, type EvaluationContext } from './context';
import { Decimal } from './decimal';
import { JsonNumber, parseJson } from './json';
import {
  bytesToInteger,
  clamp,
  doubleToDecimal,
  integerPrefix,
  MAX_UNSIGNED,
  MIN_SIGNED,
  numberPrefix,
  parseInteger,
  roundHalfEven,
  wholeToInteger,
} from './numbers';
import { rendererFor } from './render';
import { toInteger, type Integer, type Present } from './value';

export type Reader<T> = (value: Present, context: EvaluationContext) => T;

export function truncated(context: EvaluationContext, what: string, text: string): void {
  complain(context, ER.TRUNCATED_WRONG_VALUE, `Truncated incorrect ${what} value: '${excerpt(text)}'`);
}

/** Whether a value of this type has to be parsed to give a number. */
export const isNumberText = (type: SqlType): boolean =>
  type.kind === 'text' || type.kind === 'json' || (type.kind === 'binary' && !type.numeric);

/** The text in which to look for a number, for a type that passes `isNumberText`. */
export function numberTextOf(value: Present, from: SqlType): string {
  if (from.kind !== 'json') return value as string;
  const json = parseJson(value as string);
  if (typeof json === 'boolean') return json ? '1' : '0';
  return json instanceof JsonNumber ? json.text : typeof json === 'string' ? json : (value as string);
}

function digitsReader(from: SqlType, what: string, prefixOf = numberPrefix): Reader<string> | undefined {
  if (isTemporal(from)) {
    const render = rendererFor(from);
    return (value, context) => render(value, context).replace(/(?!^)[-: ]/g, '');
  }
  if (from.kind === 'binary' && from.numeric) return (value) => String(bytesToInteger(value as string));
  if (!isNumberText(from)) return undefined;
  return (value, context) => {
    const text = numberTextOf(value, from);
    const { digits, complete } = prefixOf(text);
    if (!complete && (text.trim() !== '' || what !== 'DOUBLE')) truncated(context, what, text);
    return digits || '0';
  };
}

export function doubleReader(from: SqlType): Reader<number> {
  const digitsOf = digitsReader(from, 'DOUBLE');
  if (!digitsOf) return from.kind === 'decimal' ? (value) => (value as Decimal).toNumber() : (value) => Number(value);
  return (value, context) => {
    const digits = digitsOf(value, context);
    const number = Number(digits);
    if (Number.isFinite(number)) return number;
    truncated(context, 'DOUBLE', digits);
    return Math.sign(number) * Number.MAX_VALUE;
  };
}

export function decimalReader(from: SqlType): Reader<Decimal> {
  const digitsOf = digitsReader(from, 'DECIMAL');
  if (digitsOf) return (value, context) => Decimal.parse(digitsOf(value, context));
  if (from.kind === 'decimal') return (value) => value as Decimal;
  if (from.kind === 'float' || from.kind === 'double') {
    const { scale } = from;
    return (value) =>
      scale === undefined ? doubleToDecimal(value as number) : doubleToDecimal(value as number).round(scale);
  }
  return (value) => Decimal.of(value as Integer);
}

/** Rounds a number, and reads text only up to its point. The result may be of any size. */
export function wholeReader(from: SqlType): Reader<Integer> {
  const digitsOf = digitsReader(from, 'INTEGER', from.kind === 'json' ? numberPrefix : integerPrefix);
  if (digitsOf) return (value, context) => parseInteger(digitsOf(value, context));
  if (from.kind === 'decimal') return (value) => toInteger((value as Decimal).toBigInt());
  if (from.kind === 'float' || from.kind === 'double') return (value) => wholeToInteger(roundHalfEven(value as number));
  return (value) => value as Integer;
}

/** Within 64 bits, signed or not. */
export function integerReader(from: SqlType): Reader<Integer> {
  const read = wholeReader(from);
  return (value, context) => {
    const whole = read(value, context);
    if (typeof whole === 'number' || (whole >= MIN_SIGNED && whole <= MAX_UNSIGNED)) return whole;
    truncated(context, 'INTEGER', String(whole));
    return clamp(whole, MIN_SIGNED, MAX_UNSIGNED);
  };
}
