import { DATE, datetimeType, MAX_FSP, timeType, type SqlType } from '../types';
import { DAY_US, isWellFormed, modeAllows, timeOfDayUs, ZERO_MOMENT, type Moment } from '../values';
import { dateOfDay, firstWeekStart, newYearsDay, weekdayOf } from '../values/calendar';
import { truncated } from '../values/convert-number';
import { fullYear } from '../values/parse-temporal';
import { wrongValue } from './codecs';
import { DAY_NAMES, MONTH_NAMES } from './date-format';
import { scalar, type Binding, type Library } from './definition';
import { constantText, TEXT } from './parameters';
import { momentValue } from './temporal-parameters';

/** What the specifiers have read so far. */
interface Fields {
  year: number;
  month: number;
  day: number;
  hour: number;
  minute: number;
  second: number;
  micros: number;
  hourOf12?: number;
  afternoon?: boolean;
  dayOfYear?: number;
  /** 0 for Monday. */
  weekday?: number;
  week?: number;
  weekMode?: number;
  weekYear?: number;
}

type Specifier = readonly [pattern: RegExp, read: (text: string) => Partial<Fields>];

const TWO_DIGITS = /\d{1,2}/y;
const number = (field: keyof Fields, pattern = TWO_DIGITS): Specifier => [
  pattern,
  (text) => ({ [field]: parseInt(text, 10) }),
];
const week = (weekMode: number): Specifier => [TWO_DIGITS, (text) => ({ week: Number(text), weekMode })];

/** In full, or by its first three letters. */
function named(field: 'month' | 'weekday', names: readonly string[]): Specifier {
  const short = (name: string): string => name.slice(0, 3).toLowerCase();
  const shortNames = names.map(short);
  return [
    new RegExp([...names, ...shortNames].join('|'), 'iy'),
    (text) => ({ [field]: shortNames.indexOf(short(text)) + Number(field === 'month') }),
  ];
}

const SPECIFIERS: Readonly<Record<string, Specifier>> = {
  Y: [/\d{1,4}/y, (text) => ({ year: text.length <= 2 ? fullYear(Number(text)) : Number(text) })],
  y: [TWO_DIGITS, (text) => ({ year: fullYear(Number(text)) })],
  M: named('month', MONTH_NAMES),
  b: named('month', MONTH_NAMES),
  m: number('month'),
  c: number('month'),
  D: number('day', /\d{1,2}.{0,2}/y),
  d: number('day'),
  e: number('day'),
  j: number('dayOfYear', /\d{1,3}/y),
  W: named('weekday', DAY_NAMES),
  a: named('weekday', DAY_NAMES),
  w: [/[0-6]/y, (text) => ({ weekday: (Number(text) + 6) % 7 })],
  U: week(0),
  u: week(1),
  V: week(2),
  v: week(3),
  X: number('weekYear', /\d{1,4}/y),
  x: number('weekYear', /\d{1,4}/y),
  H: number('hour'),
  k: number('hour'),
  h: number('hourOf12'),
  I: number('hourOf12'),
  l: number('hourOf12'),
  i: number('minute'),
  S: number('second'),
  s: number('second'),
  f: [/\d{1,6}/y, (text) => ({ micros: Number(text.padEnd(MAX_FSP, '0')) })],
  p: [/[ap]m/iy, (text) => ({ afternoon: /p/i.test(text) })],
  '#': [/\d*/y, () => ({})],
  '@': [/[a-z]*/iy, () => ({})],
  '.': [/[!-/:-@[-`{-~]*/y, () => ({})],
};

const SHORTHANDS: Readonly<Record<string, string>> = { '%T': '%H:%i:%s', '%r': '%I:%i:%s %p' };

function tokensOf(format: string): string[] {
  return format.replace(/%./gs, (token) => SHORTHANDS[token] ?? token).match(/%.|\S/gs) ?? [];
}

/** The text may end before the format does. */
function readFields(text: string, format: string): { fields: Fields; rest: string } | undefined {
  const fields: Fields = { ...ZERO_MOMENT };
  let rest = text.trim();
  for (const token of tokensOf(format)) {
    if (rest === '') break;
    const [pattern, read] = SPECIFIERS[token.charAt(1)] ?? [];
    if (pattern) pattern.lastIndex = 0;
    const matched = pattern ? pattern.exec(rest)?.[0] : rest.startsWith(token.slice(-1)) ? token.slice(-1) : undefined;
    if (matched === undefined) return undefined;
    Object.assign(fields, read?.(matched));
    rest = rest.slice(matched.length).trimStart();
  }
  return { fields, rest };
}

function momentOfFields(fields: Fields): Moment | undefined {
  const { hourOf12, afternoon, dayOfYear, weekday, week, weekMode = 0, weekYear } = fields;
  if (hourOf12 === undefined ? afternoon !== undefined : hourOf12 < 1 || hourOf12 > 12) return undefined;
  const moment: Moment = {
    ...fields,
    negative: false,
    hour: hourOf12 === undefined ? fields.hour : (hourOf12 % 12) + (afternoon ? 12 : 0),
  };
  if (week === undefined || weekday === undefined)
    return dayOfYear ? { ...moment, ...dateOfDay(newYearsDay(fields.year) + dayOfYear - 1) } : moment;
  if (week > 53 || weekMode >= 2 !== (weekYear !== undefined)) return undefined;
  const start = firstWeekStart(weekYear ?? fields.year, weekMode) + 7 * (week - 1);
  return { ...moment, ...dateOfDay(start + ((weekday - weekdayOf(start) + 7) % 7)) };
}

function parsedType({ args }: Binding): SqlType {
  const format = constantText(args[1]);
  if (format === undefined) return datetimeType(MAX_FSP);
  const uses = (letters: RegExp): boolean => tokensOf(format).some((token) => letters.test(token.charAt(1)));
  const fsp = uses(/f/) ? MAX_FSP : 0;
  if (!uses(/[HkhIliSsf]/)) return DATE;
  return uses(/[YyMbmcjWawUuVvXx]/) ? datetimeType(fsp) : timeType(fsp);
}

export const DATE_PARSING: Library = {
  str_to_date: scalar(
    [TEXT, TEXT],
    parsedType,
    ([text, format], context, { type }) => {
      const read = readFields(text, format);
      const moment = read && momentOfFields(read.fields);
      if (
        !moment ||
        moment.year < 0 ||
        !isWellFormed(moment) ||
        (type.kind !== 'time' && !modeAllows(moment, context.mode))
      ) {
        return wrongValue(context, 'datetime', text, 'str_to_date');
      }
      if (read.rest !== '') truncated(context, type.kind, text);
      return type.kind === 'time' ? moment.day * DAY_US + timeOfDayUs(moment) : momentValue(moment, type);
    },
    { constants: [1] },
  ),
};
