import { Connection } from './cluster/connection';
import { callsAny } from './cluster/methods';
import { answerTo, runDrill } from './drill';
import { BUCKETS, CELLS } from './workload/schema';

const WEAK = { consistency: 'WEAK' } as const;

describe('commits', () => {
  test.each([
    ['one log stream', [0], 'Write'],
    ['two log streams', [0, 1], 'Prepare'],
  ])('a commit on %s whose answer is lost is reported as unknown, and happens once', (_, cells, lastCall) =>
    runDrill({}, async (drill) => {
      const client = await drill.client(0, { timeoutMs: 500 });
      await client.write(cells);
      let isDeaf = false;
      const heal = drill.drop((from, to, frames) => {
        isDeaf ||= from === 'proxy-0' && callsAny(frames, lastCall);
        return isDeaf && to === 'proxy-0';
      });
      await expect(client.write(cells)).rejects.toMatchObject({ code: 4012, sqlState: '25000' });
      heal();
      await drill.cluster.sleep(1000);
      const { items } = await (await drill.client(1)).read(cells);
      expect([...items.values()].map((tags) => tags.length)).toEqual(cells.map(() => 2));
    }),
  );

  test('a prepare that arrives after the abort is refused', () =>
    runDrill({}, async (drill) => {
      const { cluster } = drill;
      const late = await drill.leaderOf(1);
      const client = await drill.client();
      await client.begin();
      await client.write([0, 1]);
      const heldUntilMs = cluster.nowMs + 2000;
      drill.disturb({ affects: (from, to) => from === 'proxy-0' && to === late.name, heldUntilMs });
      const answer = answerTo(client.commit());
      await cluster.sleep(20);
      cluster.machine('proxy-0').life?.process.pause();

      const other = await drill.client(1);
      expect((await other.read([0])).items.get(0)).toEqual([]);
      expect(cluster.nowMs).toBeLessThan(heldUntilMs);
      await cluster.sleep(heldUntilMs + 500 - cluster.nowMs);
      cluster.machine('proxy-0').life?.process.resume();
      expect(await answer).toBe(6002);
      expect((await other.read([1])).items.get(1)).toEqual([]);
    }));

  test('participants finish a prepared transaction whose proxy never comes back', () =>
    runDrill({}, async (drill) => {
      const [client, other] = [await drill.client(0), await drill.client(1, { timeoutMs: 1000 })];
      drill.dropCalls('Decide');
      await client.write([0, 1, 2]);
      drill.cluster.machine('proxy-0').kill();
      await other.write([0, 1, 2]);
      expect((await other.read([2])).items.get(2)).toHaveLength(2);
    }));

  test('a transaction that lost its locks in a failover cannot commit the rest', () =>
    runDrill({}, async (drill) => {
      const leader = await drill.leaderOf(0);
      const client = await drill.client();
      await client.begin();
      await client.write([0, 1]);
      leader.kill();
      await drill.cluster.startAll();
      expect(await answerTo(client.write([3]).then(() => client.commit()))).toBe(6002);
    }));
});

describe('plans and schemas', () => {
  test('a cached plan keeps neither its snapshot nor its level', () =>
    runDrill({}, async (drill) => {
      const client = await drill.client();
      const run = async (level: string): Promise<string[]> => {
        await client.connection.query(`SET ob_read_consistency = ${level}`);
        const { rows } = await client.connection.query('SELECT COUNT(*) FROM entries');
        return [...rows, ...(await client.connection.query('SELECT @@last_read_consistency')).rows].flat();
      };
      await drill.sql("ALTER SYSTEM SET replay_delay = '2s'");
      expect(await run('WEAK')).toEqual(['0', 'WEAK']);
      await client.write(BUCKETS);
      expect(await run('STRONG')).toEqual(['3', 'STRONG']);
      expect(await run('WEAK')).toEqual(['0', 'WEAK']);
      await drill.cluster.sleep(2500);
      expect(await run('WEAK')).toEqual(['3', 'WEAK']);
    }));

  test('a new index is never read at a snapshot from before it was built', () =>
    runDrill({ tenant: { monotonicity: 'none' } }, async (drill) => {
      const [client, pinned] = [await drill.client(1), await drill.client(1)];
      await client.write(BUCKETS);
      await pinned.begin('REPEATABLE-READ');
      const { snapshot, items } = await pinned.read([100]);
      await drill.cluster.sleep(200);
      await drill.sql("ALTER SYSTEM SET replay_delay = '2s'", 'CREATE INDEX by_bucket ON entries (bucket)');

      expect((await client.read([100], WEAK)).items).toEqual(items);
      // The checkers compare the rows of those that answer.
      for (const read of [() => client.read([100], { asOf: snapshot }), () => pinned.read([100])]) {
        expect(['ok', 1412]).toContain(await answerTo(read()));
      }
      await pinned.rollback();
    }));

  test.each([0, 4, 8, 12, 20, 40])(
    'a unique index holds no duplicate that is written %i ms into its build',
    (delayMs) =>
      runDrill({}, async (drill) => {
        await drill.sql('CREATE TABLE names (id INT PRIMARY KEY, name INT)', 'INSERT INTO names VALUES (1, 7)');
        const [builder, writer] = [await drill.client(0), await drill.client(1)];
        const building = answerTo(builder.connection.query('CREATE UNIQUE INDEX by_name ON names (name)'));
        await drill.cluster.sleep(delayMs);
        const inserting = answerTo(writer.connection.query('INSERT INTO names VALUES (2, 7)'));
        expect([await building, await inserting].sort()).toEqual([1062, 'ok']);
      }),
  );

  test("one tenant's lag does not move another's weak read version", () =>
    runDrill({ tenant: { name: 'second', logStreams: 2, boundMs: 60_000 } }, async (drill) => {
      const root = await Connection.open(drill.cluster, drill.cluster.machine('proxy-0'), 'root');
      await root.query("ALTER SYSTEM SET replay_delay = '4s'");
      const client = await drill.client();
      await client.write(CELLS);
      await drill.cluster.sleep(200);
      expect((await client.read(CELLS, WEAK)).snapshot).toBeGreaterThanOrEqual(drill.tenant.token);
      await root.query("ALTER SYSTEM SET replay_delay = '0s'");
    }));
});
