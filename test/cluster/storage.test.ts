import { readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { InProcessCluster } from '../../cli/cluster/in-process';
import { Fleet, SEEDS } from '../support/fleet';
import { metricAt } from '../support/probes';
import type { Session } from '../support/session';
import { TestCluster } from '../support/test-cluster';
import { leaders } from '../support/topology';
import { eventually } from '../support/wait';
import { addBulk, bulkMegabytes, CREATE_BULK, createStock, totalUnits } from './stock';

const VICTIM = 'partition-0';
const cluster = new TestCluster(() => Fleet.start());
let fleet: Fleet;
let session: Session;

const fileOfVictim = (name: string) => join(fleet.dataDir(VICTIM), name);
const wipe = () => rm(fleet.dataDir(VICTIM), { recursive: true });
const leadersSpread = () => eventually(async () => expect(await leaders(session)).toEqual(SEEDS));
const logsOfVictim = async () =>
  (await readdir(fleet.dataDir(VICTIM))).filter((name) => name.startsWith('wal-')).sort();

async function refusal(env?: Record<string, string>): Promise<string> {
  const command = fleet.launch(VICTIM, { env });
  expect(await command.exited).toBe(1);
  return command.output;
}

beforeEach(async () => {
  fleet = cluster.running;
  await fleet.revive();
  await cluster.freshDatabase();
  session = await cluster.session();
  await createStock(session);
});

describe('a server refuses to start', () => {
  beforeEach(() => fleet.terminate(VICTIM));

  test("on a newer format, another server's directory, or another cluster's", async () => {
    const identity = await readFile(fileOfVictim('identity.json'), 'utf8');
    await writeFile(fileOfVictim('identity.json'), JSON.stringify({ ...JSON.parse(identity), format: 99 }));
    expect(await refusal()).toContain(`${fleet.dataDir(VICTIM)} has data format 99`);
    await writeFile(fileOfVictim('identity.json'), identity);

    const foreign = fleet.dataDir('another-cluster');
    await (await InProcessCluster.start({ dataDir: foreign })).stop();
    expect(await refusal({ TIDEMARK_DATA_DIR: join(foreign, 'partition-1') })).toContain(
      'belongs to server partition-1',
    );
    expect(await refusal({ TIDEMARK_DATA_DIR: join(foreign, VICTIM) })).toContain(
      `${join(foreign, VICTIM)} holds data of cluster`,
    );
    expect(await totalUnits(session)).toBe(600);
  });

  test('on a damaged log; wiped, it is rebuilt from its peers and can lead again', async () => {
    const log = fileOfVictim((await logsOfVictim())[0] ?? '');
    const bytes = await readFile(log);
    await writeFile(log, bytes.fill(0xa5, bytes.length >> 2, (bytes.length >> 2) + 8));
    expect(await refusal()).toContain(`${log} fails its checksum`);

    await wipe();
    await fleet.start(VICTIM);
    await leadersSpread();
    expect(await totalUnits(session)).toBe(600);
  });
});

test('a torn end of the log is cut off, and a server that missed much catches up from a snapshot', async () => {
  await session.run(CREATE_BULK);
  await fleet.kill(VICTIM);
  await writeFile(fileOfVictim((await logsOfVictim()).at(-1) ?? ''), 'half a batch', { flag: 'a' });
  await addBulk(session, 24);
  const retainedBytes = (name: string) => metricAt(fleet.address(name, 'http'), 'tidemark_replica_log_bytes');
  for (const name of SEEDS.slice(1)) await eventually(async () => expect(await retainedBytes(name)).toBeLessThan(15e6));

  await fleet.start(VICTIM);
  await leadersSpread();
  expect(await metricAt(fleet.address(VICTIM, 'http'), 'tidemark_snapshots_installed_total')).toBeGreaterThan(0);
  expect(await bulkMegabytes(session)).toBe(24);
});

test('a wiped server does not help a stale one to a majority', async () => {
  await fleet.terminate('partition-2');
  await session.run('UPDATE stock SET units = 200');
  await fleet.kill(VICTIM, 'partition-1');
  await wipe();
  for (const name of [VICTIM, 'partition-2']) fleet.launch(name);
  expect(await session.errno('SELECT /*+ QUERY_TIMEOUT(4000000) */ SUM(units) FROM stock')).toBe(4012);

  await fleet.start('partition-1');
  await fleet.ready(...SEEDS);
  expect(await totalUnits(session)).toBe(1200);
});
