import { unreachable } from '../../base/assert';
import { ER } from '../../base/sql-error';
import { fspOf, MAX_FSP, type ClockType, type DateType, type SqlType } from '../types';
import { fitBits, fitDecimal, fitFloat, fitInteger, fitYear } from './assign-number';
import { fitBinary, fitJson, fitMembers, fitText } from './assign-string';
import { Target, type Fit } from './assign-target';
import type { EvaluationContext } from './context';
import { momentReader, timeReader } from './convert-temporal';
import { Decimal } from './decimal';
import { clamp } from './numbers';
import { rendererFor } from './render';
import {
  dateText,
  datetimeText,
  isRealDate,
  isZeroDate,
  MAX_TIME_US,
  MAX_TIMESTAMP_US,
  modeAllows,
  roundMicros,
  roundMoment,
  SECOND_US,
  timeOfDayUs,
  utcMicros,
  ZERO_DATE,
  ZERO_DATETIME,
  type Moment,
} from './temporal';
import type { Present, Value } from './value';

export type Assigner = (value: Value, context: EvaluationContext, row: number) => Value;

/** What a NOT NULL column holds when a lenient statement gives it nothing. */
export function zeroValue(type: SqlType): Present {
  switch (type.kind) {
    case 'decimal':
      return Decimal.ZERO.round(type.scale);
    case 'text':
      return '';
    case 'binary':
      return type.form === 'binary' ? '\0'.repeat(type.length) : '';
    case 'date':
      return ZERO_DATE;
    case 'datetime':
      return ZERO_DATETIME;
    case 'enum':
      return 1;
    case 'json':
      return 'null';
    default:
      return 0;
  }
}

/** Undefined beyond the range of TIMESTAMP. */
function storedMoment(moment: Moment, { kind }: SqlType, context: EvaluationContext): Present | undefined {
  if (kind !== 'timestamp') return kind === 'date' ? dateText(moment) : datetimeText(moment);
  if (!isRealDate(moment)) return isZeroDate(moment) && timeOfDayUs(moment) === 0 ? 0 : undefined;
  const utcUs = utcMicros(moment, context);
  return utcUs >= SECOND_US && utcUs <= MAX_TIMESTAMP_US ? utcUs : undefined;
}

function fitMoment(from: SqlType, to: DateType | ClockType, target: Target): Fit {
  const [read, render] = [momentReader(from), rendererFor(from)];
  const what = to.kind === 'date' ? 'date' : 'datetime';
  const fit: Fit = (value, context, row) => {
    const parsed = read(value, context);
    const moment = parsed && roundMoment(parsed.moment, to.kind === 'date' ? MAX_FSP : to.fsp, context.mode);
    const stored = moment && modeAllows(moment, context.mode) ? storedMoment(moment, to, context) : undefined;
    if (stored === undefined || !parsed?.complete) {
      if (context.strict) target.incorrect(context, row, what, render(value, context), ER.TRUNCATED_WRONG_VALUE);
      else if (moment && stored === undefined) target.outOfRange(context, row);
      else target.truncated(context, row);
    } else if (to.kind === 'date' && timeOfDayUs(parsed.moment) > 0) target.rounded(context, row);
    return stored ?? zeroValue(to);
  };
  if (from.kind !== 'timestamp' || to.kind !== 'timestamp') return fit;
  // By way of the wall clock, the hour that a zone repeats in autumn would be lost.
  return (value, context, row) => {
    const rounded = roundMicros(value as number, to.fsp, context.mode);
    return rounded >= SECOND_US && rounded <= MAX_TIMESTAMP_US ? rounded : fit(value, context, row);
  };
}

function fitTime(from: SqlType, fsp: number, target: Target): Fit {
  const [read, render] = [timeReader(from), rendererFor(from)];
  return (value, context, row) => {
    const parsed = read(value, context);
    const timeUs = roundMicros(parsed?.timeUs ?? 0, fsp, context.mode);
    if (parsed?.complete && Math.abs(timeUs) <= MAX_TIME_US) return timeUs;
    if (context.strict) target.incorrect(context, row, 'time', render(value, context), ER.TRUNCATED_WRONG_VALUE);
    else if (parsed?.complete) target.outOfRange(context, row);
    else target.truncated(context, row);
    return clamp(timeUs, -MAX_TIME_US, MAX_TIME_US);
  };
}

function fitFor(from: SqlType, to: SqlType, target: Target): (...args: Parameters<Fit>) => Value {
  switch (to.kind) {
    case 'null':
      return () => null;
    case 'integer':
      return fitInteger(from, to, target);
    case 'decimal':
      return fitDecimal(from, to, target);
    case 'float':
    case 'double':
      return fitFloat(from, to, target);
    case 'bit':
      return fitBits(from, to, target);
    case 'year':
      return fitYear(from, target);
    case 'text':
      return fitText(from, to, target);
    case 'binary':
      return fitBinary(from, to, target);
    case 'date':
    case 'datetime':
    case 'timestamp':
      return fitMoment(from, to, target);
    case 'time':
      return fitTime(from, fspOf(to), target);
    case 'enum':
    case 'set':
      return fitMembers(from, to, target);
    case 'json':
      return fitJson(from, target);
    default:
      return unreachable(to);
  }
}

/** Converts as INSERT and UPDATE do. NULL passes: NOT NULL is the caller's to enforce. */
export function assignerFor(from: SqlType, to: SqlType, column: string): Assigner {
  const fit = fitFor(from, to, new Target(column));
  return (value, context, row) => (value === null ? null : fit(value, context, row));
}
