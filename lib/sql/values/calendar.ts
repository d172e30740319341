/** The proleptic Gregorian calendar. Days are counted from 1970-01-01. */
export interface CalendarDate {
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

const DAYS_PER_ERA = 146_097;
/** From 0000-03-01: a year that starts in March has its leap day last. */
const DAYS_BEFORE_EPOCH = 719_468;

const isLeapYear = (year: number): boolean => year % 4 === 0 && (year % 100 !== 0 || (year % 400 === 0 && year > 0));

export function daysInMonth(year: number, month: number): number {
  if (month === 2) return isLeapYear(year) ? 29 : 28;
  return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31;
}

const daysBeforeYear = (year: number): number =>
  365 * year + Math.floor(year / 4) - Math.floor(year / 100) + Math.floor(year / 400);

export function dayNumber({ year, month, day }: CalendarDate): number {
  const daysBeforeMonth = Math.floor((153 * ((month + 9) % 12) + 2) / 5);
  return daysBeforeYear(month <= 2 ? year - 1 : year) + daysBeforeMonth + day - 1 - DAYS_BEFORE_EPOCH;
}

export function dateOfDay(days: number): CalendarDate {
  const sinceMarch = days + DAYS_BEFORE_EPOCH;
  let year = Math.floor((400 * sinceMarch) / DAYS_PER_ERA) + 1;
  while (daysBeforeYear(year) > sinceMarch) year--;
  const dayOfYear = sinceMarch - daysBeforeYear(year);
  const monthsSinceMarch = Math.floor((5 * dayOfYear + 2) / 153);
  const month = ((monthsSinceMarch + 2) % 12) + 1;
  return {
    year: month <= 2 ? year + 1 : year,
    month,
    day: dayOfYear - Math.floor((153 * monthsSinceMarch + 2) / 5) + 1,
  };
}

/** 0 for Monday. */
export const weekdayOf = (days: number): number => (((days + 3) % 7) + 7) % 7;

export const newYearsDay = (year: number): number => dayNumber({ year, month: 1, day: 1 });
export const dayOfYear = (date: CalendarDate): number => dayNumber(date) - newYearsDay(date.year) + 1;

/** The first day of week 1, under one of WEEK()'s modes. */
export function firstWeekStart(year: number, mode: number): number {
  const startsOnMonday = (mode & 1) !== 0;
  const needsFourDays = startsOnMonday !== ((mode & 4) !== 0);
  const first = newYearsDay(year);
  const intoWeek = weekdayOf(startsOnMonday ? first : first + 1);
  return first - intoWeek + (intoWeek >= (needsFourDays ? 4 : 1) ? 7 : 0);
}

/** Under the modes with bit 2 a week belongs to one year alone; the others start a year with week 0. */
export function weekOf(date: CalendarDate, mode: number): { year: number; week: number } {
  const days = dayNumber(date);
  let { year } = date;
  if (mode & 2) {
    if (days < firstWeekStart(year, mode)) year--;
    else if (days >= firstWeekStart(year + 1, mode)) year++;
  }
  return { year, week: Math.floor((days - firstWeekStart(year, mode)) / 7) + 1 };
}
