import { ER, SqlError } from '../../base/sql-error';
import { checkPrecision } from '../expression/cast';
import { convertTo } from '../expression/coerce';
import type { Expr } from '../expression/expr';
import { callNode } from '../expression/leaves';
import { BIGINT, DATE, datetimeType, decimalType, fspOf, MAX_FSP, numberTypeOf, type SqlType } from '../types';
import {
  dateText,
  datetimeText,
  Decimal,
  findTimeZone,
  localMoment,
  momentOfWallSeconds,
  Mode,
  roundMicros,
  SECOND_US,
  timeOfDayUs,
  timeZoneNamed,
  utcMicros,
  wallSeconds,
  type Moment,
  type Value,
} from '../values';
import { between, counted, optional, scalar, type Binding, type Library, type SqlFunction } from './definition';
import { DATE_FORMAT } from './date-format';
import { constantCount, COUNT, plain, TEXT } from './parameters';
import { fractionDigits, REAL_MOMENT } from './temporal-parameters';

/** 3001-01-18 23:59:59, where MySQL's conversions to and from Unix time end. */
const MAX_UNIX_SECONDS = 32_536_771_199;

function requestedDigits({ name, args: [digits] }: Binding): number {
  const count = digits ? constantCount(digits) : 0;
  if (count === undefined)
    throw new SqlError(ER.WRONG_ARGUMENTS, `The precision of ${name} must be a constant from 0 to 6`);
  return checkPrecision(count, MAX_FSP, name);
}

const VALUE_OF: Readonly<Record<'date' | 'time' | 'datetime', (moment: Moment) => Value>> = {
  date: dateText,
  time: timeOfDayUs,
  datetime: (moment) => datetimeText(moment),
};

function now(kind: keyof typeof VALUE_OF, zone?: string): SqlFunction {
  return scalar(
    kind === 'date' ? [] : [optional(COUNT)],
    (binding) => (kind === 'date' ? DATE : { kind, fsp: requestedDigits(binding) }),
    (_, { nowUs, timeZone }, { type }) =>
      VALUE_OF[kind](localMoment(roundMicros(nowUs, fspOf(type), Mode.TIME_TRUNCATE_FRACTIONAL), zone ?? timeZone)),
    { changes: 'per-statement', isNull: 'never', constants: [0] },
  );
}

const secondsType = (fsp: number): SqlType => (fsp ? decimalType(12 + fsp, fsp) : BIGINT);

function secondsValue(seconds: number, micros: number, type: SqlType): Value {
  return type.kind === 'decimal' ? new Decimal(BigInt(seconds) * BigInt(SECOND_US) + BigInt(micros), MAX_FSP) : seconds;
}

/** A count of seconds, with its fraction. */
export const SECONDS = plain<Decimal>((arg) => convertTo(arg, decimalType(65, MAX_FSP)));

export const digitsOfSeconds = (arg: Expr): number => {
  const type = numberTypeOf(arg.type);
  return type.kind === 'integer' ? 0 : Math.min(type.kind === 'decimal' ? type.scale : MAX_FSP, MAX_FSP);
};

const UNIX_TIMESTAMP_OF_MOMENT = scalar(
  [REAL_MOMENT],
  ({ args }) => secondsType(fractionDigits(counted(args)[0])),
  ([moment], context, { type }) => {
    const seconds = utcMicros({ ...moment, micros: 0 }, context) / SECOND_US;
    return seconds >= 1 && seconds <= MAX_UNIX_SECONDS
      ? secondsValue(Math.round(seconds), moment.micros, type)
      : secondsValue(0, 0, type);
  },
);

const UNIX_TIMESTAMP: SqlFunction = {
  constants: [0],
  accepts: between(0, 1),
  bind: (invocation) =>
    UNIX_TIMESTAMP_OF_MOMENT.bind(
      invocation.args.length ? invocation : { ...invocation, args: [callNode('now', [], datetimeType(0))] },
    ),
  compile(args, call) {
    if (counted(call.args)[0].type.kind !== 'timestamp') return UNIX_TIMESTAMP_OF_MOMENT.compile(args, call);
    const [operand] = counted(args);
    return (row, context) => {
      const utcUs = operand(row, context) as number | null;
      return utcUs === null ? null : secondsValue(Math.floor(utcUs / SECOND_US), utcUs % SECOND_US, call.type);
    };
  },
};

const MOMENT_OF_UNIX_TIME = scalar(
  [SECONDS],
  ({ args }) => datetimeType(digitsOfSeconds(counted(args)[0])),
  ([given], { timeZone }) => {
    const { units } = given.round(MAX_FSP);
    const [seconds, micros] = [Number(units / BigInt(SECOND_US)), Number(units % BigInt(SECOND_US))];
    if (units < 0n || seconds > MAX_UNIX_SECONDS) return null;
    return datetimeText(momentOfWallSeconds(timeZoneNamed(timeZone).toWall(seconds), micros));
  },
);

const FROM_UNIXTIME: SqlFunction = {
  ...MOMENT_OF_UNIX_TIME,
  accepts: between(1, 2),
  bind(invocation) {
    const { args } = invocation;
    const moment = MOMENT_OF_UNIX_TIME.bind({ ...invocation, args: args.slice(0, 1) });
    return args[1] ? DATE_FORMAT.bind({ ...invocation, name: 'date_format', args: [moment, args[1]] }) : moment;
  },
};

export const CLOCK: Library = {
  'now current_timestamp localtime localtimestamp sysdate': now('datetime'),
  'curdate current_date': now('date'),
  'curtime current_time': now('time'),
  utc_timestamp: now('datetime', 'UTC'),
  utc_date: now('date', 'UTC'),
  utc_time: now('time', 'UTC'),
  unix_timestamp: UNIX_TIMESTAMP,
  from_unixtime: FROM_UNIXTIME,
  convert_tz: scalar(
    [REAL_MOMENT, TEXT, TEXT],
    ({ args }) => datetimeType(fractionDigits(counted(args)[0])),
    ([moment, fromName, toName]) => {
      const [from, to] = [findTimeZone(fromName), findTimeZone(toName)];
      if (!from || !to) return null;
      const utc = from.toUtc(wallSeconds(moment));
      return datetimeText(
        utc < 1 || utc > MAX_UNIX_SECONDS ? moment : momentOfWallSeconds(to.toWall(utc), moment.micros),
      );
    },
    { constants: [0] },
  ),
};
