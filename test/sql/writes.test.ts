import type { ResultSetHeader } from 'mysql2/promise';
import { useCluster } from '../support/cluster';
import type { Session } from '../support/session';
import { numberedRows, tableText } from './table-text';

const cluster = useCluster();
let db: Session;

beforeEach(async () => {
  await cluster.freshDatabase();
  db = await cluster.session({ flags: ['-FOUND_ROWS'] });
});

const text = (sql: string): Promise<string> => tableText(db, sql);
const header = async (sql: string): Promise<ResultSetHeader> => (await db.connection.query<ResultSetHeader>(sql))[0];

describe('AUTO_INCREMENT', () => {
  beforeEach(() => db.run('create table t (id int auto_increment primary key, u int unique, n int default 0)'));

  test('goes on above a given value, and reports the first generated one', async () => {
    expect((await header('insert into t (id) values (null), (0), (5000), (null)')).insertId).toBe(1);
    const ids = (await db.column('select id from t order by id')).map(Number);
    expect(ids.slice(0, 3)).toEqual([1, 2, 5000]);
    expect(ids[3]).toBeGreaterThan(5000);
    expect((await header('insert into t (id) values (77)')).insertId).toBe(77);
    expect(await db.value('select last_insert_id()')).toBe('1');
    await db.run('update t set id = 90000 where id = 77');
    expect((await header('insert into t () values ()')).insertId).toBeGreaterThan(90_000);
  });

  test('an upsert reports the row that it updated', async () => {
    await db.run('insert into t (u) values (10), (20)');
    expect(await header('insert into t (u) values (20) on duplicate key update n = n + 1')).toMatchObject({
      insertId: 2,
      affectedRows: 2,
    });
    expect(
      (await header('insert into t (u) values (10) on duplicate key update id = last_insert_id(id)')).affectedRows,
    ).toBe(0);
    expect(await db.value('select last_insert_id()')).toBe('1');
  });

  test('a full column is an error', async () => {
    await db.run('create table tiny (id tinyint auto_increment primary key)', 'insert into tiny values (127)');
    expect(await db.errno('insert into tiny values (null)')).toBe(1264);
  });
});

describe('upserts', () => {
  beforeEach(() =>
    db.run(
      'create table t (id int primary key, n int) partition by hash (id) partitions 3',
      'insert into t values (1, 10)',
    ),
  );

  test.each([
    ['values (1, 5), (2, 5), (2, 1) on duplicate key update n = n + values(n)', 5, '1,15 | 2,6'],
    ['values (1, 5), (1, 6) as new on duplicate key update n = t.n + new.n', 4, '1,21'],
    ['values (1, 5) as new (a, b) on duplicate key update n = a + b', 2, '1,6'],
    ['values (1, 5), (1, 5) on duplicate key update n = n + (select count(*) from t)', 4, '1,12'],
    ['values (1, 5) on duplicate key update id = id + 1', 2, '2,10'],
    ['values (1, 5) on duplicate key update n = 10', 0, '1,10'],
    ['select k, 0 from (select 1 k, 8 x) s on duplicate key update n = s.x', 2, '1,8'],
  ])('insert into t %s', async (rest, affected, rows) => {
    expect(await db.run(`insert into t ${rest}`)).toBe(affected);
    expect(await text('select * from t order by id')).toBe(rows);
  });

  test('REPLACE removes every row in its way', async () => {
    await db.run('create table r (id int primary key, u int unique)', 'insert into r values (1, 1), (2, 2)');
    expect(await db.run('replace into r values (1, 2)')).toBe(3);
    expect(await text('select * from r force index (u) where u > 0')).toBe('1,2');
  });
});

test('defaults, generated columns and ON UPDATE', async () => {
  await db.run(
    `create table t (id int primary key, a int default 3, b int default (a * 2), c int as (a + b) stored,
       e enum('x', 'y') not null, at datetime default '2000-01-01' on update current_timestamp, key (c))`,
    'insert into t (id) values (1)',
    'insert into t (id, a, b) values (2, id + 5, default)',
    'update t set a = 3',
  );
  expect(await text('select id, a, b, c, e, year(at) > 2000 from t order by id')).toBe('1,3,6,9,x,0 | 2,3,14,17,x,1');
  expect(await text('select id from t where c = 17')).toBe('2');
  expect(await db.errno('update t set c = 1')).toBe(3105);
});

test('each assignment sees those before it, and unchanged rows are counted apart', async () => {
  await db.run('create table t (id int primary key, a int, b int)', 'insert into t values (1, 1, 1), (2, 5, 5)');
  expect((await header('update t set a = 5, b = a')).info).toBe('Rows matched: 2  Changed: 1  Warnings: 0');
  expect(await text('select * from t')).toBe('1,5,5 | 2,5,5');
});

test('CHECK refuses a false row, not an unknown one, and IGNORE skips it', async () => {
  await db.run('create table t (id int primary key, n int check (n > 0))', 'insert into t values (1, null), (2, 2)');
  expect(await db.errno('insert into t values (3, 0)')).toBe(3819);
  expect(await db.errno('update t set n = n - 2')).toBe(3819);
  expect(await header('insert ignore into t values (3, 0), (4, 4), (2, 9)')).toMatchObject({
    affectedRows: 1,
    warningStatus: 2,
  });
});

test('outside strict mode bad values are adjusted, but one NULL row is still refused', async () => {
  await db.run('create table t (a int not null, b tinyint not null)', "set sql_mode = ''");
  expect(await db.errno('insert into t values (null, 1)')).toBe(1048);
  await db.run('insert into t values (null, 999), (1, 1)', 'insert into t (a) values (2)');
  expect(await text('select * from t')).toBe('0,127 | 1,1 | 2,0');
});

test('a row needs a partition', async () => {
  await db.run(
    'create table t (id int primary key) partition by range (id) (partition a values less than (5), partition b values less than (9))',
    'insert into t values (1)',
  );
  expect(await db.errno('insert into t values (9)')).toBe(1526);
  expect(await db.errno('update t set id = 9')).toBe(1526);
  expect(await db.errno('insert into t partition (a) values (6)')).toBe(1748);
  expect(await db.run('delete from t partition (b)')).toBe(0);
});

test('thousands of rows move between partitions with their index entries', async () => {
  await db.run(
    'set ob_query_timeout = 60000000',
    'create table t (id int primary key, n int, key (n)) partition by hash (id) partitions 3',
    `insert into t values ${numberedRows(3500, (id) => `${id % 7}`)}`,
  );
  expect(await db.run('update t set id = id + 10000, n = n + 1')).toBe(3500);
  expect(await text('select count(*), min(id), max(id) from t where n = 7')).toBe('500,10006,13499');
  expect(await db.run('delete from t where n > 1 limit 2500')).toBe(2500);
  expect(await db.value('select count(*) from t')).toBe('1000');
});

test('an update does not meet the rows that it has moved', async () => {
  await db.run('create table t (id int primary key)', 'insert into t values (1), (5), (6)');
  expect(await db.run('update t set id = id + 1 where id in (1, 2)')).toBe(1);
  expect(await db.errno('update t set id = id + 1')).toBe(1062);
  expect(await db.run('update t set id = id + 1 order by id desc')).toBe(3);
  expect(await text('select * from t')).toBe('3 | 6 | 7');
});

test('writes through joins and views change each row once', async () => {
  await db.run(
    'create table a (id int primary key, n int)',
    'create table b (id int primary key, a int, n int)',
    'create view low as select id, n as amount from a where id < 3',
    'insert into a values (1, 0), (2, 0), (3, 0)',
    'insert into b values (1, 1, 0), (2, 1, 0)',
  );
  expect(await db.run('update a left join b on b.a = a.id set a.n = a.n + 1, b.n = b.id')).toBe(5);
  expect(await db.run('update low set amount = amount + 10')).toBe(2);
  expect(await text('select n from a union all select n from b')).toBe('11 | 11 | 1 | 1 | 2');
  expect(await db.run('delete a, b from a join b on b.a = a.id')).toBe(3);
  expect(await db.run('insert into low (amount, id) values (7, 0)', 'delete from low where amount = 7')).toBe(1);
  expect(await db.errno('update (select * from a) d set n = 1')).toBe(1288);
  expect(await db.errno('update a, b set a.n = 1 limit 1')).toBe(1221);
});

test('long index values are found, and so are rows whose keys together exceed a stored key', async () => {
  await db.run('create table t (id varbinary(3000) primary key, v varbinary(3000), key (v))');
  await db.run(
    "insert into t values (repeat('a', 3000), repeat('v', 3000)), (concat(repeat('a', 2999), 'b'), repeat('v', 3000))",
  );
  expect(await db.value("select count(*) from t where v = repeat('v', 3000)")).toBe('2');
  expect(await db.value("select count(*) from t where id > repeat('a', 9000)")).toBe('1');
  expect(await db.run("delete from t where id like '%b'")).toBe(1);
  expect(await db.value("select count(*) from t where v >= 'v'")).toBe('1');
});

test('rows that give different columns each get their own computed defaults', async () => {
  await db.run(
    'create table t (id int primary key, a int default 5, b int default (id * 10), c int default (a + b))',
    'insert into t values (1, default, default, default), (2, 1, default, default), (3, default, 1, default)',
  );
  expect(await text('select * from t')).toBe('1,5,10,15 | 2,1,20,21 | 3,5,1,6');
});

test("an INSERT through a view knows the columns by the view's names", async () => {
  await db.run(
    'create table t (hidden int default 9, id int primary key, n int)',
    'create view inner_view as select n as amount, id from t',
    'create view v as select id as k, amount from inner_view',
    'insert into v values (1, k + 1)',
  );
  expect(
    await db.run('insert into v values (1, 5), (2, 5) on duplicate key update amount = v.amount + values(amount)'),
  ).toBe(3);
  await db.run('insert into v values (2, 10) as new on duplicate key update amount = v.amount * new.amount');
  await db.run('insert into v select id, n from (select 1 id, 3 n) s on duplicate key update amount = amount + n');
  expect(await text('select * from t')).toBe('9,1,10 | 9,2,50');
  expect(await db.errno('insert into v values (1, 1) on duplicate key update hidden = 0')).toBe(1054);
  expect(await db.errno('insert into v values (1, 1) on duplicate key update amount = hidden')).toBe(1054);
});

test("ON DUPLICATE KEY UPDATE reads the query's columns past DISTINCT, and from a subquery", async () => {
  await db.run(
    'create table t (id int primary key, n int)',
    'create table s (k int, amount int, other int)',
    'insert into t values (1, 0)',
    'insert into s values (1, 5, 1), (1, 5, 2)',
    'insert into t select distinct k, amount from s on duplicate key update n = n + s.amount',
  );
  expect(await text('select * from t')).toBe('1,5');
  expect(await db.errno('insert into t select distinct k, amount from s on duplicate key update n = other')).toBe(1054);
  await db.run(
    'insert into t select k, 0 from s on duplicate key update n = n + (select count(*) from s x where x.other <= s.other)',
  );
  expect(await text('select * from t')).toBe('1,8');
});

test('a row that is updated under two aliases keeps its generated columns and checks', async () => {
  await db.run(
    `create table t (id int primary key, a int, b int, total int as (a + b), key (total), check (a + b < 100))
       partition by hash (id) partitions 3`,
    'insert into t (id, a, b) values (1, 1, 1), (2, 2, 2), (3, 3, 3)',
    'update t x join t y on y.id = x.id + 1 set x.a = 10, y.b = 20',
  );
  expect(await text('select * from t order by id')).toBe('1,10,1,11 | 2,10,20,30 | 3,3,20,23');
  expect(await text('select id from t force index (total) where total = 30')).toBe('2');
  expect(await db.errno('update t x join t y using (id) set x.a = 60, y.b = 60')).toBe(3819);
  await db.run('update ignore t x join t y using (id) set x.a = 60, y.b = 60');
  expect(await text('select total from t order by id')).toBe('61 | 80 | 80');
});

test.each([
  ['key', 1],
  ['unique key', 2],
])('REPLACE by an equal row, in a table with a second %s, counts %i', async (key, count) => {
  await db.run(`create table t (id int primary key, u int, ${key} (u))`, 'insert into t values (1, 1)');
  expect(await db.run('replace into t values (1, 1)')).toBe(count);
});
