import type { Expr } from '../expression/expr';
import { datetimeType, fspOf, isIntegral, isTemporal, MAX_FSP, timeType, type SqlType } from '../types';
import {
  dateText,
  datetimeText,
  incorrectDatetime,
  isRealDate,
  momentOf,
  readerFor,
  rendererFor,
  type Moment,
  type Value,
} from '../values';
import { convertTo } from '../expression/coerce';
import { parseMoment, parseTime } from '../values/parse-temporal';
import type { Parameter } from './definition';
import { constantText, plain } from './parameters';

function momentParameter(accepts: (moment: Moment) => boolean): Parameter<Moment> {
  return {
    convert: (arg) => arg,
    reader(type) {
      const [read, render] = [readerFor(type, type.kind === 'date' ? type : datetimeType(MAX_FSP)), rendererFor(type)];
      return (value, context) => {
        const text = read(value, context);
        if (text === null) return null;
        const moment = momentOf(text as string);
        if (accepts(moment)) return moment;
        return isTemporal(type) ? null : incorrectDatetime(context, render(value, context));
      };
    },
  };
}

/** May have zeros in its date. */
export const MOMENT = momentParameter(() => true);

/** On a day that the calendar has. */
export const REAL_MOMENT = momentParameter(isRealDate);

/** In microseconds. */
export const TIME = plain<number>((arg) => (arg.type.kind === 'time' ? arg : convertTo(arg, timeType(MAX_FSP))));

/** The digits of a fraction of a second that an argument may have. Only of a constant is the text known. */
export function fractionDigits(arg: Expr): number {
  const { type } = arg;
  if (isTemporal(type) || isIntegral(type) || type.kind === 'null') return fspOf(type);
  if (type.kind === 'decimal') return Math.min(type.scale, MAX_FSP);
  const text = type.kind === 'text' ? constantText(arg) : undefined;
  return text === undefined ? MAX_FSP : ((parseMoment(text)?.hasTime ? parseMoment(text) : parseTime(text))?.fsp ?? 0);
}

export const mostFractionDigits = (args: readonly Expr[]): number => Math.max(0, ...args.map(fractionDigits));

/** As a value of a DATE or DATETIME type, or as text with a fraction only if there is one. */
export function momentValue(moment: Moment, type: SqlType, hasTime = true): Value {
  if (type.kind === 'datetime') return datetimeText(moment);
  return type.kind === 'date' || !hasTime ? dateText(moment) : datetimeText(moment, moment.micros ? MAX_FSP : 0);
}
