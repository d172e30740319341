import { errorKind } from '../../base/sql-error';
import type { CallExpr } from '../expression/expr';
import { BIGINT, DATE, datetimeType, fspOf, hasDate, INT, isTemporal, MAX_FSP, timeType, type SqlType } from '../types';
import {
  clamp,
  clockText,
  complain,
  DAY_US,
  isRealDate,
  MAX_TIME_US,
  momentAt,
  momentOfTime,
  readerFor,
  SECOND_US,
  timeOfDayUs,
  toInteger,
  type Decimal,
  type EvaluationContext,
  type Integer,
  type Moment,
  type Present,
  type Value,
} from '../values';
import { dayNumber, daysInMonth } from '../values/calendar';
import { truncated, type Reader } from '../values/convert-number';
import { momentReader } from '../values/convert-temporal';
import { digitsOfSeconds, SECONDS } from './clock';
import {
  counted,
  newText,
  optional,
  prepared,
  scalar,
  type Binding,
  type Library,
  type Parameter,
  type SqlFunction,
} from './definition';
import { fieldsOf, intervalOf, isClockField, MICROS_IN, MONTHS_IN, parseInterval, type Interval } from './intervals';
import { ANY, COUNT, INTEGER, TEXT } from './parameters';
import { momentValue, mostFractionDigits, REAL_MOMENT, TIME } from './temporal-parameters';

const DATETIME_OVERFLOW = errorKind(1441, '22008');
const BIG_DAY_US = BigInt(DAY_US);
/** More than lie between any two dates. */
const MAX_DAYS = 4_000_000n;
const MAX_DATETIME_TEXT = 26;

function overflow(context: EvaluationContext, what: string): null {
  complain(context, DATETIME_OVERFLOW, `Datetime function: ${what} field overflow`);
  return null;
}

/** Adding months keeps the day, or takes the month's last. Undefined beyond the calendar. */
function shifted(moment: Moment, { months, micros }: Interval): Moment | undefined {
  const total = moment.year * 12 + moment.month - 1 + months;
  const days = micros / BIG_DAY_US;
  if (total < 0 || total >= 120_000 || days > MAX_DAYS || days < -MAX_DAYS) return undefined;
  const [year, month] = [Math.floor(total / 12), (total % 12) + 1];
  const start = dayNumber({ year, month, day: Math.min(moment.day, daysInMonth(year, month)) });
  const result = momentAt(start + Number(days), timeOfDayUs(moment) + Number(micros % BIG_DAY_US));
  return isRealDate(result) ? result : undefined;
}

const microsBetween = (from: Moment, to: Moment): bigint =>
  BigInt(dayNumber(to) - dayNumber(from)) * BIG_DAY_US + BigInt(timeOfDayUs(to) - timeOfDayUs(from));

function monthsBetween(from: Moment, to: Moment): number {
  if (microsBetween(from, to) < 0n) return 0 - monthsBetween(to, from);
  const intoMonth = (moment: Moment): number => moment.day * DAY_US + timeOfDayUs(moment);
  return (to.year - from.year) * 12 + to.month - from.month - Number(intoMonth(to) < intoMonth(from));
}

function clampedTime(timeUs: number, context: EvaluationContext): number {
  if (Math.abs(timeUs) > MAX_TIME_US) truncated(context, 'time', `${timeUs / SECOND_US} seconds`);
  return clamp(timeUs, -MAX_TIME_US, MAX_TIME_US) + 0;
}

/** The second argument of `date_add(date, amount, unit)`. */
const AMOUNT: Parameter<Interval> = {
  convert(arg, binding) {
    const fields = fieldsOf(binding.args[2]);
    return (fields.length > 1 ? TEXT : fields[0] === 'second' ? SECONDS : INTEGER).convert(arg, binding);
  },
  reader(_, call) {
    const fields = fieldsOf(call.args[2]);
    if (fields.length > 1) return (text) => parseInterval(text as string, fields);
    if (fields[0] === 'second')
      return (seconds) => ({ months: 0, micros: (seconds as Decimal).round(MAX_FSP, 'truncate').units });
    return (amount) => intervalOf(fields, [BigInt(amount as Integer)]);
  },
};

function shiftedType(binding: Binding): SqlType {
  const [{ type }, amount, unit] = counted(binding.args);
  const fields = fieldsOf(unit);
  if (!isTemporal(type)) return newText(MAX_DATETIME_TEXT)(binding);
  if (type.kind === 'date' && !fields.some(isClockField)) return DATE;
  const added = fields.includes('microsecond') ? MAX_FSP : fields[0] === 'second' ? digitsOfSeconds(amount) : 0;
  const staysTime = type.kind === 'time' && fields.every((field) => MICROS_IN[field] !== undefined);
  return (staysTime ? timeType : datetimeType)(Math.max(fspOf(type), added));
}

/** Whether a value of any type has a date, and a time with it. */
function shapeReader(type: SqlType): Reader<'date' | 'datetime' | 'other'> {
  if (isTemporal(type)) return () => (type.kind === 'time' ? 'other' : type.kind === 'date' ? 'date' : 'datetime');
  const parse = momentReader(type);
  return (value, context) => {
    const parsed = parse(value, context);
    return parsed ? (parsed.hasTime ? 'datetime' : 'date') : 'other';
  };
}

/** Reads one argument in whichever way its value calls for. */
function flexible(call: CallExpr, index: number) {
  const { type } = counted(call.args.slice(index))[0];
  const toTime = readerFor(type, timeType(MAX_FSP)) as Reader<number | null>;
  return { type, shape: shapeReader(type), moment: REAL_MOMENT.reader(type, call, index + 1), time: toTime };
}

function addingInterval(sign: 1 | -1): SqlFunction {
  const prepare = (call: CallExpr) => {
    const operand = flexible(call, 0);
    const addsTime = fieldsOf(call.args[2]).some(isClockField);
    return ([value, amount]: readonly [Present, Interval, Present], context: EvaluationContext): Value => {
      const interval = sign > 0 ? amount : { months: -amount.months, micros: -amount.micros };
      if (call.type.kind === 'time') {
        const timeUs = (value as number) + Number(interval.micros);
        return Math.abs(timeUs) > MAX_TIME_US ? overflow(context, 'time') : timeUs;
      }
      const moment = operand.moment(value, context);
      if (!moment) return null;
      const result = shifted(moment, interval);
      return result
        ? momentValue(result, call.type, addsTime || operand.shape(value, context) !== 'date')
        : overflow(context, 'datetime');
    };
  };
  return prepared([ANY, AMOUNT, ANY], shiftedType, prepare, { constants: [2] });
}

function sumType(binding: Binding): SqlType {
  const { type } = counted(binding.args)[0];
  if (!isTemporal(type)) return newText(MAX_DATETIME_TEXT)(binding);
  return (hasDate(type) ? datetimeType : timeType)(mostFractionDigits(binding.args));
}

function plusTime(moment: Moment, timeUs: number, type: SqlType, context: EvaluationContext): Value {
  const result = shifted(moment, { months: 0, micros: BigInt(timeUs) });
  return result ? momentValue(result, type) : overflow(context, 'datetime');
}

function addingTime(sign: 1 | -1): SqlFunction {
  return prepared(
    [ANY, ANY],
    sumType,
    (call) => {
      const [left, right] = [flexible(call, 0), flexible(call, 1)];
      return ([value, added], context) => {
        const addedUs = right.shape(added, context) === 'datetime' ? null : right.time(added, context);
        if (addedUs === null) return null;
        if (hasDate(left.type) || left.shape(value, context) === 'datetime') {
          const moment = left.moment(value, context);
          return moment && plusTime(moment, sign * addedUs, call.type, context);
        }
        const timeUs = left.time(value, context);
        if (timeUs === null) return null;
        const sum = clampedTime(timeUs + sign * addedUs, context);
        return call.type.kind === 'time' ? sum : clockText(momentOfTime(sum), sum % SECOND_US ? MAX_FSP : 0);
      };
    },
    { constants: [1] },
  );
}

const TIMEDIFF = prepared(
  [ANY, ANY],
  ({ args }) => timeType(mostFractionDigits(args)),
  (call) => {
    const [left, right] = [flexible(call, 0), flexible(call, 1)];
    const isDated = (side: typeof left, value: Present, context: EvaluationContext): boolean =>
      hasDate(side.type) || side.shape(value, context) === 'datetime';
    return ([a, b], context) => {
      const dated = isDated(left, a, context);
      if (dated !== isDated(right, b, context)) return null;
      if (dated) {
        const [to, from] = [left.moment(a, context), right.moment(b, context)];
        return to && from && clampedTime(Number(microsBetween(from, to)), context);
      }
      const [to, from] = [left.time(a, context), right.time(b, context)];
      return to === null || from === null ? null : clampedTime(to - from, context);
    };
  },
  { constants: [0, 1] },
);

const TIMESTAMPDIFF = prepared(
  [ANY, REAL_MOMENT, REAL_MOMENT],
  BIGINT,
  ({ args }) => {
    const [field] = counted(fieldsOf(args[0]));
    const [months, micros] = [MONTHS_IN[field], BigInt(MICROS_IN[field] ?? 1)];
    return ([, from, to]) =>
      months ? Math.trunc(monthsBetween(from, to) / months) + 0 : toInteger(microsBetween(from, to) / micros);
  },
  { constants: [0] },
);

const microsOf = (seconds: Decimal): number => Number(seconds.round(MAX_FSP).units);

export const DATE_ARITHMETIC: Library = {
  date_add: addingInterval(1),
  date_sub: addingInterval(-1),
  addtime: addingTime(1),
  subtime: addingTime(-1),
  datediff: scalar([REAL_MOMENT, REAL_MOMENT], INT, ([to, from]) => dayNumber(to) - dayNumber(from)),
  timediff: TIMEDIFF,
  timestampdiff: TIMESTAMPDIFF,
  timestamp: scalar(
    [REAL_MOMENT, optional(TIME)],
    ({ args }) => datetimeType(mostFractionDigits(args)),
    ([moment, timeUs = 0], context, { type }) => plusTime(moment, timeUs, type, context),
    { constants: [0, 1] },
  ),
  time_to_sec: scalar([TIME], BIGINT, ([timeUs]) => Math.trunc(timeUs / SECOND_US) + 0),
  sec_to_time: scalar(
    [SECONDS],
    ({ args }) => timeType(digitsOfSeconds(counted(args)[0])),
    ([seconds], context) => clampedTime(microsOf(seconds), context),
  ),
  maketime: scalar(
    [COUNT, COUNT, SECONDS],
    ({ args }) => timeType(digitsOfSeconds(counted(args)[2])),
    ([hour, minute, seconds], context) => {
      const micros = microsOf(seconds);
      if (minute < 0 || minute > 59 || micros < 0 || micros >= 60 * SECOND_US) return null;
      return clampedTime((hour < 0 ? -1 : 1) * ((Math.abs(hour) * 60 + minute) * 60 * SECOND_US + micros), context);
    },
  ),
};
