import { Fleet, SEEDS } from '../support/fleet';
import { errnoOf } from '../support/session';
import { TestCluster } from '../support/test-cluster';
import { lastRead } from '../support/topology';
import { eventually } from '../support/wait';
import { addBulk, bulkMegabytes, CREATE_BULK, createStock, totalUnits, WEAK } from './stock';

const BOUND_MS = 3000;
const cluster = new TestCluster(() => Fleet.start());

test('with two of three servers down, weak reads go on until the bound and then time out', async () => {
  const session = await cluster.session();
  await session.run(
    `ALTER SYSTEM SET enable_monotonic_weak_read = false, max_stale_time_for_weak_consistency = '${BOUND_MS}ms'`,
  );
  await createStock(session);
  await eventually(async () => expect(await totalUnits(session, WEAK)).toBe(600));
  await session.run('SET ob_query_timeout = 700000');
  await cluster.running.kill('partition-0', 'partition-1');

  expect(await session.errno('SELECT SUM(units) FROM stock')).toBe(4012);
  expect(await totalUnits(session, WEAK)).toBe(600);
  const staleness: number[] = [];
  await eventually(async () => {
    const errno = await session.errno(`SELECT ${WEAK} SUM(units) FROM stock`);
    if (errno === 0) staleness.push(Number((await lastRead(session)).staleness_us) / 1000);
    expect(errno).toBe(4012);
  });
  expect(Math.max(...staleness)).toBeGreaterThan(BOUND_MS / 2);
  expect(Math.max(...staleness)).toBeLessThanOrEqual(BOUND_MS);
  expect(await session.errno('UPDATE stock SET units = 0')).toBe(4012);

  await cluster.running.start('partition-0', 'partition-1');
  await session.run('SET ob_query_timeout = DEFAULT');
  expect([await totalUnits(session), await totalUnits(session, WEAK)]).toEqual([600, 600]);
});

test('servers whose disks are full say so, and acknowledge nothing that they could not keep', async () => {
  const fleet = cluster.running;
  const session = await cluster.session();
  await session.run(CREATE_BULK);
  await fleet.kill(...SEEDS);
  // A limit on the size of a file fails a write as a full disk does, and needs no privileges. A block is 512 bytes.
  for (const name of SEEDS) fleet.launch(name, { wrapper: ['sh', '-c', 'ulimit -f 12000 && exec "$@"', 'sh'] });
  await fleet.ready(...SEEDS);

  await session.run('SET ob_query_timeout = 3000000');
  let acknowledged = 0;
  const fill = async () => {
    for (; acknowledged < 20; acknowledged++) await addBulk(session, 1, acknowledged);
  };
  expect([4012, 6002]).toContain(await fill().catch(errnoOf));
  const failed = SEEDS.filter((name) => !fleet.process(name).isRunning);
  expect(failed.length).toBeGreaterThanOrEqual(2);
  for (const name of failed) expect(fleet.process(name).output).toMatch(/Cannot write.*Free some space/);

  await fleet.kill(...SEEDS);
  await fleet.start(...SEEDS);
  await session.run('SET ob_query_timeout = DEFAULT');
  expect(acknowledged).toBeGreaterThan(0);
  expect([acknowledged, acknowledged + 1]).toContain(await bulkMegabytes(session));
});
