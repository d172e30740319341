import { inspect } from 'node:util';
import { createClient, startCluster, TidemarkError, UnknownOutcomeError } from '../../client';
import type { Client, Cluster, Queryable } from '../../client';
import { deferred } from '../../lib/base/deferred';
import { eventually } from '../support/wait';
import { Relay } from './relay';

let cluster: Cluster;
let db: Client;

const valueOf = async (from: Queryable, ...query: Parameters<Queryable['query']>): Promise<unknown> =>
  Object.values((await from.query<object>(...query)).rows[0] ?? {})[0];
const counter = (id: number): Promise<unknown> => valueOf(db, 'SELECT n FROM counters WHERE id = ?', [id]);
const bump = (on: Queryable, id: number) => on.query('UPDATE counters SET n = n + 1 WHERE id = ?', [id]);

beforeAll(async () => {
  cluster = await startCluster({ proxies: 2, rootPassword: 'secret word' });
  db = cluster.client();
  await db.query('CREATE TABLE counters (id INT PRIMARY KEY, n INT NOT NULL) PARTITION BY HASH (id) PARTITIONS 3');
  await db.query('INSERT INTO counters VALUES (1, 0), (2, 0)');
  await db.query('CREATE TABLE digits (d INT PRIMARY KEY)');
  await db.query('INSERT INTO digits VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9)');
});
beforeEach(() => db.query('UPDATE counters SET n = 0'));
afterAll(() => cluster.stop());

const MANY_ROWS = "SELECT REPEAT('x', 600) AS x FROM digits a, digits b, digits c, digits d";

describe('query', () => {
  test('carries each type both ways', async () => {
    await db.query(`CREATE TABLE things (id INT AUTO_INCREMENT PRIMARY KEY, low BIGINT, high BIGINT UNSIGNED,
      wide DECIMAL(30), price DECIMAL(6, 2), ratio DOUBLE, name TEXT, raw BLOB, at DATETIME(3), flag BOOL, doc JSON)`);
    const raw = Buffer.from([0, 255, 39]);
    const name = "'); DROP TABLE things; -- 🌊";
    const sent = [
      null,
      -(2n ** 63n),
      2n ** 64n - 1n,
      10n ** 25n,
      '12.50',
      0.1,
      name,
      raw,
      new Date(1e12 + 7),
      true,
      '{"a":[1]}',
    ];
    const inserted = await db.query(`INSERT INTO things VALUES (${sent.map(() => '?').join()})`, sent);
    expect(inserted).toMatchObject({ affectedRows: 1, insertId: 1, commitVersion: db.token });

    const { rows, columns } = await db.query('SELECT *, NULL AS nothing FROM things');
    expect(columns[4]).toEqual({ name: 'price', type: 'decimal(6,2)', nullable: true });
    expect(Object.values(rows[0] ?? {})).toEqual([
      ...[1, sent[1], sent[2], String(sent[3]), '12.50', 0.1, name, raw],
      ...['2001-09-09 01:46:40.007', 1, { a: [1] }, null],
    ]);
  });

  test("throws the server's number and SQLSTATE", async () => {
    const error = await db.query('INSERT INTO counters VALUES (1, 0)').catch((thrown: unknown) => thrown);
    expect(error).toBeInstanceOf(TidemarkError);
    expect(error).toMatchObject({ code: 1062, sqlState: '23000' });
    await expect(db.query('SELECT SLEEP(9)', [], { timeoutMs: 20 })).rejects.toMatchObject({
      code: 4012,
      sqlState: 'HY000',
    });
  });

  test('refuses what it would otherwise have to guess at', async () => {
    await expect(db.query('SELECT ?, ?', [1, undefined as never])).rejects.toThrow('Parameter 2 is undefined');
    await expect(db.query('SELECT 1 IN (?)', [[1, 2] as never])).rejects.toThrow('not an SQL value');
    await expect(db.query('SELECT 1', [], { maxStaleness: 1 } as never)).rejects.toThrow(
      'no option named maxStaleness',
    );
    await expect(db.query('SELECT 1', [], { consistency: 'WEAK' as never })).rejects.toThrow('strong, weak');
    await expect(db.query('BEGIN')).rejects.toThrow('use transaction()');
    expect(() => createClient({ proxies: ['localhost'] })).toThrow('gRPC addresses');
  });

  test('logs in to an account, and keeps its password out of logs', async () => {
    await db.query("CREATE USER reader IDENTIFIED BY 'pä:ss'");
    await db.query('GRANT SELECT ON test.* TO reader');
    const reader = cluster.client({ user: 'reader', password: 'pä:ss' });
    expect(await valueOf(reader, 'SELECT COUNT(*) FROM digits')).toBe(10);
    await expect(bump(reader, 1)).rejects.toMatchObject({ code: 1044 });
    await expect(cluster.client({ user: 'reader' }).query('SELECT 1')).rejects.toMatchObject({ code: 1045 });
    expect(inspect(reader, { depth: 20 })).not.toMatch(/Basic|pä:ss/);
  });

  test('makes thousands of calls on one connection', async () => {
    const one = createClient({ proxies: cluster.grpc.slice(0, 1), password: 'secret word' });
    const run = async (): Promise<void> => {
      for (let count = 0; count < 75; count++) await one.query('DO 1');
    };
    await Promise.all(Array.from({ length: 20 }, run)).finally(() => one.close());
    await expect(one.query('SELECT 1')).rejects.toThrow('closed');
  });
});

describe('stream', () => {
  test('gives more than one message holds', async () => {
    let length = 0;
    for await (const { x } of db.stream<{ x: string }>(MANY_ROWS)) length += x.length;
    expect(length).toBe(6_000_000);
  });

  test('stops the statement when the loop is left', async () => {
    for await (const row of db.stream(`${MANY_ROWS}, digits e, digits f, digits g`)) if (row) break;
    await eventually(async () =>
      expect(JSON.stringify((await db.query('SHOW PROCESSLIST')).rows)).not.toContain('REPEAT'),
    );
  });

  test('leaves its transaction usable', async () => {
    await db.transaction(async (tx) => {
      for await (const row of tx.stream(MANY_ROWS)) {
        await expect(bump(tx, 1)).rejects.toThrow('still open');
        if (row) break;
      }
      await Promise.all([bump(tx, 1), bump(tx, 1)]);
    });
    expect(await counter(1)).toBe(2);
  });
});

describe('transaction', () => {
  test("rolls back on the body's own error, and does not run it again", async () => {
    const body = jest.fn((tx: Queryable) => bump(tx, 1).then(() => Promise.reject(new Error('no funds'))));
    await expect(db.transaction(body)).rejects.toThrow('no funds');
    expect(body).toHaveBeenCalledTimes(1);
    await bump(db, 1);
    expect(await counter(1)).toBe(1);
  });

  test.each([
    ['lets it through', (error: unknown) => Promise.reject(error)],
    ['wraps it', () => Promise.reject(new Error('wrapped'))],
    ['swallows it', () => undefined],
  ])('runs again after 6235, if the body %s', async (_, handle) => {
    let runs = 0;
    const body = async (tx: Queryable): Promise<number> => {
      const n = Number(await valueOf(tx, 'SELECT n FROM counters WHERE id = 1'));
      if (++runs === 1) await bump(db, 1);
      await tx.query('UPDATE counters SET n = ? WHERE id = 1', [n + 10]).catch(handle);
      return runs;
    };
    expect(await db.transaction(body, { isolation: 'repeatable-read' })).toBe(2);
    expect(await counter(1)).toBe(11);
  });

  test('gives up after maxAttempts', async () => {
    const body = async (tx: Queryable): Promise<void> => {
      await tx.query('SELECT * FROM counters');
      await bump(db, 1);
      await bump(tx, 2);
    };
    await expect(db.transaction(body, { isolation: 'serializable', maxAttempts: 3 })).rejects.toMatchObject({
      code: 6235,
    });
    expect([await counter(1), await counter(2)]).toEqual([3, 0]);
  });

  test('runs the loser of a deadlock again', async () => {
    const locked = [deferred(), deferred()];
    let runs = 0;
    const cross = (own: number): Promise<void> =>
      db.transaction(async (tx) => {
        runs++;
        await bump(tx, own + 1);
        locked[own]?.resolve();
        await locked[1 - own]?.promise;
        await bump(tx, 2 - own);
      });
    await Promise.all([cross(0), cross(1)]);
    expect(runs).toBeGreaterThan(2);
    expect([await counter(1), await counter(2)]).toEqual([2, 2]);
  });

  test('lets no statement run outside of it', async () => {
    await expect(db.transaction((tx) => bump(tx, 1).then(() => tx.query('COMMIT')))).rejects.toThrow('may not end');
    await expect(bump(await db.transaction((tx) => Promise.resolve(tx)), 1)).rejects.toThrow('is over');
    expect(await counter(1)).toBe(0);
  });
});

describe('a connection that breaks', () => {
  let relay: Relay;
  let far: Client;
  beforeEach(async () => {
    relay = new Relay(cluster.grpc[0] ?? '');
    far = createClient({ proxies: [await relay.listen()], password: 'secret word', database: 'test' });
    await far.query('SELECT 1');
  });
  afterEach(() => {
    far.close();
    relay.close();
  });

  async function expectOneUnknownBump(outcome: Promise<unknown>): Promise<void> {
    const error = outcome.catch((thrown: unknown) => thrown);
    await eventually(async () => expect(await counter(1)).toBe(1));
    relay.cut();
    expect(await error).toBeInstanceOf(UnknownOutcomeError);
    expect(await counter(1)).toBe(1);
  }

  test('during a commit is an unknown outcome, and nothing runs again', () =>
    expectOneUnknownBump(far.transaction((tx) => bump(tx, 1).then(() => (relay.dropsReplies = true)))));

  test('during a write is an unknown outcome, and nothing runs again', () => {
    relay.dropsReplies = true;
    return expectOneUnknownBump(bump(far, 1));
  });

  test('before the commit makes the transaction run again', async () => {
    let runs = 0;
    await far.transaction(async (tx) => {
      await bump(tx, 1);
      if (++runs === 1) relay.cut();
      await bump(tx, 2);
    });
    expect([runs, await counter(1), await counter(2)]).toEqual([2, 1, 1]);
  });

  test('during a read makes the read run again', async () => {
    const reading = valueOf(far, 'SELECT COUNT(*) FROM digits');
    relay.cut();
    expect(await reading).toBe(10);
  });
});

describe('startCluster', () => {
  const weak = { consistency: 'weak' } as const;
  const read = (options = {}) => db.query('SELECT n FROM counters WHERE id = 1', [], { ...weak, ...options });

  test('delays followers, and a token or a bound sees through the delay', async () => {
    await db.query("ALTER SYSTEM SET max_stale_time_for_weak_consistency = '10m'");
    await bump(db, 1);
    await cluster.delayFollowers(120_000);
    const { commitVersion } = await bump(db, 1);
    expect(await read()).toMatchObject({ rows: [{ n: 1 }], read: { consistency: 'weak', role: 'follower' } });
    expect((await read({ minSnapshot: commitVersion })).rows).toEqual([{ n: 2 }]);
    await db.transaction((tx) => bump(tx, 1));
    expect((await read()).rows).toEqual([{ n: 2 }]);
    expect((await read({ readYourWrites: true })).rows).toEqual([{ n: 3 }]);
    await bump(db, 1);
    expect((await read({ maxStalenessMs: 0 })).rows).toEqual([{ n: 4 }]);
    await bump(db, 1);
    await cluster.delayFollowers(0);
    expect((await read({ routePolicy: 'follower-only' })).rows).toEqual([{ n: 5 }]);
  });

  test('stops and starts a leader', async () => {
    const leader = await cluster.leaderOf('digits');
    await cluster.stopServer(leader);
    expect(await valueOf(db, 'SELECT COUNT(*) FROM digits')).toBe(10);
    expect(await cluster.leaderOf('digits')).not.toBe(leader);
    await cluster.startServer(leader);
    await expect(cluster.stopServer('partition-9')).rejects.toThrow('No member is named');
  });

  test('a client goes on through the other proxy, and says so when there is none', async () => {
    await cluster.stopServer('proxy-0');
    for (let count = 0; count < 4; count++) await db.transaction((tx) => bump(tx, 1));
    await cluster.stopServer('proxy-1');
    const refused = bump(cluster.client({ connectTimeoutMs: 100 }), 1);
    await expect(refused).rejects.toMatchObject({
      code: 2003,
      message: expect.stringContaining(cluster.grpc[1] ?? ''),
    });
    await cluster.startServer('proxy-0');
    expect(await counter(1)).toBe(4);
  });
});
