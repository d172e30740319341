import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { TIDEMARK } from '../support/command';
import { startMariaDb, type MariaDb } from '../support/mariadb';
import { useCluster } from '../support/cluster';
import { outputOf, runProgram } from '../support/program';

jest.setTimeout(180_000);
const cluster = useCluster();

const port = (): number => Number(cluster.mysql[0].split(':')[1]);
const tool = (program: string, toPort: number, ...args: string[]): string[] => [
  program,
  ...['--no-defaults', '--host=127.0.0.1', `--port=${toPort}`, '--user=root'],
  ...args,
];

describe('mariadb', () => {
  test('sends hints with --comments, and shows its status', async () => {
    const input = `
      CREATE TABLE t (id INT PRIMARY KEY) PARTITION BY HASH (id) PARTITIONS 3;
      INSERT INTO t VALUES (1), (2);
      SELECT /*+ READ_CONSISTENCY(WEAK) MAX_STALENESS(0) */ SUM(id) FROM t;
      SELECT @@last_read_consistency;
      status`;
    const command = tool('mariadb', port(), '--comments', '--skip-column-names', await cluster.freshDatabase());
    expect(String(await outputOf(command, { input }))).toMatch(/^3\nWEAK\n[^]*Server version:\s+8\.0\.\d+-Tidemark/);
  });

  test.each(['mysql_native_password', 'caching_sha2_password'])('logs in with %s', async (plugin) => {
    await (await cluster.session()).run(`CREATE USER ${plugin} IDENTIFIED WITH ${plugin} BY 'secret'`);
    const logIn = (password: string) =>
      runProgram(tool('mariadb', port(), `--user=${plugin}`, `--password=${password}`, '--execute=DO 1'));
    expect((await logIn('guess')).stderr).toContain('ERROR 1045');
    expect([await logIn('secret'), await logIn('secret')]).toMatchObject([{ status: 0 }, { status: 0 }]);
  });
});

describe('mariadb-dump', () => {
  let mariadb: MariaDb;
  beforeAll(async () => {
    mariadb = await startMariaDb();
    await outputOf(tool('mariadb', mariadb.port, 'test'), { input: readFileSync(join(__dirname, 'dump-fixture.sql')) });
  });
  afterAll(() => mariadb.stop());

  async function rowsIn(onPort: number, database: string): Promise<string[]> {
    const input = ['customers', 'bills', 'readings', 'visits', 'owed'].map((name) => `SELECT * FROM ${name};`).join('');
    const output = await outputOf(tool('mariadb', onPort, '--default-character-set=utf8mb4', database), { input });
    return output.toString('latin1').split('\n').sort();
  }

  test.each([
    ['single_transaction', ['--single-transaction']],
    ['locking', []],
  ])('from MariaDB into Tidemark and back, %s', async (copy, flags) => {
    const original = await rowsIn(mariadb.port, 'test');
    expect(original.length).toBeGreaterThan(5000);
    const database = await cluster.freshDatabase();
    const inward = await outputOf(tool('mariadb-dump', mariadb.port, ...flags, 'test'));
    await outputOf(tool('mariadb', port(), database), { input: inward });
    expect(await rowsIn(port(), database)).toEqual(original);

    const outward = await runProgram(tool('mariadb-dump', port(), ...flags, database));
    expect([outward.status, outward.stderr]).toEqual([0, '']);
    await outputOf(tool('mariadb', mariadb.port, `--execute=CREATE DATABASE ${copy}`));
    await outputOf(tool('mariadb', mariadb.port, copy), { input: outward.stdout });
    expect(await rowsIn(mariadb.port, copy)).toEqual(original);
  });

  test('of all databases but the live views', async () => {
    const command = tool(
      'mariadb-dump',
      port(),
      '--all-databases',
      '--ignore-database=tidemark',
      '--routines',
      '--events',
    );
    expect(String(await outputOf(command))).toContain('USE `test`;');
  });

  test('tidemark sql loads a dump', async () => {
    const database = await cluster.freshDatabase();
    const input = await outputOf(tool('mariadb-dump', mariadb.port, 'test'));
    await outputOf([...TIDEMARK, 'sql', '--port', cluster.grpc[0].split(':')[1], '--database', database], { input });
    expect(await rowsIn(port(), database)).toEqual(await rowsIn(mariadb.port, 'test'));
  });
});

test('sysbench prepares, runs with and without prepared statements, and cleans up', async () => {
  const database = await cluster.freshDatabase();
  const target = ['--mysql-host=127.0.0.1', `--mysql-port=${port()}`, '--mysql-user=root', `--mysql-db=${database}`];
  const sysbench = async (...args: string[]): Promise<string> =>
    String(await outputOf(['sysbench', 'oltp_read_write', ...target, '--table-size=2000', ...args]));
  await sysbench('prepare');
  for (const mode of ['auto', 'disable']) {
    const report = await sysbench('--threads=4', '--events=100', '--time=0', `--db-ps-mode=${mode}`, 'run');
    expect(report).toMatch(/transactions:\s+100 /);
  }
  const db = await cluster.session();
  expect(await db.value('SELECT COUNT(*) FROM sbtest1')).toBe('2000');
  await sysbench('cleanup');
  expect(await db.rows('SHOW TABLES')).toEqual([]);
});
