import { useCluster } from '../support/cluster';
import type { Session } from '../support/session';
import { numberedRows, tableText } from './table-text';

const cluster = useCluster();
let db: Session;

beforeAll(async () => {
  await cluster.freshDatabase();
  db = await cluster.session();
  await db.run(
    'create table dept (id int primary key, name varchar(9) unique, parent int)',
    `create table emp (id int primary key, dept int, name varchar(9), pay decimal(6,2), hired date, key (dept))
       partition by hash (id) partitions 4`,
    "insert into dept values (1, 'all', null), (2, 'dev', 1), (3, 'ops', 1), (4, 'qa', 2)",
    `insert into emp values (1, 2, 'ann', 30, '2020-01-01'), (2, 2, 'bo', 20, '2020-01-03'),
       (3, 3, 'cy', 20, '2020-01-04'), (4, null, 'di', 10.5, '2020-02-01')`,
    'create view devs as select id, name, pay * 2 as twice from emp where dept = 2',
  );
});

const gives = (cases: [sql: string, expected: string][]): void =>
  test.each(cases)('%s', async (sql, expected) => expect(await tableText(db, sql)).toBe(expected));

describe('names', () => {
  gives([
    ['select -id as id from emp order by id', '-4 | -3 | -2 | -1'],
    ['select -id as id from emp order by id + 0', '-1 | -2 | -3 | -4'],
    ['select dept as d, count(*) as n from emp group by d having n > 1', '2,2'],
    ['select pay as dept from emp group by dept, pay having dept = 3', '20.00'],
    ['select * from dept join emp using (id) where id = 2', '2,dev,1,2,bo,20.00,2020-01-03'],
    ['select id, emp.id from emp right join (select 9 as id) n using (id)', '9,NULL'],
    ['select count(*) from dept natural join emp', '0'],
    ['select b from (select 1, 2) t (a, b)', '2'],
    ['select (select max(e.pay)) from emp e', '30.00'],
    ['select name, twice from devs order by twice', 'bo,40.00 | ann,60.00'],
    [
      'select d.id, devs.twice from dept d left join devs on devs.id = d.id order by 1 desc limit 1, 2',
      '3,NULL | 2,40.00',
    ],
    ['select id from emp partition (p1, p0) order by id', '1 | 4'],
    ['values row(1, 2), row(3, 4.5) order by column_0 desc', '3,4.5 | 1,2.0'],
  ]);
});

describe('subqueries', () => {
  gives([
    ['select (1, 2) in (select 1, null), (1, 2) in (select 3, null), (1, null) in (select 1, 2)', 'NULL,0,NULL'],
    ['select null in (select id from emp where id > 9), 7 not in (select dept from emp)', '0,NULL'],
    ['select name from emp where (dept, pay) = (select 2, 20)', 'bo'],
    ['select name from emp where id = (select max(id) from dept)', 'di'],
    [
      'select case when id = 3 then (select name from emp where dept = d.id) end from dept d order by id',
      'NULL | NULL | cy | NULL',
    ],
    [
      `select d.name, e.name from dept d left join lateral
         (select name from emp where dept = d.id order by pay limit 1) e on true where d.id < 4 order by d.id`,
      'all,NULL | dev,bo | ops,cy',
    ],
    [
      `select name from dept d where exists (select 1 from emp e where e.dept = d.id
         and e.pay > (select min(pay) from emp x where x.dept = d.id))`,
      'dev',
    ],
  ]);
});

describe('common tables and set operations', () => {
  gives([
    [
      `with recursive tree (id, depth) as (select id, 0 from dept where parent is null
         union all select dept.id, depth + 1 from dept join tree on dept.parent = tree.id) select * from tree order by id`,
      '1,0 | 2,1 | 3,1 | 4,2',
    ],
    ['with recursive c as (select 0 n union select (n + 1) % 3 from c) select sum(n) from c', '3'],
    ['with recursive c as (select 1 n union all select n + 1 from c limit 3) select * from c', '1 | 2 | 3'],
    ['with r as (select rand() x from emp) select count(*) from r a join r b using (x)', '4'],
    ['with a as (select 1 x), b as (select x + 1 y from a) select * from a, b', '1,2'],
    ['select 1 union all select 1 union select 2 union all select 2 order by 1', '1 | 2 | 2'],
    ['select dept from emp intersect all select 2 from dept', '2 | 2'],
    ['select dept from emp except all select 2 order by 1', 'NULL | 2 | 3'],
    ['(select id from emp order by id desc limit 2) order by id', '3 | 4'],
  ]);
});

describe('groups and windows', () => {
  gives([
    [
      'select dept, grouping(dept), sum(pay) from emp group by dept with rollup',
      'NULL,0,10.50 | 2,0,50.00 | 3,0,20.00 | NULL,1,80.50',
    ],
    [
      'select ifnull(id, (select 0)), id in (select 1), @last := id from dept where id < 3 group by id with rollup',
      '1,1,1 | 2,0,2 | 0,NULL,NULL',
    ],
    ...[
      '(select d.id)',
      '(select max(id) from dept where id = d.id)',
      '(select (select d.id))',
      '(select x from (select d.id as x union select d.id) u)',
      '(select max(b.id) from dept a left join dept b on b.id = d.id)',
      '(select max(d.id + id - id) from emp)',
      '(select first_value(d.id) over () from emp limit 1)',
    ].map((subquery): [string, string] => [
      `select ${subquery}, count(*) from dept d where id < 3 group by id with rollup`,
      '1,1 | 2,1 | NULL,2',
    ]),
    [
      'select sum((select d.id)), (select sum(d.id)) from dept d where id < 3 group by id with rollup',
      '1,1 | 2,2 | 3,3',
    ],
    ['select id + 1 as n, count(*) from dept group by n with rollup having (select n) is null', 'NULL,4'],
    ['select 7 as n, (select 7) from dept group by n with rollup', '7,7 | NULL,7'],
    [
      'select id, count(*) over (order by id range 1 preceding) from dept where id < 4 group by id with rollup order by 1',
      'NULL,1 | 1,1 | 2,2 | 3,2',
    ],
    ['select min(id), max(dept), count(*), name from emp where id > 9', 'NULL,NULL,0,NULL'],
    [
      'select dept, sum(sum(pay)) over (order by dept) from emp group by dept order by 1',
      'NULL,10.50 | 2,60.50 | 3,80.50',
    ],
    ['select count(*) over (order by hired range interval 2 day preceding) from emp order by id', '1 | 2 | 2 | 1'],
    [
      `select lead(id, 1, 0) over w, nth_value(id, 2) over w, cume_dist() over w from emp
         window w as (order by id) order by id`,
      '2,NULL,0.25 | 3,2,0.5 | 4,2,0.75 | 0,2,1',
    ],
    [
      'select id from (select id, row_number() over (partition by dept order by pay) n from emp) t where n = 1 order by 1',
      '2 | 3 | 4',
    ],
  ]);
});

test.each([
  ['select (select id from emp)', 1242],
  ['select (select 1, 2)', 1241],
  ['select id from emp, dept', 1052],
  ['select 1 from emp, emp', 1066],
  ['select id from emp order by 2', 1054],
  ['select 1 from emp a, emp b join dept on a.dept = dept.id', 1054],
  ['select id from emp where count(*) > 1', 1111],
  ['select sum(count(*)) from emp', 1111],
  ['select count(*) n from emp group by n', 1056],
  ['select id from emp where rank() over () = 1', 3593],
  ['select * from (select 1 a, 2 a) t', 1060],
  ['select 1 union select 1, 2', 1222],
  ['select * from emp use index (nothing)', 1176],
  ['select * from emp partition (nothing)', 1735],
  ['with recursive c as (select 1 n union all select n + 1 from c) select count(*) from c', 3636],
  ['with recursive c as (select * from c) select 1 from c', 3574],
  ['select id into @x from emp', 1172],
])('%s is error %i', async (sql, errno) => expect(await db.errno(sql)).toBe(errno));

test('user variables change row by row, after the sort', async () => {
  const sql = 'select @sum := @sum + pay from emp, (select @sum := 0) start order by id';
  expect((await db.column(sql)).map(Number)).toEqual([30, 50, 70, 80.5]);
  await db.run('select name, pay into @name, @pay from emp where id = 4');
  expect(await tableText(db, 'select @name, @pay, @sum')).toBe('di,10.50,80.50');
});

test('COALESCE and NVL evaluate nothing after their first value', async () => {
  const many = '(select id from emp)';
  expect(await tableText(db, `select coalesce(null, 1, ${many}), nvl(2, ${many})`)).toBe('1,2');
  expect(await db.errno(`select coalesce(null, null, ${many})`)).toBe(1242);
  await db.run('set @seen = 0', 'select coalesce(null, parent, @seen := @seen + 1) from dept');
  expect(await db.value('select @seen')).toBe('1');
});

test('ONLY_FULL_GROUP_BY lets through what a key determines', async () => {
  const strict = await cluster.session();
  await strict.run("set sql_mode = 'ONLY_FULL_GROUP_BY'");
  expect(await strict.errno('select name from emp group by dept')).toBe(1055);
  expect(await strict.errno('select name, count(*) from emp')).toBe(1140);
  expect(await strict.errno('select d.name, e.name from emp e left join dept d on d.id = e.dept group by e.id')).toBe(
    0,
  );
  expect(await strict.errno('select pay + 1, any_value(name) from emp group by pay + 1')).toBe(0);
});

test('SQL_CALC_FOUND_ROWS counts past the limit, and sql_select_limit applies without one', async () => {
  const other = await cluster.session();
  expect(await tableText(other, 'select sql_calc_found_rows id from emp order by id limit 1')).toBe('1');
  expect(await other.value('select found_rows()')).toBe('4');
  await other.run('set sql_select_limit = 2');
  expect(await other.rows('select id from emp')).toHaveLength(2);
  expect(await other.rows('select id from emp limit 3')).toHaveLength(3);
});

test('statements of one shape keep their own literals', async () => {
  const answers = [];
  for (const n of [1, 2]) {
    answers.push(
      await db.records(
        `select ${n}, round(pay, ${n}) r from emp where id > ${n + 1} order by ${n} desc, id limit ${n}`,
      ),
    );
  }
  expect(answers).toEqual([[{ 1: '1', r: '20.0' }], [{ 2: '2', r: '10.50' }]]);
  expect(await db.value('select count(*) from emp where pay = 10.5')).toBe('1');
  expect(await db.value('select count(*) from emp where pay = 10.501')).toBe('0');
});

test('a cached plan follows a change of schema and of database', async () => {
  const other = await cluster.session();
  const sql = 'select * from changing where id = 1';
  await other.run('create table changing (id int primary key)', 'insert into changing values (1)');
  expect(await tableText(other, sql)).toBe('1');
  await other.run('alter table changing add n int default 7');
  expect(await tableText(other, sql)).toBe('1,7');
  await other.run('use test');
  expect(await other.errno(sql)).toBe(1146);
});

test('nested queries that each use a column twice are planned at once', async () => {
  let sql = 'select id from dept';
  for (let level = 0; level < 40; level++) sql = `select t.id + t.id as id from (${sql}) t, (select 1) x`;
  expect(await db.value(`select count(*) from (${sql}) t where id > pow(2, 41)`)).toBe('2');
});

test('sixty tables are joined along their conditions, in whatever order they are named', async () => {
  await db.run(
    'create table link (a int primary key, b int)',
    `insert into link values ${numberedRows(10, (id) => `${(id % 10) + 1}`)}`,
  );
  const numbers = Array.from({ length: 60 }, (_, at) => (at * 37) % 60);
  const links = numbers.filter((n) => n > 0).map((n) => `t${n - 1}.b = t${n}.a`);
  const tables = numbers.map((n) => `link t${n}`).join();
  expect(await tableText(db, `select t0.a, t59.a from ${tables} where ${links.join(' and ')} and t31.a = 4`)).toBe(
    '3,2',
  );
});

describe('conditions that a key range enforces', () => {
  const numbers = [-1, 0, 1, 2, 3];
  const operands = ['null', '-1', '1', '2', '1.5', "'2'", '18446744073709551615'];
  const tests = ['=', '<', '<=', '>', '>=', '<=>'].flatMap((operator) => operands.map((v) => `${operator} ${v}`));

  beforeAll(() =>
    db.run(
      'create table grid (a int, b int, c int unsigned, primary key (a, b), key (c))',
      `insert into grid values ${numbers.flatMap((a) => numbers.map((b) => `(${a}, ${b}, nullif(${a + b + 2}, 3))`))}`,
    ),
  );

  test.each([
    ['a', 'true'],
    ['a', 'a >= 1'],
    ['a', 'a <= 2'],
    ['a', 'a = 1'],
    ['b', 'a = 1'],
    ['b', 'a in (0, 2)'],
    ['b', 'a > 1'],
    ['c', 'true'],
    ['c', 'c > 1'],
  ])('on %s, beside %s, pick the rows that testing each would', async (column, other) => {
    for (const condition of tests.map((tested) => `${other} and ${column} ${tested}`)) {
      const rowsWhere = (where: string) => db.rows(`select a, b from grid where ${where} order by a + 0, b + 0`);
      expect([condition, await rowsWhere(condition)]).toEqual([condition, await rowsWhere(`(${condition}) + 0`)]);
    }
  });
});

test.each(['<', '<=', '=', '>=', '>'])(
  'an index on doubles serves %s an integer that no double equals',
  async (operator) => {
    await db.run(
      'drop table if exists wide',
      'create table wide (id int primary key, x double, key (x))',
      'insert into wide values (1, 9007199254740992), (2, 9007199254740994), (3, 9007199254740996)',
    );
    for (const bound of ['9007199254740993', '9007199254740995']) {
      const read = (hint: string) =>
        db.column(`select id from wide ${hint} index (x) where x ${operator} ${bound} order by id`);
      expect(await read('force')).toEqual(await read('ignore'));
    }
  },
);

describe('a subquery in the select list', () => {
  gives([
    ['select id * 2 as twice, (select twice + 1) from dept where id < 3', '2,3 | 4,5'],
    ['select id + 1 as d, (select count(*) from emp where dept = d) from dept where id < 3', '2,2 | 3,1'],
    [
      'select (select max(pay) from emp where dept = d.id) as top, (select top + 1) from dept d where id = 2',
      '30.00,31.00',
    ],
    ['select dept + 1 as d, count(*), (select d) from emp where dept = 2 group by d', '3,2,3'],
    ['select 7 as parent, (select parent) from dept where id = 2', '7,1'],
  ]);

  test.each([
    ['select id as d, d + 1 from dept', 1054],
    ['select (select d) as d from dept', 1054],
    ['select count(*) as n, (select n) from dept', 1247],
  ])('%s gets %i', async (sql, code) => expect(await db.errno(sql)).toBe(code));
});

describe('a BIGINT equals a double exactly', () => {
  const integers = '(select 9007199254740992 n union all select 9007199254740993) i';
  const doubles = '(select 9007199254740992e0 x union all select 1e0) d';
  gives([
    [`select n from ${integers} join ${doubles} on n = x`, '9007199254740992'],
    [`select n from ${integers} left join ${doubles} on n = x where x is null`, '9007199254740993'],
    [`select n from ${integers} where exists (select 1 from ${doubles} where n = x)`, '9007199254740992'],
  ]);
});
