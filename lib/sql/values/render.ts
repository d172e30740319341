import { displayLength, type FloatType, type SqlType } from '../types';
import type { EvaluationContext } from './context';
import type { Decimal } from './decimal';
import { doubleToDecimal, formatDouble, formatFloat, integerToBytes } from './numbers';
import { clockText, datetimeText, momentOf, momentOfTime, momentOfTimestamp, padded, type Moment } from './temporal';
import type { Integer, Present } from './value';

export type Renderer = (value: Present, context: EvaluationContext) => string;

/** Whether the rendered form is a `ByteString`, and not text. */
export const rendersBytes = ({ kind }: SqlType): boolean => kind === 'binary' || kind === 'bit';

const asIs: Renderer = (value) => value as string;

function floatRenderer({ kind, scale }: FloatType): Renderer {
  if (scale !== undefined)
    return (value) =>
      doubleToDecimal(value as number)
        .round(scale)
        .toString();
  return kind === 'float' ? (value) => formatFloat(value as number) : (value) => formatDouble(value as number);
}

/** The form that the text protocol sends, and that CONCAT sees. */
export function rendererFor(type: SqlType): Renderer {
  switch (type.kind) {
    case 'integer': {
      const width = displayLength(type);
      return type.zerofill ? (value) => String(value).padStart(width, '0') : (value) => `${value as Integer}`;
    }
    case 'decimal':
      return (value) => (value as Decimal).round(type.scale).toString();
    case 'float':
    case 'double':
      return floatRenderer(type);
    case 'bit':
      return (value) => integerToBytes(value as Integer, Math.ceil(type.bits / 8));
    case 'year':
      return (value) => padded(value as number, 4);
    case 'datetime': {
      const length = displayLength(type);
      return (value) => (value as string).slice(0, length);
    }
    case 'timestamp':
      return (value, context) => datetimeText(momentOfTimestamp(value as number, context), type.fsp);
    case 'time':
      return (value) => clockText(momentOfTime(value as number), type.fsp);
    case 'enum':
      return (value) => type.members[(value as number) - 1] ?? '';
    case 'set':
      return (value) => type.members.filter((_, at) => (BigInt(value as Integer) >> BigInt(at)) & 1n).join(',');
    default:
      return asIs;
  }
}

/** The fields of a DATE, TIME, DATETIME or TIMESTAMP, the last in the session's time zone. */
export function temporalParts(value: Present, type: SqlType, context: EvaluationContext): Moment {
  if (typeof value === 'string') return momentOf(value);
  return type.kind === 'time' ? momentOfTime(value as number) : momentOfTimestamp(value as number, context);
}
