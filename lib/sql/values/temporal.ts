import { MAX_FSP } from '../types';
import { dateOfDay, dayNumber, daysInMonth, type CalendarDate } from './calendar';
import { Mode, type EvaluationContext } from './context';
import { timeZoneNamed } from './time-zone';

/** A date, a date and time, or a TIME, which has all its hours in `hour`. */
export interface Moment extends CalendarDate {
  readonly negative: boolean;
  readonly hour: number;
  readonly minute: number;
  readonly second: number;
  readonly micros: number;
}

export const SECOND_US = 1_000_000;
export const DAY_SECONDS = 86_400;
export const DAY_US = DAY_SECONDS * SECOND_US;
export const MAX_TIME_US = (838 * 3600 + 59 * 60 + 59) * SECOND_US;
export const MAX_TIMESTAMP_US = 2 ** 31 * SECOND_US - 1;
export const ZERO_DATE = '0000-00-00';
export const ZERO_DATETIME = '0000-00-00 00:00:00.000000';
export const ZERO_MOMENT: Moment = {
  negative: false,
  year: 0,
  month: 0,
  day: 0,
  hour: 0,
  minute: 0,
  second: 0,
  micros: 0,
};

export const padded = (value: number, width: number): string => String(value).padStart(width, '0');

export const dateText = ({ year, month, day }: CalendarDate): string =>
  `${padded(year, 4)}-${padded(month, 2)}-${padded(day, 2)}`;

export function clockText({ negative, hour, minute, second, micros }: Moment, fsp: number): string {
  const fraction = fsp ? `.${padded(micros, MAX_FSP).slice(0, fsp)}` : '';
  return `${negative ? '-' : ''}${padded(hour, 2)}:${padded(minute, 2)}:${padded(second, 2)}${fraction}`;
}

export const datetimeText = (moment: Moment, fsp = MAX_FSP): string => `${dateText(moment)} ${clockText(moment, fsp)}`;

function digitsAt(text: string, from: number, to: number): number {
  let value = 0;
  for (let at = from; at < to && at < text.length; at++) value = value * 10 + text.charCodeAt(at) - 0x30;
  return value;
}

/** Takes a DATE or DATETIME value. */
export function momentOf(value: string): Moment {
  return {
    negative: false,
    year: digitsAt(value, 0, 4),
    month: digitsAt(value, 5, 7),
    day: digitsAt(value, 8, 10),
    hour: digitsAt(value, 11, 13),
    minute: digitsAt(value, 14, 16),
    second: digitsAt(value, 17, 19),
    micros: digitsAt(value, 20, 26),
  };
}

function momentOn({ year, month, day }: CalendarDate, timeUs: number): Moment {
  const size = Math.abs(timeUs);
  const seconds = Math.floor(size / SECOND_US);
  const [hour, minute] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  return { negative: timeUs < 0, year, month, day, hour, minute, second: seconds % 60, micros: size % SECOND_US };
}

export const momentOfTime = (timeUs: number): Moment => momentOn(ZERO_MOMENT, timeUs);

/** `timeUs` after the start of a day; it may be negative or span many days. */
export function momentAt(days: number, timeUs: number): Moment {
  const carry = Math.floor(timeUs / DAY_US);
  return momentOn(dateOfDay(days + carry), timeUs - carry * DAY_US);
}

export const timeOfDayUs = ({ hour, minute, second, micros }: Moment): number =>
  (hour * 3600 + minute * 60 + second) * SECOND_US + micros;

export const isZeroDate = ({ year, month, day }: CalendarDate): boolean => year === 0 && month === 0 && day === 0;

/** A day that the calendar has: no zero in it, and within the years 0 to 9999. */
export const isRealDate = ({ year, month, day }: CalendarDate): boolean =>
  month > 0 && day > 0 && year >= 0 && year <= 9999;

/** Zeros are let through. */
export function isWellFormed({ year, month, day, hour, minute, second }: Moment): boolean {
  return year <= 9999 && month <= 12 && day <= daysInMonth(year, month) && hour < 24 && minute < 60 && second < 60;
}

/** Whether `sql_mode` takes the zeros, if any, in this date. */
export function modeAllows(date: CalendarDate, mode: number): boolean {
  return isRealDate(date) || !(mode & (isZeroDate(date) ? Mode.NO_ZERO_DATE : Mode.NO_ZERO_IN_DATE));
}

export function roundMicros(micros: number, fsp: number, mode: number): number {
  const unit = 10 ** (MAX_FSP - fsp);
  const rest = Math.abs(micros) % unit;
  const up = 2 * rest >= unit && !(mode & Mode.TIME_TRUNCATE_FRACTIONAL);
  return Math.sign(micros) * (Math.abs(micros) - rest + (up ? unit : 0)) + 0;
}

/** Undefined if rounding up leaves the calendar. */
export function roundMoment(moment: Moment, fsp: number, mode: number): Moment | undefined {
  const micros = roundMicros(moment.micros, fsp, mode);
  if (micros === moment.micros) return moment;
  const rounded = { ...moment, micros };
  if (micros < SECOND_US) return rounded;
  const carried = isRealDate(moment) ? momentAt(dayNumber(moment), timeOfDayUs(rounded)) : ZERO_MOMENT;
  return isRealDate(carried) ? carried : undefined;
}

/** Seconds since 1970, were the moment in UTC. */
export const wallSeconds = (moment: Moment): number =>
  dayNumber(moment) * DAY_SECONDS + moment.hour * 3600 + moment.minute * 60 + moment.second;

export function momentOfWallSeconds(seconds: number, micros: number): Moment {
  const days = Math.floor(seconds / DAY_SECONDS);
  return momentAt(days, (seconds - days * DAY_SECONDS) * SECOND_US + micros);
}

export function localMoment(utcUs: number, timeZone: string): Moment {
  const seconds = Math.floor(utcUs / SECOND_US);
  return momentOfWallSeconds(timeZoneNamed(timeZone).toWall(seconds), utcUs - seconds * SECOND_US);
}

/** Of a moment in the session's time zone. NOW() means now, even in an hour that the zone repeats. */
export function utcMicros(moment: Moment, { timeZone, nowUs }: EvaluationContext): number {
  const [zone, wall, now] = [timeZoneNamed(timeZone), wallSeconds(moment), Math.floor(nowUs / SECOND_US)];
  return (zone.toWall(now) === wall ? now : zone.toUtc(wall)) * SECOND_US + moment.micros;
}

export const momentOfTimestamp = (value: number, { timeZone }: EvaluationContext): Moment =>
  value === 0 ? ZERO_MOMENT : localMoment(value, timeZone);
