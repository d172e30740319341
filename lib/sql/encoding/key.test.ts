import fc from 'fast-check';
import { DOMAINS, SEEDED, TEXT_DOMAINS, texts } from '../../../test/support/sql-values';
import { buildCompare, columnRef, comparisonType, compile } from '../expression';
import { likeMatcher } from '../functions';
import { BIGINT, DATE, decimalType, DOUBLE, varbinary, varchar } from '../types';
import { bytesToHex, comparatorFor, createContext, Decimal, hashKeyFor } from '../values';
import { keyEncoder, keyProbe, likeKeyPrefix } from '.';

const order = (a: string, b: string): number => (a < b ? -1 : a > b ? 1 : 0);

describe.each(Object.entries({ ...DOMAINS, ...TEXT_DOMAINS }))('keys of %s', (_, { type, values }) => {
  const [encode, compare, hash] = [keyEncoder(type), comparatorFor(type), hashKeyFor(type)];

  test('sort as their values do, whatever part follows, and are equal when the hashes are', () => {
    const descending = keyEncoder(type, true);
    const property = fc.property(fc.array(values, { minLength: 8, maxLength: 8 }), (sample) => {
      for (const a of sample) {
        for (const b of sample) {
          const expected = Math.sign(compare(a, b));
          if (order(`${encode(a)}\xff`, `${encode(b)}\0`) !== (expected || 1)) return false;
          if (order(`${descending(a)}\xff`, `${descending(b)}\0`) !== (-expected || 1)) return false;
          if ((hash(a) === hash(b)) !== (expected === 0) || (encode(a) === encode(b)) !== (expected === 0))
            return false;
        }
      }
      return true;
    });
    fc.assert(property, SEEDED);
  });

  test('are bytes, and none is a prefix of another', () => {
    const property = fc.property(values, values, (a, b) => {
      const key = encode(a);
      return !/^\xff|[\u0100-\uffff]/.test(key) && (key === encode(b) || !encode(b).startsWith(key));
    });
    fc.assert(property, SEEDED);
  });
});

test.each([
  [BIGINT, 258, '820102'],
  [BIGINT, -1, '7FFE'],
  [decimalType(5, 2), Decimal.parse('1.5'), '8196'],
  [DOUBLE, 1, '01BFF0000000000000'],
  [DATE, '2026-01-31', '0120260131'],
  [varchar(9), 'é ж ', '014520D0961F'],
  [varchar(9, 'utf8mb4_0900_ai_ci'), 'a_ß', '014B215D5D00'],
  [varbinary(9), 'a\0', '0161010100'],
])('the stored form of a key never changes: %#', (type, value, hex) => {
  expect(bytesToHex(keyEncoder(type)(value))).toBe(hex);
});

test.each(Object.entries(TEXT_DOMAINS))(
  'every match of a LIKE under %s starts with its key prefix',
  (collation, { type }) => {
    const encode = keyEncoder(type);
    const property = fc.property(texts, texts, (start, rest) => {
      const [text, pattern] = [start.toUpperCase() + rest, `${start}%`];
      return (
        !likeMatcher(pattern, '\\', collation)(text) || encode(text).startsWith(likeKeyPrefix(type, pattern) ?? '')
      );
    });
    fc.assert(property, SEEDED);
  },
);

test.each([
  ['signed', 'unsigned'],
  ['signed', 'decimal'],
  ['unsigned', 'double'],
  ['decimal', 'signed'],
  ['money', 'double'],
  ['double', 'decimal'],
  ['date', 'datetime'],
  ['datetime', 'date'],
  ['datetime', 'text'],
  ['signed', 'text'],
  ['bytes', 'bytes'],
] as const)('an index on a %s column orders a %s operand as the comparison does', (columnName, operandName) => {
  const [column, operand, context] = [DOMAINS[columnName], DOMAINS[operandName], createContext()];
  const probe = keyProbe(column.type, operand.type, comparisonType(column.type, operand.type), false);
  const [less, equal] = (['<', '='] as const).map((operator) =>
    compile(buildCompare(operator, columnRef(0, column.type), columnRef(1, operand.type))),
  );
  const encode = keyEncoder(column.type);
  const property = fc.property(column.values, operand.values, (stored, sought) => {
    const place = probe?.(sought, context);
    if (!place || stored === null) return place !== undefined && less?.([stored, sought], context) === null;
    const byKey = order(encode(stored), encode(place.value)) || -place.side;
    return (
      less?.([stored, sought], context) === Number(byKey < 0) &&
      equal?.([stored, sought], context) === Number(byKey === 0)
    );
  });
  fc.assert(property, { ...SEEDED, numRuns: 1500 });
});

test('an index on text serves neither a number nor another collation', () => {
  expect(keyProbe(varchar(5), BIGINT, comparisonType(varchar(5), BIGINT), true)).toBeUndefined();
  const exact = varchar(5, 'utf8mb4_bin');
  expect(keyProbe(varchar(5), exact, comparisonType(varchar(5), exact), true)).toBeUndefined();
});
