import { callsAny } from './cluster/methods';
import { answerTo, runDrill } from './drill';
import { HOUR_US } from './faults/machine-faults';
import { CELLS } from './workload/schema';

const WEAK = { consistency: 'WEAK' } as const;

describe.each([
  ['gts', {}],
  ['aggregator', WEAK],
] as const)('the %s', (role, level) => {
  test('does not answer once it is deposed, even to a proxy that reaches no other', () =>
    runDrill({}, async (drill) => {
      const { cluster } = drill;
      const [old, standby] = await drill.activeAndStandby(role);
      const [stranded, client] = [await drill.client(0, { timeoutMs: 300 }), await drill.client(1)];
      await stranded.read(CELLS, level);
      standby.clocks.wallOffsetUs += HOUR_US;
      drill.cut(old, [...cluster.machinesOf('partition'), cluster.machine('proxy-1')]);
      drill.cut(standby, [cluster.machine('proxy-0')]);
      await cluster.sleep(2000);

      await client.write(CELLS);
      await client.read(CELLS, { ...level, minSnapshot: drill.tenant.token });
      expect(await answerTo(stranded.read(CELLS, level))).toBe(4012);
    }));

  test('starts above its stand-in when it is elected again', () =>
    runDrill({}, async (drill) => {
      const { cluster } = drill;
      const [old, standby] = await drill.activeAndStandby(role);
      const client = await drill.client();
      await drill.sql("ALTER SYSTEM SET replay_delay = '4s'");
      standby.clocks.wallOffsetUs += HOUR_US;
      const heal = drill.cut(old);
      await cluster.sleep(2000);
      await client.write(CELLS);
      const before = await client.read(CELLS, { ...level, minSnapshot: drill.tenant.token });

      standby.kill();
      heal();
      const after = await (await drill.client(1)).read(CELLS, level);
      expect(after.snapshot).toBeGreaterThanOrEqual(before.snapshot);
    }));
});

describe.each([
  ['forward', HOUR_US],
  ['back', -HOUR_US],
])('with the clocks stepped an hour %s', (_, stepUs) => {
  test.each(['cluster', 'none'] as const)('weak reads stay fresh and on followers (monotonicity: %s)', (monotonicity) =>
    runDrill({ tenant: { monotonicity, boundMs: 300 } }, async (drill) => {
      const { cluster } = drill;
      const client = await drill.client(0, { routePolicy: 'FOLLOWER_ONLY', timeoutMs: 100 });
      for (const { clocks } of cluster.machines) clocks.wallOffsetUs += stepUs;
      for (let round = 1; round <= 8; round++) {
        await client.write(CELLS);
        await cluster.sleep(200);
        const { items, reportedStalenessMs } = await client.read(CELLS, WEAK);
        expect(items.get(0)).toHaveLength(round);
        expect(reportedStalenessMs).toBeLessThan(300);
      }
    }),
  );
});

describe('the weak read version', () => {
  test('is held for a busy proxy, which then seldom asks and is no staler', () =>
    runDrill({}, async (drill) => {
      let calls = 0;
      drill.drop((_from, _to, frames) => callsAny(frames, 'GetWeakReadVersion') && ++calls < 0);
      const reads = await drill.readBusily(0, 1000);
      expect(calls).toBeLessThan(reads.length / 3);
      expect(Math.max(...reads.slice(reads.length / 2).map((read) => read.reportedStalenessMs))).toBeLessThan(110);
    }));

  test('keeps only the first of many reads with a floor waiting for a hold', () =>
    runDrill({}, async (drill) => {
      const busy = drill.readBusily(0, 600);
      await drill.cluster.sleep(100);
      const [first, ...later] = await drill.readBusily(1, 400, { maxStalenessMs: 0 });
      await busy;
      expect(first.endedAtMs - first.beganAtMs).toBeLessThan(70);
      expect(Math.max(...later.map((read) => read.endedAtMs - read.beganAtMs))).toBeLessThan(15);
    }));

  test('is fresh for the first read after a pause', () =>
    runDrill({}, async (drill) => {
      const client = await drill.client();
      for (let writes = 1; writes <= 6; writes++) {
        await drill.cluster.sleep(2530);
        await client.write([0]);
        await drill.cluster.sleep(60);
        expect((await client.read([0], WEAK)).items.get(0)).toHaveLength(writes);
      }
    }));
});
