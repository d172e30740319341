import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { createConnection } from 'mysql2';
import { splitAddress } from '../../lib/runtime/node/sockets';
import type { WriteCall } from '../../services/proxy/ports/data-access';
import { Prepared } from '../../services/proxy/sql/prepared';
import { useCluster } from '../support/cluster';
import type { Session } from '../support/session';
import { numberedRows, tableText } from './table-text';

const ROWS = 6000;
const cluster = useCluster();
let db: Session;
let database: string;

beforeAll(async () => {
  await cluster.freshDatabase();
  db = await cluster.session();
  await db.run('set ob_query_timeout = 60000000', 'set global ob_query_timeout = 60000000');
  database = (await db.value('select database()'))!;
  await db.run(
    'create table item (id int primary key, k int, v int, pad varchar(50), key (k)) partition by hash (id) partitions 6',
    'create table one (id int auto_increment primary key, k int, v int, key (k))',
    `create table log (day date, n int, primary key (day, n)) partition by range (year(day)) (partition old values less than (2024),
       partition y24 values less than (2025), partition y25 values less than (2026), partition new values less than maxvalue)`,
    `insert into item values ${numberedRows(ROWS, (id) => `${id % 100}, ${ROWS + 1 - id}, repeat('x', 50)`)}`,
    'insert into one select id, k, v from item where id <= 1000',
  );
});

/** The calls that statements have made to the data, since `watchCalls`. */
let calls: { kind: string; replyBytes: number }[] = [];

function watchCalls(): void {
  calls = [];
  const { executableFor } = Prepared.prototype;
  jest.spyOn(Prepared.prototype, 'executableFor').mockImplementation(function (this: Prepared, parameters, attempt) {
    const { data } = attempt;
    for (const method of ['read', 'write'] as const) {
      const send = data[method].bind(data);
      data[method] = async (call: WriteCall) => {
        const reply = await send(call);
        calls.push({ kind: call.sole ? 'sole' : method, replyBytes: reply.length });
        return reply;
      };
    }
    return executableFor.call(this, parameters, attempt);
  });
}

afterEach(() => jest.restoreAllMocks());

describe('round trips', () => {
  test.each([
    ['select * from item where id = 7', 'read'],
    ['select sum(v) from one where id between 5 and 104', 'read'],
    ['select * from one where k = 3 order by v limit 5', 'read'],
    ['update item set v = v where id = 7', 'sole'],
    ['update one set v = v where k = 3', 'sole'],
    ['delete from item where id = 0', 'sole'],
    ['insert into item values (7, 0, 0, null) on duplicate key update v = v', 'sole'],
    ['insert ignore into one values (1, 0, 0), (2, 0, 0)', 'sole'],
    ['select v from item where id = 7 for update', 'write'],
  ])('%s is one call', async (sql, kind) => {
    watchCalls();
    await db.run(sql);
    expect(calls.map((call) => call.kind)).toEqual([kind]);
  });

  test.each([
    ['select count(*) from one join item on item.id = one.v', '1000'],
    ['select count(*) from one join item on item.v = one.id', '1000'],
    ['select count(*) from one left join item on item.k = one.id', '6841'],
    ['select sum((select count(*) from item where k = one.id)) from one', '5940'],
    ['select sum((select id from item where v = one.v)) from one', '500500'],
    ['select count(*) from one where not exists (select 1 from item where id = one.v + 100)', '100'],
    ['select count(*) from item where id in (select v from one)', '1000'],
    ['select count(*) from one, lateral (select id from item where k = one.k order by id limit 2) x', '2000'],
  ])('%s takes calls by the batch', async (sql, expected) => {
    watchCalls();
    expect(await db.value(sql)).toBe(expected);
    expect(calls.length).toBeLessThan(20);
  });

  test.each([
    ['select count(*), sum(v), count(distinct k % 3) from item', '6000,18003000,3'],
    ['select id from item order by v limit 2 offset 1', '5999 | 5998'],
    ['select id from item order by id desc limit 2', '6000 | 5999'],
    ['select distinct k % 2 from item order by 1', '0 | 1'],
    ['select max(id) from item', '6000'],
    ['select id from item where v = 1', '6000'],
    ['select a.id, b.id from one a join item b on b.id = a.v order by a.id limit 1', '1,6000'],
  ])('%s brings few bytes to the proxy', async (sql, expected) => {
    watchCalls();
    expect(await tableText(db, sql)).toBe(expected);
    expect(calls.reduce((bytes, call) => bytes + call.replyBytes, 0)).toBeLessThan(1200);
  });
});

describe('EXPLAIN', () => {
  const plan = async (sql: string): Promise<string> => (await db.column(`explain ${sql}`)).join('\n');

  test('shows the index, the partitions and what was pushed down', async () => {
    expect(await db.column('explain select k, sum(v) from item where k > 5 and k < 9 and id <> 1 group by k')).toEqual([
      'Merge aggregates sum(item.v) by item.k',
      '  Range scan on item using k',
      '    partitions: p0, p1, p2, p3, p4, p5',
      '    pushed down: filter item.k > 5 and item.k < 9 and item.id <> 1; partial sum(item.v) by item.k',
    ]);
  });

  test.each([
    ['select * from item where id in (1, 7, 8)', /partitions: p1, p2\n/],
    ['select * from item where id = 1.5', /partitions: none/],
    ["select * from log where day >= '2025-03-01'", /partitions: old, y25, new\n/],
    ['select * from item ignore index (k) where k = 1', /^Full scan on item using PRIMARY/],
    ['select * from one where k = 1 order by id desc', /^Range scan on one using k \(reverse\)/],
    [
      'select * from item join one on one.id = item.v where item.id = 1',
      /^Batched index join.*\n {2}Key lookup on item/,
    ],
    ['select * from one a join one b using (v)', /^Hash join/],
    ['select * from one where k = 1 or id = 2', /^Union all\n {2}Range scan on one using k\n.*\n {2}Key lookup/],
    ['select * from item where exists (select 1 from one where v = item.id and k = 1)', /Key lookup on item/],
    ['update one set v = 1 where k = 1', /^Update one \(pushed down\)/],
    ['update item set id = 0 where id = 1', /^Update item \(on the proxy\)/],
  ])('%s', async (sql, pattern) => expect(await plan(sql)).toMatch(pattern));
});

describe('memory', () => {
  let small: Session;

  beforeEach(async () => {
    small = await cluster.session();
    await small.run('set query_memory_limit = 1048576');
  });

  test.each([
    'select a.pad, a.id from item a, one b where b.id < 9 order by a.v',
    'select count(*) from item a, one b where b.id < 9 group by a.id, b.id',
    'select count(*) from item a join item b on a.v = b.v and a.pad = b.pad',
  ])('%s is refused with advice', async (sql) => {
    await expect(small.rows(sql)).rejects.toMatchObject({
      errno: 1038,
      message: expect.stringContaining('query_memory_limit'),
    });
  });

  test('a top-N, and a result of any size, need little', async () => {
    expect(await small.value('select a.id from item a, one b where b.id < 9 order by a.v + b.id limit 1')).toBe('6000');
    expect(await small.rows('select a.pad from item a, one b where b.id < 9')).toHaveLength(8 * ROWS);
  });

  test('a correlated subquery over a table that does not fit scans it beside the data', async () => {
    const sql = 'select (select pad from item where v = one.v) from one where id < 3';
    expect(await small.column(sql)).toEqual(['x'.repeat(50), 'x'.repeat(50)]);
  });
});

test('a client that stops reading stops the scan', async () => {
  const connection = createConnection({ ...splitAddress(cluster.mysql[0]!), user: 'root', database });
  connection.on('error', () => undefined);
  const part = "select repeat('x', 4000) from one";
  const parts = 12;
  watchCalls();
  const rows = connection.query(Array(parts).fill(part).join(' union all ')).stream();
  await once(rows, 'readable');
  await sleep(700);
  expect(calls.length).toBeLessThan(parts / 2);
  let count = 0;
  for await (const row of rows) count += Object.keys(row).length;
  expect([count, calls.length]).toEqual([parts * 1000, parts]);
  connection.destroy();
});

test('statements that want the same rows of several partitions queue, and do not deadlock', async () => {
  const sessions = await Promise.all([1, 2, 3].map(() => cluster.session()));
  const transfers = async (session: Session): Promise<void> => {
    for (let round = 0; round < 5; round++) {
      await session.run('begin', 'select * from item where id in (1, 2, 3) order by id for update', 'commit');
      await session.run('begin', 'update item set v = v where id in (3, 2, 1)', 'commit');
    }
  };
  await expect(Promise.all(sessions.map(transfers))).resolves.toHaveLength(3);
});

test('workers that skip locked rows each lock only what they get', async () => {
  const [a, b] = [await cluster.session(), await cluster.session()];
  const take = 'select id from item where k = 1 order by v desc limit 2 for update skip locked';
  await a.run('begin');
  await b.run('begin');
  expect(await tableText(a, take)).toBe('1 | 101');
  expect(await tableText(b, take)).toBe('201 | 301');
  expect(await b.errno('select * from item where id = 101 for share nowait')).toBe(1205);
  expect(await b.errno('select * from one join item using (id) where id = 1 for update of one nowait')).toBe(0);
});
