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
