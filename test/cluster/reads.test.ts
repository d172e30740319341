import { setTimeout as sleep } from 'node:timers/promises';
import { metricAt } from '../support/probes';
import { useProcessCluster } from '../support/process-cluster';
import type { Session } from '../support/session';
import { lastRead, leaders } from '../support/topology';
import { eventually } from '../support/wait';
import { createStock, setUnits, totalUnits, unitsOf, WEAK } from './stock';

const cluster = useProcessCluster({ flags: ['--proxies', '2'] });
let near: Session;
let far: Session;

const setParameter = (assignment: string) => near.run(`ALTER SYSTEM SET ${assignment}`);
const setBound = (bound: string) => setParameter(`max_stale_time_for_weak_consistency = '${bound}'`);
const levelOf = async (session: Session, sql: string) => (
  await session.run(sql),
  (await lastRead(session)).consistency
);
const seenWeakly = (session: Session, total: number) =>
  eventually(async () => expect(await totalUnits(session, WEAK)).toBe(total));

beforeEach(async () => {
  await cluster.freshDatabase();
  [near, far] = [await cluster.session(), await cluster.session({ proxy: 1 })];
  await setParameter(
    "replay_delay = '0s', max_stale_time_for_weak_consistency = '5s', enable_monotonic_weak_read = true",
  );
  await createStock(near);
  await seenWeakly(far, 600);
});

describe('strong reads', () => {
  test('come from leaders, and see what another proxy has just committed', async () => {
    for (let units = 1; units <= 30; units++) {
      await near.run(`UPDATE stock SET units = ${units}`);
      expect(await totalUnits(far)).toBe(6 * units);
    }
    expect(await lastRead(far)).toMatchObject({ consistency: 'STRONG', role: 'LEADER', staleness_us: '0' });
  });

  test('can name a past version, but not a future one', async () => {
    await near.run(setUnits(1, 0));
    const version = Number(await near.value('SELECT @@last_commit_version'));
    await near.run('DELETE FROM stock');
    const asOf = (snapshot: number) => `SELECT SUM(units) FROM stock AS OF SNAPSHOT ${snapshot}`;
    expect([await far.value(asOf(version - 1)), await far.value(asOf(version))]).toEqual(['600', '500']);
    expect(await far.errno(asOf(version + 3600e6))).toBe(1210);
  });
});

describe('the level of a statement', () => {
  const SELECT = 'SELECT units FROM stock';

  test('is the hint, then the variable, and strong for a locking read', async () => {
    await near.run('SET ob_read_consistency = WEAK');
    expect(await levelOf(near, SELECT)).toBe('WEAK');
    expect(await levelOf(near, 'SELECT /*+ READ_CONSISTENCY(STRONG) */ units FROM stock')).toBe('STRONG');
    expect(await levelOf(near, `SELECT ${WEAK} units FROM stock FOR UPDATE`)).toBe('STRONG');
  });

  test('turns strong once the transaction has written, so that it sees its own write', async () => {
    await near.run('SET ob_read_consistency = WEAK', 'BEGIN');
    expect(await levelOf(near, SELECT)).toBe('WEAK');
    await near.run(setUnits(1, 7));
    expect(await unitsOf(near, 1)).toBe(7);
    expect((await lastRead(near)).consistency).toBe('STRONG');
  });

  test("is the first statement's, where the scope is the transaction", async () => {
    await near.run('SET read_consistency_scope = TRANSACTION', 'BEGIN', `SELECT ${WEAK} units FROM stock`);
    expect(await levelOf(near, SELECT)).toBe('WEAK');
    expect(await near.errno(setUnits(1, 7))).toBe(1235);
  });

  test('pins a read-only snapshot when a repeatable-read transaction starts weakly', async () => {
    await near.run('SET TRANSACTION ISOLATION LEVEL REPEATABLE READ', 'BEGIN', `SELECT ${WEAK} units FROM stock`);
    await far.run(setUnits(1, 0));
    await seenWeakly(far, 500);
    expect(await totalUnits(near, WEAK)).toBe(600);
    expect(await near.errno(setUnits(2, 0))).toBe(1792);
  });
});

describe('weak reads', () => {
  test("go to a follower, and to the one in the proxy's zone where there is one", async () => {
    const servedBy = async (session: Session) => {
      const reads = [];
      for (const item of [1, 2, 3]) reads.push((await unitsOf(session, item, WEAK), await lastRead(session)));
      expect(reads).toMatchObject(Array(3).fill({ consistency: 'WEAK', role: 'FOLLOWER' }));
      return reads.map(({ servers }) => servers);
    };
    await eventually(async () => {
      expect(await leaders(near)).toEqual(cluster.running.names('partition'));
      expect((await servedBy(near)).filter((server) => server === 'partition-0')).toHaveLength(2);
      expect((await servedBy(far)).filter((server) => server === 'partition-1')).toHaveLength(2);
    });
  });

  test('never go back in time between proxies', async () => {
    let last = 0;
    for (let round = 0; round < 60; round++) {
      const session = round % 2 ? near : far;
      await session.run(setUnits(1 + (round % 6), 'units + 1'));
      await unitsOf(session, 1 + (round % 5), WEAK);
      const snapshot = Number((await lastRead(session)).snapshot);
      expect(snapshot).toBeGreaterThanOrEqual(last);
      last = snapshot;
    }
  });

  test('move on past an open transaction', async () => {
    await near.run('BEGIN', setUnits(1, 0));
    await far.run(setUnits(4, 150));
    await seenWeakly(far, 650);
  });

  test.each([true, false])('from lagging followers are old, and say so (monotonic: %s)', async (monotonic) => {
    await far.run('SET ob_route_policy = FOLLOWER_ONLY');
    await setBound('60s');
    await setParameter(`enable_monotonic_weak_read = ${monotonic}, replay_delay = '50s'`);
    await near.run(setUnits(1, 0));
    await sleep(300);
    expect(await totalUnits(far, WEAK)).toBe(600);
    const { role, staleness_us } = await lastRead(far);
    expect([role, Number(staleness_us) >= 300_000]).toEqual(['FOLLOWER', true]);
    await setParameter("replay_delay = '0s'");
    await seenWeakly(far, 500);
  });

  test.each([true, false])('pass over followers beyond the bound (monotonic: %s)', async (monotonic) => {
    await setBound('300ms');
    await setParameter(`enable_monotonic_weak_read = ${monotonic}, replay_delay = '50s'`);
    await near.run(setUnits(1, 0));
    await sleep(350);
    expect(await totalUnits(far, WEAK)).toBe(500);
    expect(await lastRead(far)).toMatchObject({ consistency: 'WEAK', role: 'LEADER' });

    await far.run('SET ob_route_policy = FOLLOWER_ONLY, ob_query_timeout = 300000');
    expect(await far.errno(`SELECT ${WEAK} units FROM stock`)).toBe(4012);
  });

  test('avoid one lagging server, which the view and its metrics show', async () => {
    await setBound('500ms');
    await setParameter("replay_delay = '50s' SERVER = 'partition-1'");
    const unreadable = 'SELECT DISTINCT server FROM tidemark.replicas WHERE NOT readable AND lag_us > 500000';
    await eventually(async () => {
      expect(await far.column(unreadable)).toEqual(['partition-1']);
      expect(await totalUnits(far, WEAK)).toBe(600);
      expect(await lastRead(far)).toMatchObject({
        role: 'FOLLOWER',
        servers: expect.not.stringContaining('partition-1'),
      });
    });
    expect(await metricAt(cluster.running.member('partition-1').http, 'tidemark_replica_lag_seconds')).toBeGreaterThan(
      1,
    );
    await setParameter("replay_delay = '0s' SERVER = 'partition-1'");
    await eventually(async () => expect(await far.column(unreadable)).toEqual([]));
  });
});

describe('parameters', () => {
  const bound = async () => (await far.records("SHOW PARAMETERS LIKE 'max_stale%'")).map(({ value }) => value);

  test('have reached the other proxy when the statement returns', async () => {
    await setBound('750ms');
    expect(await bound()).toEqual(['750ms']);
  });

  test.each([
    "max_stale_time_for_weak_consistency = '99ms'",
    "max_stale_time_for_weak_consistency = '2s', undo_retention = 'long'",
    "weak_read_version_refresh_interval = '1h'",
    "enable_monotonic_weak_read = 'perhaps'",
    "replay_delay = '1s' SERVER = 'nobody'",
  ])('%s is refused, and changes nothing', async (assignment) => {
    expect(await near.errno(`ALTER SYSTEM SET ${assignment}`)).toBe(1210);
    expect(await bound()).toEqual(['5s']);
  });
});

describe('views', () => {
  test('list every process, with one active and one standby of each leased service', async () => {
    const states = await near.column("SELECT CONCAT(role, ' ', state) FROM tidemark.members ORDER BY 1");
    expect(states).toEqual([
      ...['aggregator ACTIVE', 'aggregator STANDBY', 'gts ACTIVE', 'gts STANDBY'],
      ...['partition ACTIVE', 'partition ACTIVE', 'partition ACTIVE', 'proxy ACTIVE', 'proxy ACTIVE'],
    ]);
  });

  test("place a table's partitions on different log streams", async () => {
    const where = `table_schema = '${cluster.database}' AND table_name = 'stock'`;
    expect(await near.value(`SELECT COUNT(DISTINCT stream) FROM tidemark.partitions WHERE ${where}`)).toBe('3');
  });

  test('show the weak-read version passing a commit', async () => {
    const committed = Number(await near.value('SELECT @@last_commit_version'));
    const version = await far.value('SELECT MAX(version) FROM tidemark.weak_read_versions');
    expect(Number(version)).toBeGreaterThanOrEqual(committed);
  });
});
