import { MAX_FSP } from '../types';
import { isRealDate, isWellFormed, SECOND_US, timeOfDayUs, ZERO_MOMENT, type Moment } from './temporal';
import { parseOffset } from './time-zone';

interface Parsed {
  /** Digits after the point, at most six. */
  readonly fsp: number;
  /** False if something that is no part of the value follows it. */
  readonly complete: boolean;
}

export interface ParsedMoment extends Parsed {
  /** Its `micros` may have a fraction, which is left for the caller to round. */
  readonly moment: Moment;
  readonly hasTime: boolean;
  /** Of a suffix such as `+08:00`. */
  readonly offsetSeconds?: number;
}

export interface ParsedTime extends Parsed {
  /** May have a fraction, and lie beyond the range of TIME. */
  readonly timeUs: number;
}

const MARK = '[!-/:-@[-`{-~]';
const DELIMITED = new RegExp(
  `^(\\d{1,4})${MARK}+(\\d{1,2})${MARK}+(\\d{1,2})(?!\\d)` +
    `(?:(?:T|\\s+|${MARK})(\\d{1,2})(?:${MARK}(\\d{1,2})(?:${MARK}(\\d{1,2})(?:\\.(\\d*))?([+-]\\d\\d:\\d\\d)?)?)?)?`,
);
const COMPACT_LONG = /^(\d{4})(\d\d)(\d\d)(?:T?(\d\d)(\d\d)(\d\d)(?:\.(\d*))?)?(?!\d)/;
const COMPACT_SHORT = /^(\d\d)(\d\d)(\d\d?)(?:T?(\d\d?)(\d\d?)?(\d\d?)?(?:\.(\d*))?)?(?!\d)/;
const TIME_WITH_FRACTION = /^\d+:\d+:\d+\.\d*$/;
const CLOCK = /^(-)?(?:(\d+) +(?=\d))?(\d+)(?::(\d{1,2})(?::(\d{1,2}))?)?(?:\.(\d*))?/;

const microsOf = (fraction: string): number => Number(fraction.slice(0, MAX_FSP + 1).padEnd(MAX_FSP + 1, '0')) / 10;

export const fullYear = (twoDigits: number): number => twoDigits + (twoDigits < 70 ? 2000 : 1900);

/**
 * Takes what MySQL does: any punctuation or none, years of two digits, and a time cut short.
 * With `anyDay`, every month has 31 days.
 */
export function parseMoment(input: string, anyDay = false): ParsedMoment | undefined {
  const text = input.trim();
  if (TIME_WITH_FRACTION.test(text)) return undefined;
  const match = DELIMITED.exec(text) ?? COMPACT_LONG.exec(text) ?? COMPACT_SHORT.exec(text);
  if (!match) return undefined;
  const [matched, yearText = '', , , hourText, , , fraction = '', offset] = match;
  const field = (group: number): number => Number(match[group] ?? 0);
  const [year, month, day] = [field(1), field(2), field(3)];
  const moment: Moment = {
    negative: false,
    year: yearText.length === 2 && year + month + day > 0 ? fullYear(year) : year,
    month,
    day,
    hour: field(4),
    minute: field(5),
    second: field(6),
    micros: microsOf(fraction),
  };
  const offsetSeconds = offset === undefined ? undefined : parseOffset(offset);
  const checked = anyDay && day <= 31 ? { ...moment, day: 1 } : moment;
  if (!isWellFormed(checked) || (offset && (offsetSeconds === undefined || !isRealDate(moment)))) return undefined;
  const fsp = Math.min(fraction.length, MAX_FSP);
  return { moment, hasTime: hourText !== undefined, fsp, complete: matched.length === text.length, offsetSeconds };
}

/** Takes the plain digits of a number such as 20260131 or 260131235959.5. */
export function parseNumericMoment(digits: string): ParsedMoment | undefined {
  const [whole = '', fraction = ''] = digits.split('.');
  if (whole === '0') return { moment: ZERO_MOMENT, hasTime: false, fsp: 0, complete: true };
  const width = [6, 8, 12, 14].find((candidate) => whole.length <= candidate);
  if (width === undefined || whole.length < 3 || whole.startsWith('-')) return undefined;
  return parseMoment(whole.padStart(width, '0') + (width > 8 ? `.${fraction}` : ''));
}

/** Takes `-1 02:03:04.5`, `02:03`, `20304`, or a date with a time, which it drops. */
export function parseTime(input: string): ParsedTime | undefined {
  const text = input.trim();
  const dated = /^(\d+[-/.]\d+[-/.]\d+[ T]|\d{12}|\d{8}T)/.test(text) ? parseMoment(text) : undefined;
  if (dated?.hasTime) return { timeUs: timeOfDayUs(dated.moment), fsp: dated.fsp, complete: dated.complete };
  const match = CLOCK.exec(text);
  if (!match) return undefined;
  const [matched, sign, days, first = '', minutes, seconds, fraction = ''] = match;
  const fields =
    days === undefined && minutes === undefined
      ? [first.slice(0, -4), first.slice(-4, -2), first.slice(-2)]
      : [first, minutes, seconds];
  const [hour = 0, minute = 0, second = 0] = fields.map((field) => Number(field ?? 0));
  if (minute > 59 || second > 59) return undefined;
  const hours = Math.min(Number(days ?? 0) * 24 + hour, 2 ** 32);
  const size = (hours * 3600 + minute * 60 + second) * SECOND_US + microsOf(fraction);
  const fsp = Math.min(fraction.length, MAX_FSP);
  return { timeUs: sign ? 0 - size : size, fsp, complete: matched.length === text.length };
}
