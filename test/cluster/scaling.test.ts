import { Workload } from '../chaos/workload';
import { Fleet, SEEDS } from '../support/fleet';
import type { Session } from '../support/session';
import { TestCluster } from '../support/test-cluster';
import { lastRead, leaders, replicaCounts } from '../support/topology';
import { eventually } from '../support/wait';
import { createStock, totalUnits, WEAK } from './stock';

const ON_THE_SEEDS = Object.fromEntries(SEEDS.map((name) => [name, 4]));
let workload: Workload | undefined;
// Before the cluster's own hook, which closes the connections under it.
afterEach(() => workload?.stop());

const cluster = new TestCluster(() => Fleet.start());
let fleet: Fleet;
let admin: Session;

beforeEach(async () => {
  fleet = cluster.running;
  admin = await cluster.session();
});

test('from three servers to five and back under load, no statement fails and nothing is lost', async () => {
  const added = ['partition-3', 'partition-4'];
  workload = await Workload.start({ connect: () => cluster.session(), autocommitOnly: true });
  await fleet.start(...added);
  await eventually(async () => {
    const counts = await replicaCounts(admin);
    expect(Object.values(counts).sort()).toEqual([2, 2, 2, 3, 3]);
  }, 60_000);

  await admin.run('SET ob_query_timeout = 60000000', `ALTER SYSTEM DELETE SERVER '${added.join("', '")}'`);
  await eventually(async () => expect(await replicaCounts(admin)).toEqual(ON_THE_SEEDS), 60_000);
  for (const name of added) expect(await fleet.terminate(name)).toBe(0);
  await workload.progress();
  expect(await workload.finish()).toEqual([]);
  expect(workload.errors).toEqual([]);
}, 180_000);

test('a leader moves when it is told to', async () => {
  const stream = await admin.value('SELECT MAX(stream) FROM tidemark.replicas');
  const holders = (role: string) =>
    admin.column(`SELECT server FROM tidemark.replicas WHERE stream = ${stream} AND role = '${role}'`);
  const [follower] = await holders('FOLLOWER');
  await admin.run(`ALTER SYSTEM SWITCH REPLICA LEADER LS = ${stream} SERVER = '${follower}'`);
  await eventually(async () => expect(await holders('LEADER')).toEqual([follower]));
});

test('a read-only replica serves the weak reads of its zone, and is no part of a majority', async () => {
  await createStock(admin);
  fleet.launch('partition-7', { env: { TIDEMARK_READ_ONLY_REPLICA: 'true' } });
  await fleet.start('proxy-7');
  const remote = await cluster.session({ proxy: 1 });
  await eventually(async () => {
    expect(await totalUnits(remote, WEAK)).toBe(600);
    expect((await lastRead(remote)).servers).toBe('partition-7');
  });
  expect(await replicaCounts(admin)).toEqual(ON_THE_SEEDS);

  // Two of four would be no majority.
  await fleet.kill('partition-7', 'proxy-7', 'partition-2');
  await eventually(() => admin.run('UPDATE stock SET units = 50'));
  expect(await leaders(admin)).toHaveLength(3);
});

test('a server that stays dead is replaced', async () => {
  await fleet.kill('partition-2');
  await fleet.start('partition-5');
  await admin.run("ALTER SYSTEM SET server_permanent_offline_time = '5s'");
  await eventually(
    async () => expect(await replicaCounts(admin)).toEqual({ 'partition-0': 4, 'partition-1': 4, 'partition-5': 4 }),
    60_000,
  );
}, 90_000);
