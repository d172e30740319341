import { existsSync } from 'node:fs';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { splitAddress } from '../../lib/runtime/node/sockets';
import { signalIfAlive, tidemark } from '../support/command';
import { ProcessCluster, useProcessCluster } from '../support/process-cluster';
import { Session } from '../support/session';
import { createStock, setUnits, totalUnits } from './stock';

let scratch: string;
beforeEach(async () => void (scratch = await mkdtemp(join(tmpdir(), 'tidemark-test-'))));
afterEach(() => rm(scratch, { recursive: true, force: true }));

describe('a cluster of processes', () => {
  const cluster = useProcessCluster();
  const pids = () => cluster.running.manifest.processes.map(({ pid }) => pid);

  test('says how to connect, and lists its eight processes, each with probes and metrics', async () => {
    const { manifest, supervisor } = cluster.running;
    expect(supervisor.output).toContain(
      `mariadb -h 127.0.0.1 -P ${splitAddress(manifest.mysql[0] ?? '').port} -u root`,
    );
    expect(manifest.processes.map(({ role }) => role).sort()).toEqual([
      'aggregator',
      'aggregator',
      'gts',
      'gts',
      'partition',
      'partition',
      'partition',
      'proxy',
    ]);
    expect(new Set(pids()).size).toBe(8);
    await cluster.running.ready();
    for (const { name, http } of manifest.processes) {
      expect((await fetch(`http://${http}/healthz`)).status).toBe(200);
      expect(await (await fetch(`http://${http}/metrics`)).text()).toContain(`tidemark_process_info{name="${name}"`);
      expect((await fetch(`http://${http}/elsewhere`)).status).toBe(404);
    }
  });

  test('keeps a second cluster off its port and out of its directory', async () => {
    const { dataDir, manifest } = cluster.running;
    const { port } = splitAddress(manifest.mysql[0] ?? '');
    expect(await tidemark(['up', '--data-dir', scratch, '--port', String(port)])).toEqual({
      status: 1,
      output: expect.stringMatching(`^tidemark: .*port ${port} is already in use.*\n$`),
    });
    expect(await tidemark(['up', '--data-dir', dataDir, '--port', '0'])).toEqual({
      status: 1,
      output: expect.stringContaining(`${dataDir} is in use by another Tidemark process`),
    });
    expect(cluster.running.manifest).toEqual(manifest);
  });

  test('stops whole on Ctrl-C, a frozen child too, and keeps its rows and parameters', async () => {
    const before = await cluster.session();
    await createStock(before);
    await before.run("ALTER SYSTEM SET undo_retention = '77s'");
    const children = pids();
    cluster.running.freeze('gts-1');
    expect(await cluster.running.down()).toBe(0);
    expect(children.filter((pid) => signalIfAlive(pid, 0))).toEqual([]);
    expect(existsSync(join(cluster.running.dataDir, 'cluster.json'))).toBe(false);

    await cluster.running.up();
    const after = await cluster.session();
    expect(await totalUnits(after)).toBe(600);
    expect(await after.records("SHOW PARAMETERS LIKE 'undo_retention'")).toMatchObject([{ value: '77s' }]);
  });

  test('keeps what was committed, and nothing else, through kill -9 of everything', async () => {
    await cluster.freshDatabase();
    const [committer, dawdler] = [await cluster.session(), await cluster.session()];
    await createStock(committer);
    await dawdler.run('BEGIN', setUnits(6, 0));
    await committer.run('UPDATE stock SET units = 101 WHERE item IN (1, 2, 3)');
    await cluster.running.supervisor.kill();
    await cluster.running.up();
    expect(await totalUnits(await cluster.session())).toBe(603);
  });

  test('leaves no child behind when the supervisor alone is killed', async () => {
    cluster.running.supervisor.signal('SIGKILL');
    // The children hold its pipes open for as long as they live.
    expect(await cluster.running.supervisor.exited).toBe('SIGKILL');
  });

  test('refuses to run on fewer servers than hold its data', async () => {
    await expect(cluster.running.up(['--servers', '1'])).rejects.toThrow('cannot run on 1');
  });
});

test('--single-process runs the same cluster, on data that separate processes can take over', async () => {
  const cluster = new ProcessCluster(scratch);
  const connect = () => Session.open(cluster.mysql[0] ?? '');
  try {
    await cluster.up(['--single-process', '--servers', '1']);
    expect(new Set(cluster.manifest.processes.map(({ pid }) => pid)).size).toBe(1);
    await createStock(await connect());
    expect(await cluster.down()).toBe(0);
    await cluster.up();
    expect(cluster.names('partition')).toEqual(['partition-0']);
    expect(await totalUnits(await connect())).toBe(600);
  } finally {
    await cluster.stop();
  }
});

test('a directory of a newer format is refused by name', async () => {
  await writeFile(join(scratch, 'layout.json'), '{"format":2}');
  expect(await tidemark(['up', '--data-dir', scratch, '--port', '0'])).toEqual({
    status: 1,
    output: expect.stringContaining(`${scratch}/layout.json has format 2`),
  });
});

test('a mistyped variable is named', async () => {
  expect(await tidemark(['up', '--data-dir', scratch, '--port', '0'], { env: { TIDEMARK_SERVERS: 'three' } })).toEqual({
    status: 1,
    output: expect.stringMatching(/TIDEMARK_SERVERS.*whole number from 1/),
  });
});
