import { readsSince } from './read-counts';
import type { ReadCounts } from './report';
import { duration, stalenessAt } from './wording';

const reads = (...counts: number[]): ReadCounts => ({
  strong: 0,
  weak: counts.reduce((a, b) => a + b),
  fromFollowers: 0,
  staleness: [50_000, 1_000_000, null].map((upToUs, at) => ({ upToUs, count: counts[at] ?? 0 })),
});

test.each([
  [null, '–'],
  [49_600, '50 ms'],
  [999_600, '1 s'],
  [7_250_001, '7.3 s'],
  [600e6, '10 min'],
])('%s µs reads as %s', (us, text) => {
  expect(duration(us)).toBe(text);
});

test('a quantile is the upper edge of its bucket', () => {
  expect(stalenessAt(reads(99, 1), 0.99)).toBe('≤ 50 ms');
  expect(stalenessAt(reads(98, 2), 0.99)).toBe('≤ 1 s');
  expect(stalenessAt(reads(0, 0, 1), 0.5)).toBe('> 1 s');
  expect(stalenessAt(reads(0), 0.5)).toBe('–');
});

test('recent reads leave the earlier ones out', () => {
  expect(readsSince(reads(100, 1), reads(100, 4))).toEqual(reads(0, 3));
});
