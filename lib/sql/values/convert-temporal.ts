import { isNumber, MAX_FSP, type SqlType } from '../types';
import { dayNumber } from './calendar';
import { decimalReader, numberTextOf, type Reader } from './convert-number';
import { parseMoment, parseNumericMoment, parseTime, type ParsedMoment, type ParsedTime } from './parse-temporal';
import { rendererFor, temporalParts } from './render';
import { localMoment, momentAt, momentOfWallSeconds, timeOfDayUs, wallSeconds, type Moment } from './temporal';
import { timeZoneNamed } from './time-zone';

function textReader(from: SqlType): Reader<string> {
  if (from.kind === 'json') return (value) => numberTextOf(value, from);
  if (!isNumber(from)) return rendererFor(from);
  const read = decimalReader(from);
  return (value, context) => read(value, context).toString();
}

const exactly = (moment: Moment, hasTime: boolean): ParsedMoment => ({ moment, hasTime, fsp: MAX_FSP, complete: true });

/** In the session's time zone. Undefined if the value is no date. It raises no warning: the caller knows which. */
export function momentReader(from: SqlType, anyDay = false): Reader<ParsedMoment | undefined> {
  switch (from.kind) {
    case 'date':
    case 'datetime':
    case 'timestamp':
      return (value, context) => exactly(temporalParts(value, from, context), from.kind !== 'date');
    case 'time':
      return (value, { nowUs, timeZone }) =>
        exactly(momentAt(dayNumber(localMoment(nowUs, timeZone)), value as number), true);
    default: {
      const read = textReader(from);
      const parse = isNumber(from) ? parseNumericMoment : (text: string) => parseMoment(text, anyDay);
      return (value, context) => {
        const parsed = parse(read(value, context));
        if (parsed?.offsetSeconds === undefined) return parsed;
        const wall = timeZoneNamed(context.timeZone).toWall(wallSeconds(parsed.moment) - parsed.offsetSeconds);
        const moment = { ...momentOfWallSeconds(wall, 0), micros: parsed.moment.micros };
        return moment.year >= 0 && moment.year <= 9999 ? { ...parsed, moment } : undefined;
      };
    }
  }
}

export function timeReader(from: SqlType): Reader<ParsedTime | undefined> {
  switch (from.kind) {
    case 'time':
      return (value) => ({ timeUs: value as number, fsp: from.fsp, complete: true });
    case 'date':
    case 'datetime':
    case 'timestamp':
      return (value, context) => ({
        timeUs: timeOfDayUs(temporalParts(value, from, context)),
        fsp: MAX_FSP,
        complete: true,
      });
    default: {
      const read = textReader(from);
      return (value, context) => parseTime(read(value, context));
    }
  }
}
