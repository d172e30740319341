import fc from 'fast-check';
import { DOMAINS, SEEDED } from '../../../test/support/sql-values';
import { SqlError } from '../../base/sql-error';
import { buildCall, compile, constant, mayBeNull, type Expr } from '../expression';
import { BIGINT, isIntegral, isTemporal, JSON_TYPE, varchar, type SqlType } from '../types';
import { createContext, Decimal, rendererFor, type Present } from '../values';
import { findFunction, functionNames } from '.';

const WORDS = [
  'day',
  'hour_second',
  'month',
  'microsecond',
  '$',
  '$.a[0]',
  '$**.a',
  'all',
  '%Y %j %T',
  '%X%V %W',
  '0000-00-00',
  '2026-00-10',
  '-838:59:59',
  '9999-12-31 23:59:59.9999999',
  '+01:00',
  '1e400',
  '[1]',
];

const argument: fc.Arbitrary<Expr> = fc.oneof(
  fc.oneof(...Object.values(DOMAINS).map(({ type, values }) => values.map((value) => constant(value, type)))),
  fc.constantFrom(...WORDS).map((word) => constant(word, varchar(30))),
  fc.integer({ min: -2, max: 7 }).map((count) => constant(count, BIGINT)),
  fc.constantFrom('{"a": [1, null]}', '[]', '"a"', '2.5').map((text) => constant(text, JSON_TYPE)),
);

function isValueOf(value: Present, type: SqlType, text: string): boolean {
  if (isIntegral(type))
    return typeof value === 'bigint' ? !Number.isSafeInteger(Number(value)) : Number.isSafeInteger(value);
  if (isTemporal(type)) return /^(\d{4}-\d\d-\d\d ?)?(-?\d{2,3}:\d\d:\d\d(\.\d{1,6})?)?$/.test(text);
  if (type.kind === 'decimal') return value instanceof Decimal;
  if (type.kind === 'binary') return typeof value === 'string' && !/[\u0100-\uffff]/.test(value);
  return type.kind === 'double' ? Number.isFinite(value) : typeof value === 'string';
}

test.each(functionNames())('%s answers any arguments with a value of its type or an SQL error', (name) => {
  const counts = [0, 1, 2, 3, 4, 5].filter((count) => findFunction(name)?.accepts(count));
  const lists = fc.constantFrom(...counts).chain((count) => fc.array(argument, { minLength: count, maxLength: count }));
  const property = fc.property(lists, (args) => {
    const context = createContext({ nowUs: 1.8e15, random: () => 0.5 });
    try {
      const call = buildCall(name, args);
      const value = compile(call)([], context);
      return value === null
        ? mayBeNull(call, () => true)
        : isValueOf(value, call.type, rendererFor(call.type)(value, context));
    } catch (error) {
      if (error instanceof SqlError) return true;
      throw error;
    }
  });
  fc.assert(property, { ...SEEDED, numRuns: 200 });
});
