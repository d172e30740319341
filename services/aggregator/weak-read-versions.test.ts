import { SimProcess } from '../../test/sim/world/process';
import { Scheduler } from '../../test/sim/world/scheduler';
import { WeakReadVersions } from './weak-read-versions';

function setUp() {
  const scheduler = new Scheduler();
  const clock = new SimProcess('aggregator', scheduler);
  const versions = new WeakReadVersions(clock);
  versions.start(100);
  return { versions, clock, run: (work) => scheduler.run(work), pass: (ms) => scheduler.run(scheduler.sleep(ms)) };
}

test("a held version rises only after the proxy has stopped counting on it, and no other tenant's waits", async () => {
  const { versions, pass } = setUp();
  const reliedOnMs = versions.hold(1, 30);
  for (const tenant of [1, 2]) versions.advance(tenant, [200], 0);
  await pass(20);
  expect(versions.hold(1, 30)).toBeCloseTo(9);
  await pass(reliedOnMs * 1.1 - 20);
  expect(versions.hold(1, 30)).toBe(0);
  expect([versions.current(1), versions.current(2)]).toEqual([100, 200]);
  await pass(2);
  expect(versions.current(1)).toBe(200);
});

test('an aggregator that retires waits out its holds, and grants no more', async () => {
  const { versions, clock, run } = setUp();
  const untilMs = clock.monotonicMs() + versions.hold(1, 1000);
  await run(versions.retire());
  expect(clock.monotonicMs()).toBeGreaterThan(untilMs);
  expect(versions.hold(1, 1000)).toBe(0);
});
