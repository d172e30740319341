import { useCluster } from '../support/cluster';
import type { Session } from '../support/session';

const cluster = useCluster();
let sql: Session;

beforeEach(async () => {
  await cluster.freshDatabase();
  sql = await cluster.session();
});

const rows = async (query: string): Promise<string> =>
  (await sql.rows(query)).map((row) => row.map(String).join()).join(' | ');
const definition = async (table: string): Promise<string> =>
  (await sql.rows(`show create table ${table}`))[0]?.[1] ?? '';

describe('databases', () => {
  test('pass their collation down, and take their tables with them', async () => {
    await sql.run(
      'create database d collate latin1_bin',
      'create table d.t (a char(1))',
      'create view d.v as select 1',
    );
    expect(
      await rows("select collation_name from information_schema.columns where table_schema = 'd' and table_name = 't'"),
    ).toBe('latin1_bin');
    expect(await sql.run('drop database d')).toBe(2);
    await sql.run('create database d');
    expect(await rows('show tables from d')).toBe('');
  });

  test('IF EXISTS and IF NOT EXISTS leave a note', async () => {
    await sql.run('create database if not exists test');
    expect(await rows('show warnings')).toMatch(/^Note,1007,/);
    await sql.run('drop table if exists a, b');
    expect(await rows('show warnings')).toMatch(/^Note,1051,.* \| Note,1051,/);
  });
});

describe('new tables', () => {
  test('fill in every kind of default', async () => {
    await sql.run(
      `create table t (id serial, a int default -1, b decimal(4,2) default '1.5', c enum('x','y') default 'Y',
        d bit(4) default b'101', e binary(2) default 0xff, f date default '2020-2-3', g text default ('t'),
        h int default (a * 2), i int as (h + 1), j datetime(3) default now(3), k json default (json_array()))
        auto_increment = 7`,
      'insert into t () values ()',
    );
    expect(await rows('select id, a, b, c, d + 0, hex(e), f, g, h, i, j is null, k from t')).toBe(
      '7,-1,1.50,y,5,FF00,2020-02-03,t,-2,-1,0,[]',
    );
  });

  test('spread over the log streams, partitioned or not', async () => {
    await sql.run('create table p (a int) partition by hash (a) partitions 6');
    for (const name of 'abcdef') await sql.run(`create table ${name} (a int primary key, key (a))`);
    const streams = (condition: string) =>
      sql.value(
        `select count(distinct stream) from tidemark.partitions where table_schema = database() and ${condition}`,
      );
    expect(await streams("table_name = 'p'")).toBe('3');
    expect(await streams("table_name <> 'p'")).toBe('3');
  });

  test('LIKE copies the definition, without rows or foreign keys', async () => {
    await sql.run(
      'create table a (id int auto_increment primary key, up int check (up > 0), foreign key (up) references a (id))',
      'insert into a values (5, null)',
      'create table b like a',
      'insert into b (up) values (99)',
    );
    expect(await rows('select * from b')).toBe('1,99');
    expect(await sql.errno('insert into b (up) values (0)')).toBe(3819);
  });

  test('AS SELECT takes types and rows, or leaves nothing', async () => {
    await sql.run('create table a (n int not null default 3, s varchar(5))', "insert into a values (1,'x'),(1,'y')");
    expect(
      await sql.run('create table b (id int auto_increment primary key) as select n, upper(s) u from a order by s'),
    ).toBe(2);
    expect(await rows('select * from b')).toBe('1,1,X | 2,1,Y');
    expect(await definition('b')).toContain("`n` int NOT NULL DEFAULT '3'");
    expect(await sql.errno('create table c (primary key (n)) select n from a')).toBe(1062);
    expect(await rows('show tables')).toBe('a | b');
  });

  test.each([
    ['ignore', '1,1'],
    ['replace as', '1,2'],
  ])('with %s SELECT keeps one of the rows that share a key', async (words, expected) => {
    await sql.run(`create table kept (primary key (id)) ${words} select 1 id, 1 n union all select 1, 2`);
    expect(await rows('select * from kept')).toBe(expected);
  });
});

describe('ALTER TABLE', () => {
  beforeEach(() =>
    sql.run(
      'create table t (id int primary key, a int, b varchar(5), key ab (a, b))',
      "insert into t values (1, 10, 'x'), (2, null, '7'), (3, 10, 'y')",
    ),
  );

  test('adds and drops columns without copying, and old rows keep the default that they were given', async () => {
    expect(
      await sql.run("alter table t add c int not null default 4 first, add d date after id, add e enum('p') not null"),
    ).toBe(0);
    await sql.run('alter table t alter c set default 5', 'insert into t (id) values (4)');
    expect(await rows('select * from t where id in (1, 4)')).toBe('4,1,null,10,x,p | 5,4,null,null,null,p');
    await sql.run('alter table t drop a', 'alter table t add a int');
    expect(await rows("select a, b from t force index (ab) where b = 'x'")).toBe('null,x');
  });

  test('widens a column without copying, and converts one strictly', async () => {
    expect(await sql.run('alter table t modify id bigint, modify b varchar(50)')).toBe(0);
    expect(await sql.errno('alter table t modify b int')).toBe(1366);
    expect(await sql.errno('alter table t modify a int not null')).toBe(1138);
    expect(await sql.run('alter table t modify a decimal(5,1)')).toBe(3);
    expect(await rows('select id, a from t where a = 10 order by b')).toBe('1,10.0 | 3,10.0');
  });

  test('gives old rows no zero date that sql_mode forbids', async () => {
    await sql.run("set sql_mode = 'TRADITIONAL'");
    expect(await sql.errno('alter table t add d date not null')).toBe(1292);
    await sql.run('truncate t', 'alter table t add d date not null');
  });

  test('partitions by a TIMESTAMP alike in every time zone', async () => {
    await sql.run('create table z (at timestamp primary key) partition by hash (hour(at)) partitions 3');
    await sql.run("insert into z values ('2020-01-01 00:00')", "set time_zone = '+01:00'");
    expect(await sql.errno("insert into z values ('2020-01-01 01:00')")).toBe(1062);
  });

  test('does all of a statement or none', async () => {
    const before = await definition('t');
    expect(await sql.errno('alter table t add c int, drop index ab, add unique (a), rename to u')).toBe(1062);
    expect(await definition('t')).toBe(before);
  });

  test('swaps names, and expressions follow', async () => {
    await sql.run(
      'alter table t add g int as (a + 1) stored, add check (a < 50)',
      'alter table t change a b int, change b a varchar(5)',
      "insert into t (id, b, a) values (4, 20, 'z')",
    );
    expect(await rows('select g from t order by id')).toBe('11 | null | 11 | 21');
    expect(await sql.errno('update t set b = 50')).toBe(3819);
  });

  test('checks old rows against a new constraint', async () => {
    expect(await sql.errno('alter table t add constraint c check (a < 10)')).toBe(3819);
    await sql.run('alter table t add constraint c check (a < 10) not enforced');
    expect(await sql.errno('alter table t alter check c enforced')).toBe(3819);
    await sql.run('alter table t drop constraint c');
  });

  test('moves between one primary key, another and none', async () => {
    await sql.run('alter table t drop primary key', "insert into t values (1, 1, 'w')");
    expect(await sql.errno('alter table t add primary key (id)')).toBe(1062);
    expect(await sql.errno('alter table t add primary key (a, b)')).toBe(1138);
    await sql.run('alter table t add primary key (b)');
    expect(await rows('select * from t where a = 10 order by b')).toBe('1,10,x | 3,10,y');
  });

  test('starts AUTO_INCREMENT above the rows, and can lower it', async () => {
    const next = async () => (await sql.run('insert into t () values ()'), sql.value('select max(id) from t'));
    await sql.run('alter table t modify id int auto_increment');
    expect(await next()).toBe('4');
    await sql.run('alter table t auto_increment = 100');
    expect(await next()).toBe('100');
    await sql.run('delete from t where id = 100', 'alter table t auto_increment = 1');
    expect(await next()).toBe('5');
    await sql.run('truncate t');
    expect(await next()).toBe('1');
  });

  test('a prefix index is unique on the prefix, and finds whole values', async () => {
    await sql.run("update t set b = concat('k', id, 'z')");
    expect(await sql.errno('create unique index p on t (b(1))')).toBe(1062);
    await sql.run('create unique index p on t (b(2))');
    expect(await sql.errno("insert into t values (9, 0, 'k1a')")).toBe(1062);
    expect(await rows("select id from t force index (p) where b in ('k1z', 'k2y')")).toBe('1');
  });

  test('a new collation rebuilds the keys', async () => {
    await sql.run('alter table t convert to character set utf8mb4 collate utf8mb4_bin, add unique (b)');
    await sql.run("insert into t values (4, 0, 'X')");
    expect(await sql.errno('alter table t convert to character set utf8mb4')).toBe(1062);
  });

  test('partitions, repartitions and merges', async () => {
    const count = (partition: string) => sql.value(`select count(*) from t partition (${partition})`);
    await sql.run('alter table t partition by hash (id) partitions 2');
    expect(await count('p1')).toBe('2');
    await sql.run('alter table t add partition partitions 2', 'alter table t coalesce partition 1');
    expect(await count('p1')).toBe('1');
    await sql.run(
      'alter table t partition by range (id) (partition lo values less than (2), partition hi values less than (4))',
    );
    expect(await sql.errno('insert into t (id) values (4)')).toBe(1526);
    await sql.run(
      'alter table t add partition (partition top values less than maxvalue)',
      'insert into t (id) values (4)',
      'alter table t reorganize partition hi into (partition two values less than (3), partition three values less than (4))',
      'alter table t drop partition lo',
      'alter table t truncate partition three',
      'alter table t remove partitioning',
    );
    expect(await rows('select id from t order by id')).toBe('2 | 4');
  });
});

describe('foreign keys', () => {
  beforeEach(() =>
    sql.run(
      'create table p (id int primary key)',
      'create table c (id int primary key, pid int)',
      'insert into p values (1)',
      'insert into c values (1, 1)',
    ),
  );
  const addKey = 'alter table c add foreign key (pid) references p (id) on delete cascade';

  test('are checked against old rows, and reach plans that the parent already has', async () => {
    await sql.run('insert into c values (2, 2)', 'delete from p where id = 0');
    expect(await sql.errno(addKey)).toBe(1452);
    await sql.run('delete from c where id = 2', addKey, 'delete from p where id = 1');
    expect(await rows('select * from c')).toBe('');
  });

  test('hold for the rows of CREATE TABLE ... SELECT', async () => {
    expect(await sql.errno('create table d (x int, foreign key (x) references p (id)) select 2 x')).toBe(1452);
  });

  test('let both tables change collation while checks are off', async () => {
    await sql.run(
      'create table a (s char(1) primary key) charset latin1',
      'create table b (s char(1) references a (s) on delete cascade) charset latin1',
      "insert into a values ('é')",
      'insert into b table a',
    );
    const convert = (table: string) => `alter table ${table} convert to character set utf8mb4`;
    expect(await sql.errno(convert('a'))).toBe(3780);
    await sql.run(
      'set foreign_key_checks = 0',
      convert('a'),
      convert('b'),
      'set foreign_key_checks = 1',
      'delete from a',
    );
    expect(await rows('table b')).toBe('');
  });

  test('refuse a conversion of the parent that would orphan a child', async () => {
    await sql.run(
      'create table a (at datetime(3) primary key)',
      'create table b (at datetime(3) references a (at))',
      "insert into a values ('2020-01-01 00:00:00.1')",
      'insert into b table a',
    );
    expect(await sql.errno('alter table a modify at datetime')).toBe(1452);
  });

  test('follow renamed tables and columns', async () => {
    await sql.run(addKey, 'alter table p rename column id to pk, rename to q', 'rename table c to d');
    expect(await definition('d')).toContain('CONSTRAINT `d_ibfk_1` FOREIGN KEY (`pid`) REFERENCES `q` (`pk`)');
    expect(await sql.errno('insert into d values (2, 2)')).toBe(1452);
  });

  test('give up their own index for a declared one', async () => {
    await sql.run(addKey, 'create index wide on c (pid, id)');
    expect(await definition('c')).not.toContain('KEY `pid`');
    expect(await sql.errno('drop index wide on c')).toBe(1553);
  });

  test('may wait for their parent while checks are off, as in a dump', async () => {
    await sql.run(addKey, 'set foreign_key_checks = 0', 'drop table p');
    expect(await sql.errno('create table p (id bigint primary key)')).toBe(3780);
    await sql.run('create table p (id int primary key)', 'set foreign_key_checks = 1');
    expect(await sql.errno('insert into c values (2, 1)')).toBe(1452);
    await sql.run('drop table p, c');
  });
});

describe('views and names', () => {
  beforeEach(() => sql.run('create table t (a int, b int)', 'insert into t values (1, 2)'));

  test('a view keeps its columns and its database', async () => {
    await sql.run(
      'create view v as with w as (select 3 c) select * from t, w',
      'alter table t add z int first',
      'use test',
    );
    expect(await sql.records(`select * from ${cluster.database}.v`)).toEqual([{ a: '1', b: '2', c: '3' }]);
  });

  test('a view can be replaced, but not by one that reads itself', async () => {
    await sql.run('create view v as select a from t', 'create view w (x) as select * from v');
    await sql.run('create or replace view v as select b a from t');
    expect(await sql.records('select * from w')).toEqual([{ x: '2' }]);
    expect(await sql.errno('alter view v as select x from w')).toBe(1462);
    expect(await sql.errno('rename table v to old, w to v')).toBe(1462);
  });

  test('RENAME swaps two tables at once, or does nothing', async () => {
    await sql.run('create table u (c int)', 'rename table t to tmp, u to t, tmp to u');
    expect(await sql.errno('rename table u to x, missing to y')).toBe(1146);
    expect(await sql.errno('drop table u, missing')).toBe(1051);
    expect(await rows('select * from u')).toBe('1,2');
  });
});
