import fc from 'fast-check';
import {
  BIGINT,
  BIGINT_UNSIGNED,
  COLLATIONS,
  DATE,
  datetimeType,
  decimalType,
  DOUBLE,
  timeType,
  varbinary,
  varchar,
  type SqlType,
} from '../../lib/sql/types';
import {
  dateText,
  datetimeText,
  DAY_US,
  Decimal,
  MAX_SIGNED,
  MAX_TIME_US,
  MAX_UNSIGNED,
  MIN_SIGNED,
  momentAt,
  toInteger,
  type Value,
} from '../../lib/sql/values';

/** Makes every run of a property the same. */
export const SEEDED = { seed: 20_260_131, numRuns: 400 };

export interface Domain {
  readonly type: SqlType;
  readonly values: fc.Arbitrary<Value>;
}

/** Few and awkward, so that strings often share a prefix or compare equal. */
const CHARACTERS = [...'aAáÄbsSß_%  \0\t\x1f\x7fжЖ\u0301中\ue000\ufffd😀😁'];
export const texts = fc.string({ unit: fc.constantFrom(...CHARACTERS), maxLength: 5 });
const bytes = fc.string({ unit: fc.constantFrom(...'\0\x01\x02 a\xff'), maxLength: 5 });

const units = (min: bigint, max: bigint): fc.Arbitrary<bigint> =>
  fc.oneof(fc.bigInt({ min, max }), fc.bigInt({ min: min < 0n ? -300n : 0n, max: 300n }));
const days = fc.oneof(fc.integer({ min: -719_000, max: 2_932_896 }), fc.integer({ min: 20_000, max: 20_002 }));
const timesOfDay = fc.oneof(fc.constant(0), fc.integer({ min: 0, max: DAY_US - 1 }));

const domain = (type: SqlType, values: fc.Arbitrary<Value>): Domain => ({
  type,
  values: fc.option(values, { freq: 12 }),
});

export const DOMAINS = {
  signed: domain(BIGINT, units(MIN_SIGNED, MAX_SIGNED).map(toInteger)),
  unsigned: domain(BIGINT_UNSIGNED, units(0n, MAX_UNSIGNED).map(toInteger)),
  decimal: domain(
    decimalType(65, 2),
    units(1n - 10n ** 65n, 10n ** 65n - 1n).map((count) => new Decimal(count, 2)),
  ),
  money: domain(
    decimalType(15, 1),
    units(1n - 10n ** 15n, 10n ** 15n - 1n).map((count) => new Decimal(count, 1)),
  ),
  double: domain(
    DOUBLE,
    fc
      .oneof(
        fc.double({ noNaN: true, noDefaultInfinity: true }),
        units(MIN_SIGNED, MAX_UNSIGNED).map((count) => Number(count) / 2),
      )
      .map((x) => x + 0),
  ),
  date: domain(
    DATE,
    days.map((day) => dateText(momentAt(day, 0))),
  ),
  datetime: domain(
    datetimeType(6),
    fc.tuple(days, timesOfDay).map(([day, timeUs]) => datetimeText(momentAt(day, timeUs))),
  ),
  time: domain(timeType(6), fc.integer({ min: -MAX_TIME_US, max: MAX_TIME_US })),
  bytes: domain(varbinary(5), bytes),
  text: domain(varchar(5), texts),
};

/** One collation for each way of comparing. */
export const TEXT_DOMAINS: Readonly<Record<string, Domain>> = Object.fromEntries(
  [
    ...new Map(
      COLLATIONS.filter(({ charset }) => charset !== 'binary').map(({ name, weights, padSpace }) => [
        `${weights}${padSpace}`,
        name,
      ]),
    ).values(),
  ].map((name) => [name, domain(varchar(5, name), texts)]),
);

export const anyValue: fc.Arbitrary<Value> = fc.oneof(
  ...Object.values(DOMAINS).map(({ values }) => values),
  fc.string({ unit: 'grapheme', size: 'medium' }),
);
