import { Timeline } from './timeline';

function timeline(samples) {
  const result = new Timeline();
  for (const [askedAtMs, version] of samples) result.record({ askedAtMs, answeredAtMs: askedAtMs + 1, version });
  return result;
}

test('staleness follows the monotonic clock, however the versions jump', () => {
  const HOUR_US = 3_600_000_000;
  const samples = timeline([
    [0, 1000],
    [100, 1002],
    [200, HOUR_US],
  ]);
  expect(samples.stalenessMs(1002, 250)).toBe(150);
  expect(samples.stalenessMs(HOUR_US - 1, 250)).toBe(150);
  expect(samples.stalenessMs(999, 250)).toBeUndefined();
  expect([50, 100, 101, 201].map((timeMs) => samples.floorFor(timeMs))).toEqual([1002, 1002, HOUR_US, undefined]);
});

test('the lag on display is exact between samples, and a clock that jumps misleads it by one sample at most', () => {
  const samples = timeline([
    [0, 5_000_000],
    [1000, 6_000_000],
    [2000, 3_600_000_000],
  ]);
  expect(samples.estimatedLagMs(5_400_000, 2100)).toBe(1700);
  expect(samples.estimatedLagMs(3_599_000_000, 2100)).toBe(99);
  expect(samples.estimatedLagMs(3_600_070_000, 2100)).toBe(30);
});

test('thinning only makes its answers more cautious', () => {
  const samples = timeline(Array.from({ length: 100_000 }, (_, timeMs) => [timeMs, timeMs + 1]));
  for (let timeMs = 10; timeMs < 99_000; timeMs += 997) {
    const slack = (100_000 - timeMs) * 0.03 + 3;
    expect(samples.floorFor(timeMs)).toBeGreaterThan(timeMs);
    expect(samples.floorFor(timeMs)).toBeLessThan(timeMs + slack);
    expect(samples.pastAt(timeMs)).toBeLessThanOrEqual(timeMs);
  }
});
