import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createReadStream, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { fetchBackup, sendBackup, withProxy } from '../../cli/backup/calls';
import { decodeBackup } from '../../cli/backup/file-format';
import { startCluster, type Client, type Cluster } from '../../client';
import type { BackupRecord } from '../../lib/gen/tidemark/v1/backup';
import { splitAddress } from '../../lib/runtime/node/sockets';
import { ROOT, TIDEMARK, tidemark } from '../support/command';
import { Session } from '../support/session';

const FIXTURE = join(ROOT, 'test/fixtures/backups/format-1');
const folder = mkdtempSync(join(tmpdir(), 'tidemark-backup-'));
let cluster: Cluster;
let tenantCount = 0;

interface Tenant {
  readonly name: string;
  readonly user: string;
  readonly db: Client;
}

async function newTenant(streams = 1): Promise<Tenant> {
  const name = `tenant_${++tenantCount}`;
  await cluster.client().query(`CREATE TENANT ${name} LOG_STREAMS = ${streams}`);
  return { name, user: `root@${name}`, db: cluster.client({ user: `root@${name}`, database: undefined }) };
}

const address = (): string => cluster.grpc[0] ?? '';
const login = (user: string): string[] => ['--port', String(splitAddress(address()).port), '--user', user];
const run = ({ user }: Pick<Tenant, 'user'>, ...args: string[]) => tidemark([...args, ...login(user)]);
const send = ({ user }: Tenant, records: AsyncIterable<BackupRecord>) =>
  withProxy({ address: address(), user }, (proxy) => sendBackup(proxy, records));
const recordsIn = (file: string): Promise<BackupRecord[]> =>
  Readable.from(decodeBackup(createReadStream(file), file)).toArray();
const column = async (db: Client, sql: string): Promise<unknown[]> =>
  (await db.query(sql)).rows.map((row) => Object.values(row)[0]);

async function succeed(tenant: Tenant, ...args: string[]): Promise<string> {
  const result = await run(tenant, ...args);
  expect(result).toMatchObject({ status: 0 });
  return result.output;
}

/** All that SQL can tell about a tenant that was made from the fixture's script. */
async function contentsOf({ db }: Tenant): Promise<unknown[]> {
  const tables = (await column(db, 'SHOW TABLES FROM shop')).map((name) => `shop.\`${String(name)}\``);
  const questions = [
    ...['SHOW DATABASES', 'SHOW CREATE DATABASE shop', 'SELECT @@time_zone, @@ob_query_timeout'],
    ...tables.flatMap((table) => [`SHOW CREATE TABLE ${table}`, `SELECT * FROM ${table} ORDER BY 1`]),
    ...['clerk', 'modern', 'former@localhost'].map((user) => `SHOW GRANTS FOR ${user}`),
    'SELECT CAST(e AS DOUBLE) FROM shop.numbers ORDER BY id',
    'SELECT g + 0, CAST(i AS CHAR) FROM shop.strings ORDER BY id',
    "SELECT id FROM shop.strings FORCE INDEX (b) WHERE b = 'ünï 🌊'",
    'SELECT n FROM shop.`no/key` FORCE INDEX (n) WHERE n = 1',
    'SELECT n FROM shop.ranged PARTITION (high)',
  ];
  const answers = await Promise.all(questions.map(async (sql) => (await db.query(sql)).rows));
  // A counter may skip ahead, so its position is checked by what it hands out.
  const text = (value: unknown) => (typeof value === 'string' ? value.replace(/ AUTO_INCREMENT=\d+/, '') : value);
  return answers.map((rows) => rows.map((row) => Object.values(row).map(text)));
}

async function expectUntouched({ db }: Tenant): Promise<void> {
  expect(await column(db, 'SHOW DATABASES')).toEqual(['information_schema', 'test', 'tidemark']);
  expect(await column(db, 'SHOW TABLES FROM test')).toEqual([]);
  expect(await column(db, 'SELECT @@time_zone')).toEqual(['SYSTEM']);
  await expect(db.query('SHOW GRANTS FOR clerk')).rejects.toMatchObject({ code: 1141 });
}

let source: Tenant;
beforeAll(async () => {
  cluster = await startCluster();
  source = await newTenant(3);
  const [{ host, port } = { host: '', port: 0 }] = cluster.mysql;
  const session = await Session.open(`${host}:${port}`, { user: source.user });
  await session.run(...readFileSync(`${FIXTURE}.sql`, 'utf8').trim().split('\n'));
  session.close();
});
afterAll(() => cluster.stop().finally(() => rmSync(folder, { recursive: true })));

test.each([
  ['taken now', join(folder, 'now.backup')],
  ['that release 0.1 wrote', `${FIXTURE}.backup`],
])('a backup %s restores every value, definition and account', async (_, file) => {
  if (file.startsWith(folder)) {
    expect(await succeed(source, 'backup', file)).toMatch(
      /^Backed up tenant 'tenant_1' at version \d+.*8 tables, 18 rows/m,
    );
    expect(statSync(file).mode & 0o777).toBe(0o600);
  }
  const target = await newTenant(2);
  await target.db.query("ALTER USER root IDENTIFIED BY 'own word'");
  const restored = await run(target, 'restore', file, '--password', 'own word');
  expect(restored).toMatchObject({ status: 0, output: expect.stringContaining('8 tables, 18 rows') });
  const as = (user: string, password: string) =>
    cluster.client({ user: `${user}@${target.name}`, password, database: undefined });
  const db = as('root', 'own word');
  expect(await contentsOf({ ...target, db })).toEqual(await contentsOf(source));

  expect(await column(as('clerk', 'clerk word'), 'SELECT @@ob_read_consistency')).toEqual(['WEAK']);
  expect(await column(as('modern', 'modern word'), 'SELECT CURRENT_USER()')).toEqual(['modern@%']);
  await expect(as('former', '').query('SELECT 1')).rejects.toMatchObject({ code: 3118 });
  expect((await db.query("INSERT INTO shop.customers (name) VALUES ('new')")).insertId).toBeGreaterThan(50);
  expect((await db.query('INSERT INTO shop.unused VALUES ()')).insertId).toBeGreaterThanOrEqual(18446744073709550000n);
  await db.query('INSERT INTO shop.`no/key` VALUES (1)');
  expect(await column(db, 'SELECT COUNT(*) FROM shop.`no/key`')).toEqual([6]);
  await expect(db.query("INSERT INTO shop.strings (id, b) VALUES (9, '')")).rejects.toMatchObject({ code: 1062 });
  await db.query('DELETE FROM shop.customers WHERE id = 1');
  expect(await column(db, 'SELECT id FROM shop.orders')).toEqual([]);
});

test('a backup during bank transfers comes from followers, and restores with the right total', async () => {
  const [bank, copy] = [await newTenant(3), await newTenant()];
  const { db } = bank;
  const accounts = 7000;
  await db.query('CREATE TABLE test.accounts (id INT PRIMARY KEY, balance INT) PARTITION BY HASH (id) PARTITIONS 3');
  await db.query('CREATE TABLE test.transfers (payer INT, payee INT)');
  await db.query(
    `INSERT INTO test.accounts VALUES ${Array.from({ length: accounts }, (_, id) => `(${id}, 100)`).join()}`,
  );
  let transfers = 0;
  const transfer = async (): Promise<void> => {
    const [payer = 0, payee = 0] = [0, 1].map(() => Math.floor(Math.random() * accounts));
    await db.transaction(async (tx) => {
      await tx.query('UPDATE test.accounts SET balance = balance - 1 WHERE id = ?', [payer]);
      await tx.query('UPDATE test.accounts SET balance = balance + 1 WHERE id = ?', [payee]);
      await tx.query('INSERT INTO test.transfers VALUES (?, ?)', [payer, payee]);
    });
    transfers++;
  };
  await transfer();

  let isBusy = true;
  const tellers = [1, 2, 3].map(async () => {
    while (isBusy) await transfer();
  });
  const file = join(folder, 'bank.backup');
  const output = await succeed(bank, 'backup', file).finally(() => (isBusy = false));
  await Promise.all(tellers);
  expect(Number(/Followers served (\d+)%/.exec(output)?.[1])).toBeGreaterThan(0);

  await succeed(copy, 'restore', file);
  expect(await column(copy.db, 'SELECT SUM(balance) FROM test.accounts')).toEqual([String(accounts * 100)]);
  const unexplained = `SELECT id FROM (SELECT id, balance - 100 AS n FROM test.accounts UNION ALL SELECT payer, 1
    FROM test.transfers UNION ALL SELECT payee, -1 FROM test.transfers) AS moves GROUP BY id HAVING SUM(n) <> 0`;
  expect(await column(copy.db, unexplained)).toEqual([]);
  const [copied] = await column(copy.db, 'SELECT COUNT(*) FROM test.transfers');
  expect(copied).toBeGreaterThan(0);
  expect(copied).toBeLessThan(transfers);
});

test('--as-of brings back a table that was changed and dropped, through a pipe', async () => {
  const [tenant, copy] = [await newTenant(), await newTenant()];
  const large = randomBytes(2_500_000);
  await tenant.db.query('CREATE TABLE test.files (content LONGBLOB)');
  const { commitVersion } = await tenant.db.query('INSERT INTO test.files VALUES (?)', [large]);
  for (const sql of ['DELETE FROM test.files', 'DROP TABLE test.files', 'CREATE TABLE test.later (n INT)']) {
    await tenant.db.query(sql);
  }

  const [node, main] = TIDEMARK;
  const backup = spawn(node, [main, 'backup', '-', '-q', '--as-of', String(commitVersion), ...login(tenant.user)]);
  const restore = spawn(node, [main, 'restore', '-', '-q', ...login(copy.user)]);
  backup.stdout.pipe(restore.stdin);
  expect((await Promise.all([once(backup, 'close'), once(restore, 'close')])).map(([status]) => status)).toEqual([
    0, 0,
  ]);
  expect(await column(copy.db, 'SHOW TABLES FROM test')).toEqual(['files']);
  expect(large.equals((await column(copy.db, 'SELECT content FROM test.files'))[0] as Buffer)).toBe(true);
});

test('a backup that cannot be taken says why, and leaves no file', async () => {
  const take = (user: string, asOf: string, password = '') =>
    withProxy({ address: address(), user, password }, (proxy) => Readable.from(fetchBackup(proxy, asOf)).toArray());
  await expect(take(source.user, '5')).rejects.toThrow(/held nothing yet|has been collected/);
  await expect(take(`clerk@${source.name}`, '0', 'clerk word')).rejects.toMatchObject({ code: 1227 });

  const own = mkdtempSync(join(folder, 'failed-'));
  const file = join(own, 'kept');
  writeFileSync(file, 'older');
  expect(await run(source, 'backup', file)).toEqual({ status: 1, output: expect.stringContaining('add --force') });
  const future = await run(source, 'backup', file, '--force', '--as-of', '2200-01-01T00:00Z');
  expect(future).toEqual({ status: 1, output: expect.stringContaining('is in the future') });
  expect([readdirSync(own), readFileSync(file, 'utf8')]).toEqual([['kept'], 'older']);
});

describe('a restore that does not finish', () => {
  let target: Tenant;
  let records: BackupRecord[];
  beforeAll(async () => {
    target = await newTenant();
    records = await recordsIn(`${FIXTURE}.backup`);
  });

  test.each([
    ['cut off', (bytes: Buffer) => bytes.subarray(0, -1)],
    ['damaged', (bytes: Buffer) => bytes.map((byte, at) => (at === bytes.length - 60 ? byte ^ 1 : byte))],
  ])('names a file that is %s, and leaves nothing', async (verdict, spoil) => {
    const file = join(folder, 'spoilt.backup');
    writeFileSync(file, spoil(readFileSync(`${FIXTURE}.backup`)));
    const refusal = { status: 1, output: expect.stringContaining(`${file} is ${verdict}`) };
    expect(await run(target, 'restore', file)).toEqual(refusal);
    expect(await tidemark(['restore', '--check', file])).toEqual(refusal);
    await expectUntouched(target);
  });

  test('is refused by the proxy too, if records are missing or make no sense', async () => {
    const without = (kind: string) =>
      records.toSpliced(
        records.findLastIndex(({ content }) => content?.$case === kind),
        1,
      );
    for (const kind of ['header', 'table', 'rows', 'end']) {
      await expect(send(target, Readable.from(without(kind)))).rejects.toThrow('not well formed');
    }
    const nonsense: BackupRecord = { content: { $case: 'entry', value: { key: 'schema/a/b', value: '{"format":1}' } } };
    await expect(send(target, Readable.from(records.toSpliced(1, 0, nonsense)))).rejects.toThrow('schema/a/b');
    await expectUntouched(target);
  });

  test('shows nothing meanwhile, and leaves nothing if its proxy dies', async () => {
    async function* interrupted(): AsyncGenerator<BackupRecord> {
      yield* records.slice(0, -1);
      await expectUntouched(target);
      await cluster.stopServer('proxy-0');
    }
    await expect(send(target, interrupted())).rejects.toThrow();
    await cluster.startServer('proxy-0');
    await expectUntouched(target);
  });

  test('is refused if the tenant is not empty, or stops being so', async () => {
    await expect(send(source, Readable.from(records))).rejects.toThrow(/is not empty: it has the (table|view) shop\./);
    async function* overtaken(): AsyncGenerator<BackupRecord> {
      yield* records.slice(0, -1);
      await target.db.query('CREATE USER first');
      yield* records.slice(-1);
    }
    await expect(send(target, overtaken())).rejects.toThrow('it has the user `first`');
    await target.db.query('DROP USER first');
    await expectUntouched(target);
  });

  test('can be run again, and outlasts the loss of a server', async () => {
    async function* shaken(): AsyncGenerator<BackupRecord> {
      yield* records.slice(0, -6);
      await cluster.stopServer('partition-1');
      yield* records.slice(-6);
    }
    await send(target, shaken());
    expect(await contentsOf(target)).toEqual(await contentsOf(source));
  });
});
