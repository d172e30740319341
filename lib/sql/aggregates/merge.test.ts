import fc from 'fast-check';
import { DOMAINS, SEEDED, type Domain } from '../../../test/support/sql-values';
import { decodeValues, encodeValues } from '../encoding';
import { columnRef } from '../expression';
import { DOUBLE } from '../types';
import { createContext, type Value } from '../values';
import { aggregateNames, buildAggregate, compileAggregate, type Aggregate } from '.';

const context = createContext();
const READINGS: Domain = {
  type: DOUBLE,
  values: fc.option(fc.integer({ min: 0, max: 1000 }).map((count) => 1e6 + count / 8)),
};

function aggregateOf(name: string, { type }: Domain, distinct: boolean): Aggregate {
  const value = columnRef(0, type);
  const args = name === 'json_objectagg' ? [columnRef(1, DOUBLE), value] : [value];
  const orderBy = name === 'group_concat' ? [{ expr: value, descending: true }] : [];
  return JSON.parse(JSON.stringify(buildAggregate({ name, args, distinct, orderBy }))) as Aggregate;
}

function domainsOf(name: string): Domain[] {
  if (/^(std|var)/.test(name)) return [READINGS];
  return [DOMAINS.signed, DOMAINS.decimal, /^(sum|avg)$/.test(name) ? READINGS : DOMAINS.text];
}

test.each(aggregateNames())('%s gives the same over merged parts as over the whole', (name) => {
  for (const domain of domainsOf(name)) {
    const property = fc.property(
      fc.array(fc.array(domain.values), { maxLength: 4 }),
      fc.boolean(),
      (parts, distinct) => {
        const create = compileAggregate(aggregateOf(name, domain, distinct));
        const [whole, merged] = [create(), create()];
        for (const values of parts) {
          const part = create();
          for (const [at, value] of values.entries()) {
            part.add([value, at], context);
            whole.add([value, at], context);
          }
          whole.result(context);
          const [partial = null]: Value[] = decodeValues(encodeValues([part.partial()]));
          merged.merge(partial, context);
        }
        const expected = whole.result(context);
        expect(merged.result(context)).toEqual(
          domain === READINGS && expected !== null ? expect.closeTo(expected as number, 5) : expected,
        );
      },
    );
    fc.assert(property, { ...SEEDED, numRuns: 60 });
  }
});

test('a sum of integers stays exact past 2^53 and 2^64', () => {
  const sum = compileAggregate(aggregateOf('sum', DOMAINS.unsigned, false))();
  for (const value of [Number.MAX_SAFE_INTEGER, 2, 2n ** 64n - 1n]) sum.add([value], context);
  expect(String(sum.result(context))).toBe(String(2n ** 53n + 2n ** 64n));
});
