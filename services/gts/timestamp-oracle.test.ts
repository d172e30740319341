import { TimestampOracle } from './timestamp-oracle';

test('timestamps rise through clock steps, and never pass the stored limit', () => {
  let wallUs = 5000;
  const oracle = new TimestampOracle(1000, () => wallUs);
  expect(oracle.next()).toBeUndefined();
  oracle.extended(5006);
  expect(oracle.next()).toBe(5000);
  wallUs = 10;
  expect(oracle.next()).toBe(5002);
  wallUs = 9_000_000;
  expect([oracle.next(), oracle.next(), oracle.next()]).toEqual([5004, 5006, undefined]);
  oracle.extended(oracle.wantedLimit());
  expect(oracle.next()).toBe(9_000_000);
});
