import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { useCluster } from '../support/cluster';

const FIXTURE = join(__dirname, '../fixtures/format-1');

describe('a data directory of format 1, left by kill -9', () => {
  const dataDir = mkdtempSync(join(tmpdir(), 'tidemark-fixture-'));
  execFileSync('tar', ['-xzf', `${FIXTURE}.tar.gz`, '-C', dataDir]);
  const cluster = useCluster({ dataDir });
  afterAll(() => rmSync(dataDir, { recursive: true, force: true }));

  test('has the tables and rows that its statements make today', async () => {
    const [stored, fresh] = [await cluster.session(), await cluster.session()];
    const statements = readFileSync(`${FIXTURE}.sql`, 'utf8').split('\n');
    await fresh.run('CREATE DATABASE fresh', 'USE fresh', ...statements.filter((line) => line.endsWith(';')));
    for (const table of ['kinds', 'hashed', 'keyed', 'ranged', 'keyless', 'total']) {
      for (const sql of [`SELECT * FROM ${table} ORDER BY 1`, `SHOW FULL COLUMNS FROM ${table}`]) {
        expect(await stored.rows(sql)).toEqual(await fresh.rows(sql));
      }
    }
    expect(await stored.value('SELECT v FROM total')).toBe('175');
  });

  test('finds each row by each of its keys, in its partition', async () => {
    const session = await cluster.session();
    const keys = [
      ...['i', 'u', 'n', 'f', 's', 'x', 'b', 'd', 't', 'dt', 'ts', 'e'].map((column) => ['kinds', column, column]),
      ...['hashed', 'keyed', 'ranged'].map((table) => [table, 'id', 'PRIMARY']),
    ];
    for (const [table, column, index] of keys) {
      const rows = await session.rows(`SELECT id, HEX(CONCAT(${column})) FROM ${table} WHERE ${column} IS NOT NULL`);
      expect(rows.length).toBeGreaterThan(1);
      for (const [id, hex] of rows) {
        const value = column === 'b' ? `x'${hex}'` : `'${Buffer.from(hex, 'hex')}'`;
        const lookUp = `SELECT id FROM ${table} FORCE INDEX (${index}) WHERE ${column} = ${value}`;
        expect([lookUp, await session.column(lookUp)]).toEqual([lookUp, [id]]);
      }
    }
  });

  test('has the commits that only the log held, and the old versions', async () => {
    const session = await cluster.session();
    expect(await session.column("SELECT id FROM notes WHERE note = 'only in the log' ORDER BY id")).toEqual(['3', '4']);
    const before = await session.value('SELECT note FROM notes WHERE id = 1');
    expect(await session.column(`SELECT note FROM notes AS OF SNAPSHOT ${before}`)).toEqual([
      'overwritten',
      'overwritten',
    ]);
  });

  test('has its accounts, tenants, variables and parameters', async () => {
    const reporter = await cluster.session({ user: 'reporter', password: 'tide' });
    expect(await reporter.rows('SELECT @@ob_read_consistency, @@ob_query_timeout')).toEqual([['WEAK', '30000000']]);
    expect(await reporter.errno('DELETE FROM notes')).not.toBe(0);
    const acme = await cluster.session({ user: 'root@acme', password: 'anvil' });
    expect(await acme.column('SELECT note FROM notes')).toEqual(['of acme']);
    const root = await cluster.session();
    expect(await root.value("SELECT bound_us FROM tidemark.tenants WHERE name = 'default'")).toBe('7000000');
  });

  test('goes on enforcing its constraints and counters', async () => {
    const session = await cluster.session();
    expect(await session.errno("INSERT INTO kinds (s) VALUES ('ZOË')")).toBe(1062);
    expect(await session.errno('UPDATE hashed SET v = -1')).toBe(3819);
    await session.run("INSERT INTO kinds (s) VALUES ('new')", "INSERT INTO keyless VALUES (LAST_INSERT_ID(), 'new')");
    expect(Number(await session.value('SELECT LAST_INSERT_ID()'))).toBeGreaterThan(3);
    await session.run('DELETE FROM kinds WHERE id = 1');
    expect(await session.value('SELECT COUNT(*) FROM keyless')).toBe('2');
  });
});
