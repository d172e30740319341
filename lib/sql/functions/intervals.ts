import { ER, SqlError } from '../../base/sql-error';
import type { Expr } from '../expression/expr';
import { DAY_US, SECOND_US } from '../values';
import { constantText } from './parameters';

export type Field = 'year' | 'quarter' | 'month' | 'week' | 'day' | 'hour' | 'minute' | 'second' | 'microsecond';

export const MONTHS_IN: Partial<Record<Field, number>> = { year: 12, quarter: 3, month: 1 };
export const MICROS_IN: Partial<Record<Field, number>> = {
  week: 7 * DAY_US,
  day: DAY_US,
  hour: 3600 * SECOND_US,
  minute: 60 * SECOND_US,
  second: SECOND_US,
  microsecond: 1,
};

const CLOCK_FIELDS: readonly Field[] = ['day', 'hour', 'minute', 'second', 'microsecond'];

/** From the largest to the smallest: DAY_MINUTE has days, hours and minutes. */
const UNITS = new Map<string, readonly Field[]>([
  ...(['year', 'quarter', 'month', 'week', ...CLOCK_FIELDS] as const).map((field) => [field, [field]] as const),
  ['year_month', ['year', 'month']],
  ...CLOCK_FIELDS.flatMap((first, from) =>
    CLOCK_FIELDS.slice(from + 1).map(
      (last, more) => [`${first}_${last}`, CLOCK_FIELDS.slice(from, from + more + 2)] as const,
    ),
  ),
]);

/** Of the constant in which the parser passes a unit. */
export function fieldsOf(unit: Expr | undefined): readonly Field[] {
  const fields = UNITS.get(constantText(unit)?.toLowerCase() ?? '');
  if (!fields) throw new SqlError(ER.WRONG_ARGUMENTS, 'Expected a unit of time, such as DAY');
  return fields;
}

export const isClockField = (field: Field): boolean => (MICROS_IN[field] ?? Infinity) < DAY_US;

export interface Interval {
  readonly months: number;
  readonly micros: bigint;
}

export function intervalOf(fields: readonly Field[], amounts: readonly bigint[]): Interval {
  let [months, micros] = [0, 0n];
  fields.forEach((field, at) => {
    const amount = amounts[at] ?? 0n;
    months += Number(amount) * (MONTHS_IN[field] ?? 0);
    micros += amount * BigInt(MICROS_IN[field] ?? 0);
  });
  return { months, micros };
}

/** Reads `'1 02:03'`. Where numbers are missing, they are the leading ones. */
export function parseInterval(text: string, fields: readonly Field[]): Interval | null {
  const numbers: string[] = text.match(/\d+/g) ?? [];
  if (numbers.length > fields.length || numbers.some((number) => number.length > 20)) return null;
  const sign = text.trimStart().startsWith('-') ? -1n : 1n;
  const present = fields.slice(fields.length - numbers.length);
  const amounts = numbers.map(
    (number, at) => sign * BigInt(present[at] === 'microsecond' ? number.padEnd(6, '0') : number),
  );
  return intervalOf(present, amounts);
}
