import { deferred } from '../../lib/base/deferred';
import { Pace } from '../../services/partition/mvcc/pace';
import { callsAny } from './cluster/methods';
import { useTinyLogs } from './cluster/tiny-logs';
import { answerTo, runDrill } from './drill';
import { HOUR_US } from './faults/machine-faults';
import { patch } from './patch';
import { CELLS, EVERYTHING } from './workload/schema';

const WEAK = { consistency: 'WEAK' } as const;
const NON_MONOTONIC = { tenant: { monotonicity: 'none' } } as const;

/** The next long read stops where it first yields, until the returned function is called. */
function stallNextRest(): () => void {
  const stall = deferred();
  const restore = patch(
    Pace.prototype,
    'rest',
    (rest) =>
      async function () {
        restore();
        await stall.promise;
        await rest.call(this);
      },
  );
  return stall.resolve;
}

describe('snapshots and collection', () => {
  test('a half-installed snapshot is not read, does not make its server ready, and does not outlive a crash', () => {
    const restore = useTinyLogs();
    return runDrill(NON_MONOTONIC, async (drill) => {
      const { cluster } = drill;
      const [lagging, other] = await drill.followersOf(0);
      const writer = await drill.client();
      await drill.sql('CREATE TABLE wide (id INT PRIMARY KEY, filler MEDIUMBLOB) PARTITION BY HASH (id) PARTITIONS 3');
      await lagging.shutDown();
      for (let row = 0; row < 9; row++) await drill.sql(`INSERT INTO wide VALUES (${row}, REPEAT('x', 600000))`);
      for (let round = 0; round < 5; round++) await writer.write(CELLS);
      // Until a busy replica's checkpoint has let the log go.
      await cluster.sleep(9000);

      const chunks = new Map<string, number>();
      const mend = drill.drop((from, _to, frames) => {
        if (!callsAny(frames, 'InstallSnapshot')) return false;
        const isFull = frames.some(({ payload }) => payload.length > 1_000_000);
        if (isFull) chunks.set(from, 1);
        return !isFull && chunks.has(from);
      });
      lagging.start();
      await cluster.eventually(() => (chunks.size > 0 ? undefined : 'no snapshot was begun'));
      await cluster.sleep(300);
      const reader = await drill.client(1, { routePolicy: 'FOLLOWER_ONLY', timeoutMs: 300 });
      const heal = drill.cut(other, [cluster.machine('proxy-1')]);
      expect(await answerTo(reader.read([0], { ...WEAK, minSnapshot: drill.tenant.token }))).toBe(4012);
      expect(lagging.isReady).toBe(false);

      lagging.kill();
      mend();
      await cluster.startAll();
      const { items } = await (await drill.client(1, { routePolicy: 'FOLLOWER_ONLY' })).read([0], WEAK);
      expect(items.get(0)).toHaveLength(5);
      heal();
    }).finally(restore);
  });

  test('collection spares the snapshot of an open transaction, and refuses one that it has taken', () =>
    runDrill({ tenant: { boundMs: 100, undoRetentionMs: 100 } }, async (drill) => {
      const [reader, writer] = [await drill.client(0), await drill.client(1)];
      await writer.write(CELLS);
      await reader.begin('REPEATABLE-READ');
      const before = await reader.read(CELLS);
      await writer.write(CELLS);
      await drill.cluster.sleep(4000);
      expect((await reader.read(CELLS)).items).toEqual(before.items);

      await reader.commit();
      await drill.cluster.sleep(4000);
      expect(await answerTo(reader.read(CELLS, { asOf: before.snapshot }))).toBe(4138);
    }));

  test('a scan that collection overtakes between two of its turns fails, and returns no newer rows', () =>
    runDrill({ tenant: { boundMs: 100, undoRetentionMs: 100 } }, async (drill) => {
      const { cluster } = drill;
      const rows = Array.from({ length: 2500 }, (_, id) => `(${id}, 1)`).join();
      await drill.sql('CREATE TABLE many (id INT PRIMARY KEY, n INT)', `INSERT INTO many VALUES ${rows}`);
      const { connection } = await drill.client(1, { timeoutMs: 20_000 });
      drill.drop((from, _to, frames) => from === 'proxy-1' && callsAny(frames, 'ListReplicas'));

      const resume = stallNextRest();
      const sum = connection.query('SELECT SUM(n) FROM many');
      const answer = answerTo(sum);
      await cluster.sleep(50);
      await drill.sql('UPDATE many SET n = 2 WHERE id >= 2400');
      await cluster.sleep(10_000);
      resume();
      expect(await answer).toBe(4138);
    }));
});

describe('changes of leader', () => {
  test('a leader that had applied less than the old one serves nothing until it has caught up', () =>
    runDrill({}, async (drill) => {
      const leader = await drill.leaderOf(0);
      const client = await drill.client();
      await drill.sql("ALTER SYSTEM SET replay_delay = '1h'");
      for (let round = 0; round < 3; round++) await client.write([0]);
      leader.kill();
      expect((await client.read([0])).items.get(0)).toHaveLength(3);
    }));

  test("a follower's disk may be ahead of its leader's, and what it served survives the leader's crash", () =>
    runDrill(NON_MONOTONIC, async (drill) => {
      const leader = await drill.leaderOf(0);
      const client = await drill.client(0, { routePolicy: 'FOLLOWER_ONLY', readYourWrites: true });
      const restore = leader.drive.slowDown(2000);
      expect(await drill.timed(() => client.write([0]))).toBeLessThan(100);
      const served = await client.read([0], WEAK);
      leader.kill();
      restore();
      expect(served.items.get(0)).toHaveLength(1);
      expect((await client.read([0])).items).toEqual(served.items);
    }));

  test("a new leader keeps its predecessor's promise, even with the clock set back", () =>
    runDrill(NON_MONOTONIC, async (drill) => {
      const { cluster } = drill;
      const leader = await drill.leaderOf(0);
      const client = await drill.client(0, { routePolicy: 'FOLLOWER_ONLY' });
      await cluster.sleep(500);
      const promised = await client.read([0], WEAK);
      for (const { clocks } of cluster.machines) clocks.wallOffsetUs -= HOUR_US;
      for (const machine of [leader, ...cluster.machinesOf('gts')]) machine.kill();
      await cluster.startAll();
      await client.write([0]);
      expect(drill.tenant.token).toBeGreaterThan(promised.snapshot);
      expect((await client.read([0], { asOf: promised.snapshot })).items).toEqual(promised.items);
    }));

  test('a follower that was refused a snapshot in one term gets one from the same leader in the next', () => {
    const restore = useTinyLogs();
    return runDrill({}, async (drill) => {
      const { cluster } = drill;
      const leader = await drill.leaderOf(0);
      const [lagging, other] = await drill.followersOf(0);
      const writer = await drill.client();
      await lagging.shutDown();
      for (let round = 0; round < 5; round++) await writer.write(CELLS);
      await cluster.sleep(1500);
      const mend = drill.dropCalls('InstallSnapshot');
      lagging.start();
      await cluster.sleep(1000);

      // Deposes the leader while its transfer hangs. It alone holds the next entry, so only it can win again.
      const heal = drill.cut(leader, [lagging, other]);
      other.kill();
      await answerTo((await drill.client(0, { timeoutMs: 1500 })).write([0]));
      heal();
      other.start();
      await cluster.sleep(2000);
      mend();
      await cluster.startAll();
      expect(lagging.isReady).toBe(true);
    }).finally(restore);
  });
});

describe('replicas that fall away', () => {
  test.each(['dead', 'deleted'])('a %s replica does not hold the weak read version back', (fate) =>
    runDrill({ topology: { servers: 5 }, tenant: { boundMs: 60_000 } }, async (drill) => {
      const victim = await drill.leaderOf(0);
      const client = await drill.client();
      if (fate === 'dead') victim.kill();
      else await drill.sql(`ALTER SYSTEM DELETE SERVER '${victim.name}'`);
      await drill.cluster.sleep(3000);
      await client.write(CELLS);
      await drill.cluster.sleep(200);
      expect((await client.read(CELLS, WEAK)).snapshot).toBeGreaterThanOrEqual(drill.tenant.token);
    }),
  );

  test('a follower that is cut off from its leader refuses at once, and another answers', () =>
    runDrill({ tenant: { monotonicity: 'none', boundMs: 200 } }, async (drill) => {
      const { cluster } = drill;
      const client = await drill.client();
      await client.read([0], WEAK);
      const follower = cluster.machine((await client.connection.query('SELECT @@last_read_servers')).rows.join());
      drill.cut(follower, cluster.machinesOf('partition'));
      await cluster.sleep(2500);
      await client.write([0]);
      await cluster.sleep(250);
      expect(await drill.timed(() => client.read([0], WEAK))).toBeLessThan(10);
      expect(drill.tenant.history.reads.at(-1)?.items.get(0)).toHaveLength(1);
    }));

  test('with two of three servers down, non-monotonic weak reads go on until the bound and then time out', () =>
    runDrill({ tenant: { monotonicity: 'none', boundMs: 3000 } }, async (drill) => {
      const { cluster } = drill;
      const client = await drill.client(0, { timeoutMs: 200 });
      await client.write(CELLS);
      await cluster.sleep(200);
      for (const server of cluster.machinesOf('partition').slice(0, 2)) server.kill();
      const downAtMs = cluster.nowMs;

      const answers: { sinceMs: number; answer: string | number }[] = [];
      while (cluster.nowMs - downAtMs < 5000) {
        answers.push({ sinceMs: cluster.nowMs - downAtMs, answer: await answerTo(client.read(EVERYTHING, WEAK)) });
        await cluster.sleep(100);
      }
      const between = (fromMs: number, toMs: number): Set<string | number> =>
        new Set(answers.filter(({ sinceMs }) => sinceMs >= fromMs && sinceMs < toMs).map(({ answer }) => answer));
      expect(between(0, 2700)).toEqual(new Set(['ok']));
      expect(between(3100, Infinity)).toEqual(new Set([4012]));
      expect(await answerTo(client.write([0]))).toBe(4012);
    }));
});
