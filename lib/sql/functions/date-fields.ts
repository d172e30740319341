import { ER, SqlError } from '../../base/sql-error';
import { castTo } from '../expression/cast';
import type { CallExpr } from '../expression/expr';
import { BIGINT, DATE, hasDate, INT, timeType } from '../types';
import {
  dateText,
  DAY_SECONDS,
  momentOfTime,
  readerFor,
  wallSeconds,
  ZERO_DATE,
  type Moment,
  type Value,
} from '../values';
import { dateOfDay, dayNumber, dayOfYear, daysInMonth, newYearsDay, weekdayOf, weekOf } from '../values/calendar';
import { momentReader } from '../values/convert-temporal';
import { fullYear } from '../values/parse-temporal';
import { DAY_NAMES, MONTH_NAMES } from './date-format';
import {
  counted,
  newText,
  optional,
  prepared,
  rewrite,
  scalar,
  TOTAL,
  type Library,
  type Parameter,
  type Returns,
  type SqlFunction,
} from './definition';
import { fieldsOf, isClockField, type Field } from './intervals';
import { ANY, COUNT } from './parameters';
import { fractionDigits, MOMENT, REAL_MOMENT, TIME } from './temporal-parameters';

/** TO_DAYS('1970-01-01'). */
const DAYS_TO_EPOCH = 719_528;
const LAST_DAY = dayNumber({ year: 9999, month: 12, day: 31 });

const CLOCK_MOMENT: Parameter<Moment> = {
  convert: TIME.convert,
  reader: () => (value) => momentOfTime(value as number),
};

const ofDate = (field: (moment: Moment) => Value, returns: Returns = INT): SqlFunction =>
  scalar([MOMENT], returns, ([moment]) => field(moment));
const ofRealDate = (field: (moment: Moment) => Value, returns: Returns = INT): SqlFunction =>
  scalar([REAL_MOMENT], returns, ([moment]) => field(moment));
const ofClock = (field: (moment: Moment) => Value): SqlFunction =>
  scalar([CLOCK_MOMENT], INT, ([moment]) => field(moment));

const quarterOf = ({ month }: Moment): number => Math.ceil(month / 3);

function fieldOf(moment: Moment, field: Field): number {
  if (field === 'week') return weekOf(moment, 0).week;
  return field === 'quarter' ? quarterOf(moment) : moment[field === 'microsecond' ? 'micros' : field];
}

/** With a unit such as DAY_HOUR, a date if the value has one, and a time otherwise. */
function extractReader(call: CallExpr, fields: readonly Field[]): ReturnType<Parameter<Moment>['reader']> {
  const { type } = counted(call.args)[1];
  const readDate = (fields.includes('week') ? REAL_MOMENT : MOMENT).reader(type, call, 2);
  if (!fields.some(isClockField) || hasDate(type)) return readDate;
  const [parse, toTime] = [momentReader(type), readerFor(type, timeType(6))];
  return (value, context) => {
    if (type.kind !== 'time' && parse(value, context)?.hasTime) return readDate(value, context);
    const timeUs = toTime(value, context);
    return timeUs === null ? null : momentOfTime(timeUs as number);
  };
}

const EXTRACT = prepared(
  [ANY, ANY],
  BIGINT,
  (call) => {
    const fields = fieldsOf(call.args[0]);
    const read = extractReader(call, fields);
    return ([, value], context) => {
      const moment = read(value, context);
      if (!moment) return null;
      const digits = fields.reduce(
        (sum, field) => sum * (field === 'microsecond' ? 1e6 : 100) + fieldOf(moment, field),
        0,
      );
      return moment.negative ? 0 - digits : digits;
    };
  },
  { constants: [0] },
);

const monthsOfPeriod = (period: number): number =>
  (period < 10_000 ? fullYear(Math.floor(period / 100)) : Math.floor(period / 100)) * 12 + (period % 100) - 1;

function checkedPeriod(period: number, name: string): number {
  if (period > 0 && period < 1e12 && period % 100 >= 1 && period % 100 <= 12) return monthsOfPeriod(period);
  throw new SqlError(ER.WRONG_ARGUMENTS, `Incorrect arguments to ${name}: a period is YYMM or YYYYMM`);
}

export const DATE_FIELDS: Library = {
  year: ofDate(({ year }) => year),
  quarter: ofDate(quarterOf),
  month: ofDate(({ month }) => month),
  'day dayofmonth': ofDate(({ day }) => day),
  monthname: ofDate(({ month }) => MONTH_NAMES[month - 1] ?? null, newText(9)),
  dayname: ofRealDate((date) => DAY_NAMES[weekdayOf(dayNumber(date))] ?? null, newText(9)),
  weekday: ofRealDate((date) => weekdayOf(dayNumber(date))),
  dayofweek: ofRealDate((date) => weekdayOf(dayNumber(date) + 1) + 1),
  dayofyear: ofRealDate(dayOfYear),
  weekofyear: ofRealDate((date) => weekOf(date, 3).week),
  week: scalar([REAL_MOMENT, optional(COUNT)], INT, ([date, mode = 0]) => weekOf(date, mode).week),
  yearweek: scalar([REAL_MOMENT, optional(COUNT)], INT, ([date, mode = 0]) => {
    const { year, week } = weekOf(date, mode | 2);
    return year * 100 + week;
  }),
  hour: ofClock(({ hour }) => hour),
  minute: ofClock(({ minute }) => minute),
  second: ofClock(({ second }) => second),
  microsecond: ofClock(({ micros }) => micros),
  extract: EXTRACT,
  date: rewrite(1, 1, ([value]) => castTo(value, DATE)),
  time: rewrite(1, 1, ([value]) => castTo(value, timeType(fractionDigits(value))), { constants: [0] }),
  last_day: ofDate(
    (date) => (date.month ? dateText({ ...date, day: daysInMonth(date.year, date.month) }) : null),
    DATE,
  ),
  to_days: ofRealDate((date) => dayNumber(date) + DAYS_TO_EPOCH),
  to_seconds: ofRealDate((moment) => wallSeconds(moment) + DAYS_TO_EPOCH * DAY_SECONDS, BIGINT),
  from_days: scalar([COUNT], DATE, ([days]) => {
    if (days - DAYS_TO_EPOCH > LAST_DAY) return null;
    return days < 366 ? ZERO_DATE : dateText(dateOfDay(days - DAYS_TO_EPOCH));
  }),
  makedate: scalar([COUNT, COUNT], DATE, ([year, day]) => {
    const days = newYearsDay(year < 100 ? fullYear(year) : year) + day - 1;
    return year < 0 || day < 1 || days > LAST_DAY ? null : dateText(dateOfDay(days));
  }),
  period_add: scalar([COUNT, COUNT], BIGINT, ([period, added]) => {
    const months = checkedPeriod(period, 'period_add') + added;
    return months >= 0 && months < 1e12 ? Math.floor(months / 12) * 100 + (months % 12) + 1 : null;
  }),
  period_diff: scalar(
    [COUNT, COUNT],
    BIGINT,
    ([a, b]) => checkedPeriod(a, 'period_diff') - checkedPeriod(b, 'period_diff'),
    TOTAL,
  ),
};
