import { Workload } from '../chaos/workload';
import { Fleet, REDUNDANT_FLEET, SEEDS } from '../support/fleet';
import type { Session } from '../support/session';
import { TestCluster } from '../support/test-cluster';
import { activeMember, leaders } from '../support/topology';
import { eventually } from '../support/wait';
import { createStock, setUnits, totalUnits } from './stock';

let workload: Workload | undefined;
// Before the cluster's own hook, which closes the connections under it.
afterEach(() => workload?.stop());

const cluster = new TestCluster(() => Fleet.start({ members: REDUNDANT_FLEET }));
let fleet: Fleet;
let admin: Session;

const startLoad = async (autocommitOnly = false) =>
  (workload = await Workload.start({ connect: (client) => cluster.session({ proxy: client % 2 }), autocommitOnly }));
const leadersSpread = () => eventually(async () => expect(await leaders(admin)).toEqual(SEEDS));

beforeEach(async () => {
  fleet = cluster.running;
  await fleet.revive();
  admin = await cluster.session();
  await leadersSpread();
});

test('a frozen process of each role is replaced, and does no harm when it wakes', async () => {
  const load = await startLoad();
  for (const role of ['partition', 'gts', 'aggregator'] as const) {
    const name = await eventually(() => activeMember(admin, role));
    fleet.process(name).signal('SIGSTOP');
    await load.progress().finally(() => fleet.process(name).signal('SIGCONT'));
    await load.progress();
  }
  expect(await load.finish()).toEqual([]);
});

test('killed processes break no guarantee, and leaders spread out again', async () => {
  const load = await startLoad();
  const names = ['partition-0', await activeMember(admin, 'gts'), await activeMember(admin, 'aggregator'), 'proxy-1'];
  await fleet.kill(...names);
  await load.progress();
  await fleet.revive();
  await leadersSpread();
  expect(await load.finish()).toEqual([]);
});

test('a transaction that lost its writes in a failover does not commit the rest', async () => {
  await createStock(admin);
  const client = await cluster.session();
  await client.run('BEGIN', setUnits(1, 0), setUnits(2, 0), setUnits(3, 0));
  await fleet.kill('partition-1');
  expect(await client.errno('COMMIT')).toBe(6002);
  expect(await totalUnits(admin)).toBe(600);
});

test('a rolling restart fails no autocommit statement', async () => {
  const load = await startLoad(true);
  for (const at of [0, 1, 2]) {
    const names = [`partition-${at}`, `gts-${at}`, `aggregator-${at}`].filter((name) => fleet.names().includes(name));
    expect(await Promise.all(names.map((name) => fleet.terminate(name)))).toEqual(names.map(() => 0));
    await fleet.revive();
  }
  await leadersSpread();
  expect(await load.finish()).toEqual([]);
  expect(load.errors).toEqual([]);
}, 120_000);

test('a proxy that drains says that it is not ready, and finishes the statement that is running', async () => {
  await admin.run('CREATE TABLE held (id INT PRIMARY KEY)', 'BEGIN', 'INSERT INTO held VALUES (1)');
  const waiting = (await cluster.session({ proxy: 1 })).run('INSERT INTO held VALUES (1)');
  await eventually(async () => expect(await admin.rows('SELECT * FROM tidemark.lock_waits')).toHaveLength(1));
  const http = fleet.address('proxy-1', 'http');
  const exiting = fleet.terminate('proxy-1');
  await eventually(async () => expect((await fetch(`http://${http}/readyz`)).status).toBe(503));
  await admin.run('ROLLBACK');
  expect(await waiting).toBe(1);
  expect(await exiting).toBe(0);
});
