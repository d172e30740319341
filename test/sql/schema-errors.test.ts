import { useCluster } from '../support/cluster';
import type { Session } from '../support/session';

const cluster = useCluster();
let sql: Session;

beforeAll(async () => {
  sql = await cluster.session();
  await sql.run(
    'create table p (id int primary key, u int, s varchar(9), key ku (u))',
    'create table c (id int primary key, u int, a int, b int, g int as (a), constraint fk foreign key (u) references p (u), check (b < id))',
    'create table r (a int, b int) partition by range (a) (partition p0 values less than (1), partition p1 values less than (5), partition p2 values less than maxvalue)',
    'create view v as select 1',
  );
});

const many = (count: number, item: (at: number) => string): string =>
  Array.from({ length: count }, (_, at) => item(at)).join();

const refusals = (prefix: string, cases: [string, number][]): void =>
  test.each(cases.map(([rest, code]) => [rest.slice(0, 100), code, rest] as const))(
    `${prefix} %s gives %d`,
    async (_, code, rest) => {
      expect(await sql.errno(`${prefix} ${rest}`)).toBe(code);
    },
  );

refusals('create table t', [
  ['(a int, A int)', 1060],
  [`(${'a'.repeat(65)} int)`, 1059],
  ['(`a ` int)', 1166],
  [`(${many(4097, (at) => `c${at} int`)})`, 1117],
  ['(a char(256))', 1074],
  ['(a varchar(16384))', 1074],
  ['(a decimal(66))', 1426],
  ['(a decimal(40,31))', 1425],
  ['(a decimal(2,3))', 1427],
  ['(a datetime(7))', 1426],
  ['(a bit(65))', 1439],
  ["(a enum('x','X'))", 1291],
  ['(a char(1) charset latin1 collate utf8mb4_bin)', 1253],
  ['(a int not null default null)', 1067],
  ['(a tinyint default 300)', 1067],
  ["(a char(1) default 'ab')", 1067],
  ["(a date default '2020-02-30')", 1067],
  ['(a int default null, primary key (a), b int default (nothing))', 1054],
  ['(a int on update now())', 1294],
  ['(a int auto_increment)', 1075],
  ['(a char(1) auto_increment primary key)', 1063],
  ['(a int as (b), b int as (1))', 3107],
  ['(a double as (rand()))', 3763],
  ['(a int, check (a in (select 1)))', 3815],
  ['(a int primary key, b int primary key)', 1068],
  ['(a int, key (b))', 1072],
  ['(a int, key k (a), key K (a))', 1061],
  ['(a text, key (a))', 1170],
  ['(a json, key (a))', 3152],
  ['(a int, key (a(2)))', 1089],
  ['(a varchar(769), key (a))', 1071],
  [`(a int, ${many(65, () => 'key (a)')})`, 1069],
  [`(${many(17, (at) => `c${at} int`)}, key (${many(17, (at) => `c${at}`)}))`, 1070],
  ['(a int, foreign key (a) references nowhere (id))', 1824],
  ['(a int, foreign key (a) references p (nothing))', 3734],
  ['(a int, foreign key (a) references p (id, u))', 1239],
  ['(a int unsigned, foreign key (a) references p (id))', 3780],
  ['(a varchar(9), foreign key (a) references p (s))', 1822],
  ['(a int not null, foreign key (a) references p (id) on delete set null)', 1830],
  ['(a int, constraint fk foreign key (a) references p (id))', 1826],
  ['(a int primary key, b int) partition by hash (b)', 1503],
  ['(a int, b int unique) partition by key (a)', 1503],
  ['(a int) partition by key ()', 1488],
  ['(a int) partition by hash (a / 2)', 1491],
  ['(a char(1) primary key) partition by hash (ascii(a))', 1564],
  ['(a timestamp) partition by range columns (a) (partition x values less than (maxvalue))', 1659],
  ['(a int) partition by hash (1)', 1486],
  ['(a int) partition by hash (a) partitions 0', 1504],
  ['(a int) partition by hash (a) partitions 99999999999', 1499],
  ['(a int) partition by range (a)', 1492],
  ['(a int) partition by range (a) (partition x values less than (2), partition y values less than (2))', 1493],
  ['(a int) partition by range (a) (partition x values less than (1), partition X values less than (2))', 1517],
  ["(a int) partition by range (a) (partition x values less than ('a'))", 1697],
]);

refusals('alter table', [
  ['nowhere add a int', 1146],
  ['v add a int', 1347],
  ['p add id int', 1060],
  ['p add z int after nothing', 1054],
  ['p change nothing z int', 1054],
  ['p rename column u to s', 1060],
  ['p rename index nothing to z', 1176],
  ['p rename to c', 1050],
  ['p drop nothing', 1091],
  ['p drop u', 1829],
  ['p drop index ku', 1553],
  ['p modify u bigint', 3780],
  ['p drop partition p0', 1505],
  ['c drop u', 1828],
  ['c drop a', 3108],
  ['c drop b', 3959],
  ['r drop a', 3855],
  ['r add unique (b)', 1503],
  ['r add partition (partition p3 values less than (9))', 1481],
  ['r drop partition p0, p1, p2', 1508],
  ['r drop partition p9', 1507],
  ['r reorganize partition p0, p2 into (partition x values less than maxvalue)', 1519],
  ['r reorganize partition p0, p1 into (partition x values less than (4))', 1520],
]);

refusals('create', [
  ['database test', 1007],
  ['database tidemark', 1007],
  ['table v (a int)', 1050],
  ['table nowhere.t (a int)', 1049],
  ['table information_schema.t (a int)', 1044],
  ['view w as select @a', 1351],
  ['view w (a, b) as select 1', 1353],
  ['view w as select id, id from p', 1060],
  ['view w as select * from nowhere', 1146],
  ['or replace view p as select 1', 1347],
]);

refusals('drop', [
  ['database nowhere', 1008],
  ['table v', 1051],
  ['view p', 1347],
  ['table p', 3730],
]);

refusals('truncate', [['p', 1701]]);
