import { displayLength } from '../types';
import { isRealDate, momentOfTime, padded, type Moment } from '../values';
import { dayNumber, dayOfYear, weekdayOf, weekOf } from '../values/calendar';
import { counted, newText, scalar, type Library, type Returns } from './definition';
import { TEXT } from './parameters';
import { MOMENT, TIME } from './temporal-parameters';

export const MONTH_NAMES =
  'January February March April May June July August September October November December'.split(' ');
export const DAY_NAMES = 'Monday Tuesday Wednesday Thursday Friday Saturday Sunday'.split(' ');

/** Undefined where the moment has no such part, which makes the whole result NULL. */
type Specifier = (moment: Moment) => string | number | undefined;

const two = (value: number): string => padded(value, 2);
const hourOf12 = ({ hour }: Moment): number => ((hour + 11) % 12) + 1;
const meridiem = ({ hour }: Moment): string => (hour % 24 < 12 ? 'AM' : 'PM');
const ordinal = (day: number): string =>
  `${day}${(day > 10 && day < 14 ? undefined : ['th', 'st', 'nd', 'rd'][day % 10]) ?? 'th'}`;
const onRealDate =
  (specifier: Specifier): Specifier =>
  (moment) =>
    isRealDate(moment) ? specifier(moment) : undefined;
const dayName = (moment: Moment): string | undefined => DAY_NAMES[weekdayOf(dayNumber(moment))];

const SPECIFIERS: Readonly<Record<string, Specifier>> = {
  Y: ({ year }) => padded(year, 4),
  y: ({ year }) => two(year % 100),
  M: ({ month }) => MONTH_NAMES[month - 1],
  b: ({ month }) => MONTH_NAMES[month - 1]?.slice(0, 3),
  m: ({ month }) => two(month),
  c: ({ month }) => month,
  D: ({ day }) => ordinal(day),
  d: ({ day }) => two(day),
  e: ({ day }) => day,
  j: onRealDate((date) => padded(dayOfYear(date), 3)),
  W: onRealDate(dayName),
  a: onRealDate((date) => dayName(date)?.slice(0, 3)),
  w: onRealDate((date) => weekdayOf(dayNumber(date) + 1)),
  U: onRealDate((date) => two(weekOf(date, 0).week)),
  u: onRealDate((date) => two(weekOf(date, 1).week)),
  V: onRealDate((date) => two(weekOf(date, 2).week)),
  v: onRealDate((date) => two(weekOf(date, 3).week)),
  X: onRealDate((date) => padded(weekOf(date, 2).year, 4)),
  x: onRealDate((date) => padded(weekOf(date, 3).year, 4)),
  H: ({ hour }) => two(hour),
  k: ({ hour }) => hour,
  h: (moment) => two(hourOf12(moment)),
  I: (moment) => two(hourOf12(moment)),
  l: hourOf12,
  i: ({ minute }) => two(minute),
  S: ({ second }) => two(second),
  s: ({ second }) => two(second),
  f: ({ micros }) => padded(micros, 6),
  p: meridiem,
  r: (moment) => `${two(hourOf12(moment))}:${two(moment.minute)}:${two(moment.second)} ${meridiem(moment)}`,
  T: ({ hour, minute, second }) => `${two(hour)}:${two(minute)}:${two(second)}`,
};

function formatMoment(moment: Moment, format: string): string | null {
  let complete = format !== '';
  const text = format.replace(/%(.)/gs, (_, letter: string) => {
    const part = SPECIFIERS[letter] ? SPECIFIERS[letter](moment) : letter;
    if (part === undefined) complete = false;
    return String(part);
  });
  return complete ? (moment.negative ? '-' : '') + text : null;
}

const FORMATTED: Returns = (binding) => newText(6 * displayLength(counted(binding.args)[1].type))(binding);

const STANDARD_FORMATS = new Map([
  ['usa', ['%m.%d.%Y', '%h:%i:%s %p', '%Y-%m-%d %H.%i.%s']],
  ['jis', ['%Y-%m-%d', '%H:%i:%s', '%Y-%m-%d %H:%i:%s']],
  ['iso', ['%Y-%m-%d', '%H:%i:%s', '%Y-%m-%d %H:%i:%s']],
  ['eur', ['%d.%m.%Y', '%H.%i.%s', '%Y-%m-%d %H.%i.%s']],
  ['internal', ['%Y%m%d', '%H%i%s', '%Y%m%d%H%i%s']],
]);

export const DATE_FORMAT = scalar([MOMENT, TEXT], FORMATTED, (args) => formatMoment(...args));

export const DATE_FORMATS: Library = {
  date_format: DATE_FORMAT,
  time_format: scalar([TIME, TEXT], FORMATTED, ([timeUs, format]) => formatMoment(momentOfTime(timeUs), format)),
  get_format: scalar(
    [TEXT, TEXT],
    newText(17),
    ([kind, standard]) =>
      STANDARD_FORMATS.get(standard.toLowerCase())?.[kind === 'date' ? 0 : kind === 'time' ? 1 : 2] ?? null,
  ),
};
