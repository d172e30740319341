import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { createConnection } from 'mysql2';
import { splitAddress } from '../../lib/runtime/node/sockets';
import { Fleet, SEEDS } from '../support/fleet';
import { metricAt } from '../support/probes';
import { TestCluster } from '../support/test-cluster';
import { leaders } from '../support/topology';
import { eventually } from '../support/wait';
import { addBulk, BULK_ROWS_PER_MB, bulkMegabytes, CREATE_BULK } from './stock';

const MEGABYTES = 100;
const cluster = new TestCluster(() => Fleet.start());

const metric = (name: string, of: string) => metricAt(cluster.running.address(of, 'http'), name);
const elections = () => Promise.all(SEEDS.map((name) => metric('tidemark_raft_elections_total', name)));
const patientSession = async () => {
  const session = await cluster.session();
  await session.run('SET ob_query_timeout = 100000000');
  return session;
};

// The later tests use the rows of the first.
test('a transaction of 100 MB commits and is scanned, and neither causes an election', async () => {
  const session = await patientSession();
  await session.run(CREATE_BULK);
  await eventually(async () => expect(await leaders(session)).toEqual(SEEDS));
  const before = await elections();
  await session.run('BEGIN');
  await addBulk(session, MEGABYTES);
  await session.run('COMMIT');
  expect(await bulkMegabytes(session)).toBe(MEGABYTES);
  expect(await elections()).toEqual(before);
}, 120_000);

test('a transaction past the limit is refused, and leaves nothing', async () => {
  const session = await patientSession();
  expect(await session.errno('INSERT INTO bulk SELECT -1 - id, REPEAT(body, 6) FROM bulk')).toBe(1197);
  expect(await session.value('SELECT COUNT(*) FROM bulk')).toBe(String(MEGABYTES * BULK_ROWS_PER_MB));
});

test('a client that stops reading holds its query back, and not its rows in the proxy', async () => {
  const client = createConnection({ ...splitAddress(cluster.mysql[0] ?? ''), user: 'root', database: 'test' });
  try {
    const before = await metric('process_resident_memory_bytes', 'proxy-0');
    const rows = client.query('SELECT /*+ QUERY_TIMEOUT(100000000) */ body, body, body FROM bulk').stream();
    await once(rows, 'readable');
    await sleep(1500);
    expect((await metric('process_resident_memory_bytes', 'proxy-0')) - before).toBeLessThan(MEGABYTES * 1e6);
    expect(await rows.reduce((count: number) => count + 1, 0)).toBe(MEGABYTES * BULK_ROWS_PER_MB);
  } finally {
    client.destroy();
  }
});

test('writes go on past a frozen follower, whose backlog the others do not keep in memory', async () => {
  const session = await patientSession();
  const frozen = cluster.running.process('partition-2');
  frozen.signal('SIGSTOP');
  try {
    await eventually(async () =>
      expect(await leaders(session)).toEqual(Array(3).fill(expect.not.stringContaining('2'))),
    );
    await Promise.all([0, 1, 2, 3].map(async (at) => addBulk(await patientSession(), 8, MEGABYTES + 8 * at)));
    await eventually(async () => expect(await metric('tidemark_replica_log_bytes', 'partition-0')).toBeLessThan(16e6));
  } finally {
    frozen.signal('SIGCONT');
  }
  await eventually(async () => expect(await leaders(session)).toEqual(SEEDS), 60_000);
  expect(await bulkMegabytes(session)).toBe(MEGABYTES + 32);
}, 120_000);
