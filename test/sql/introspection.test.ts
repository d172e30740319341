import { useCluster } from '../support/cluster';
import { describeWithMariaDb, startMariaDb, type MariaDb } from '../support/mariadb';
import { Session } from '../support/session';

const cluster = useCluster();
let sql: Session;

const SCHEMA = [
  `create table owner (id bigint unsigned not null auto_increment, name varchar(20) not null default 'it''s' comment 'a\\\\b',
    code char(2) charset latin1, bio text, price decimal(8,2) default 1.5, kind enum('a','b') not null, flags bit(3) default 5,
    raw varbinary(4) default 0xff00, seen timestamp(3) null default now(3) on update now(3), born date, ratio float,
    loud varchar(20) as (upper(name)) stored, primary key (id), key by_bio (bio(10), born desc), unique key (name),
    constraint cheap check (price < 100)) auto_increment = 5 comment 'people'`,
  `create table pet (owner_id bigint unsigned not null, n tinyint(1) not null, primary key (n, owner_id),
    constraint owned foreign key (owner_id) references owner (id) on delete cascade on update restrict)`,
  `create table log (day date not null, line int) partition by range columns (day)
    (partition old values less than ('2020-01-01'), partition new values less than (maxvalue))`,
  'create table spread (a int not null, unique key (a)) partition by hash (a + 1) partitions 3',
  'create view named (who) as select name from owner where id > 1',
];
const NAMES = ['owner', 'pet', 'log', 'spread', 'named'];

const definitions = (session: Session): Promise<string[]> =>
  Promise.all(NAMES.map(async (name) => (await session.rows(`show create table ${name}`))[0]?.[1] ?? ''));

beforeAll(async () => {
  sql = await cluster.session();
  await sql.run(...SCHEMA);
});

test("SHOW CREATE TABLE has MySQL's layout", async () => {
  const [owner, pet] = await definitions(sql);
  expect(owner?.replaceAll('`', '').split('\n')).toEqual([
    'CREATE TABLE owner (',
    '  id bigint unsigned NOT NULL AUTO_INCREMENT,',
    "  name varchar(20) NOT NULL DEFAULT 'it''s' COMMENT 'a\\\\b',",
    '  code char(2) CHARACTER SET latin1 COLLATE latin1_swedish_ci DEFAULT NULL,',
    '  bio text,',
    "  price decimal(8,2) DEFAULT '1.50',",
    "  kind enum('a','b') NOT NULL,",
    "  flags bit(3) DEFAULT b'101',",
    '  raw varbinary(4) DEFAULT 0xFF00,',
    '  seen timestamp(3) NULL DEFAULT CURRENT_TIMESTAMP(3) ON UPDATE CURRENT_TIMESTAMP(3),',
    '  born date DEFAULT NULL,',
    '  ratio float DEFAULT NULL,',
    '  loud varchar(20) GENERATED ALWAYS AS (upper(name)) STORED,',
    '  PRIMARY KEY (id),',
    '  UNIQUE KEY name (name),',
    '  KEY by_bio (bio(10),born DESC),',
    '  CONSTRAINT cheap CHECK ((price < 100))',
    ") ENGINE=InnoDB AUTO_INCREMENT=5 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci COMMENT='people'",
  ]);
  expect(pet).toContain('FOREIGN KEY (`owner_id`) REFERENCES `owner` (`id`) ON DELETE CASCADE ON UPDATE RESTRICT');
});

test('what SHOW CREATE prints makes the same schema in another database', async () => {
  const printed = await definitions(sql);
  const other = await cluster.session();
  await other.run('create database other', 'use other', ...printed);
  expect(await definitions(other)).toEqual(printed);
});

test('a TIMESTAMP default is shown in the time zone of the session', async () => {
  const session = await cluster.session({ database: undefined });
  await session.run(
    'create database zoned',
    "create table zoned.t (a timestamp default '2020-01-01')",
    "set time_zone = '+02:00'",
  );
  expect(JSON.stringify(await session.rows('show create table zoned.t'))).toContain('2020-01-01 02:00:00');
});

test('SHOW takes LIKE and WHERE', async () => {
  expect(await sql.records("show tables like '%o%'")).toEqual([
    { 'Tables_in_test (%o%)': 'log' },
    { 'Tables_in_test (%o%)': 'owner' },
  ]);
  expect(await sql.rows("show full tables where Table_type <> 'BASE TABLE'")).toEqual([['named', 'VIEW']]);
  expect(await sql.rows('describe owner SEEN')).toEqual([
    ['seen', 'timestamp(3)', 'YES', '', 'CURRENT_TIMESTAMP(3)', 'DEFAULT_GENERATED on update CURRENT_TIMESTAMP(3)'],
  ]);
  expect(await sql.records("show keys from owner where Key_name = 'by_bio'")).toMatchObject([
    { Column_name: 'bio', Sub_part: '10', Non_unique: '1' },
    { Column_name: 'born', Collation: 'D', Seq_in_index: '2' },
  ]);
  expect(await sql.records("show table status like 'owner'")).toMatchObject([
    { Auto_increment: '5', Comment: 'people' },
  ]);
  expect(await sql.column("show collation where Charset = 'ascii' and `Default` = 'Yes'")).toEqual([
    'ascii_general_ci',
  ]);
  expect(await sql.rows("show triggers like 'owner'")).toEqual([]);
  expect(await sql.errno('show columns from nowhere')).toBe(1146);
  expect(await sql.errno('show tables from nowhere')).toBe(1049);
});

test('IS_UPDATABLE says which views an UPDATE can write through', async () => {
  const views = {
    plain: ['select id, n from a where id > 0', 'YES'],
    computed: ["select n, upper('x') as loud from a order by n", 'YES'],
    personal: ['select n from a where current_user() <> database()', 'YES'],
    joined: ['select a.n from a join b using (id)', 'YES'],
    nested: ['select n from plain', 'YES'],
    grouped: ['select n from a group by n', 'NO'],
    different: ['select distinct n from a', 'NO'],
    limited: ['select n from a limit 1', 'NO'],
    united: ['select n from a union all select n from b', 'NO'],
    summed: ['select a.n + b.n as n from a join b using (id)', 'NO'],
    past: ['select n from a as of snapshot 1', 'NO'],
    constant: ['select 1 as n', 'NO'],
  };
  const session = await cluster.session();
  const flag = (name: string) =>
    session.value(
      `select is_updatable from information_schema.views where table_schema = 'viewed' and table_name = '${name}'`,
    );
  await session.run(
    'create database viewed',
    'use viewed',
    'create table a (id int primary key, n int)',
    'create table b like a',
  );
  for (const [name, [query, expected]] of Object.entries(views)) {
    await session.run(`create view ${name} as ${query}`);
    const updates = (await session.errno(`update ${name} set n = 1`)) === 0;
    expect([name, await flag(name), updates]).toEqual([name, expected, expected === 'YES']);
  }

  await session.run('alter view plain as select max(n) as n from a', 'drop table b');
  expect([await flag('nested'), await flag('joined'), await flag('computed')]).toEqual(['NO', 'NO', 'YES']);
  await session.run('drop database viewed');
});

test('the built-in databases describe themselves, and can be joined', async () => {
  expect(await sql.column('show tables from tidemark')).toContain('replicas');
  expect(await sql.column('describe INFORMATION_SCHEMA.schemata')).toContain('SCHEMA_NAME');
  const query = `select count(*) from tidemark.partitions p join information_schema.tables t
    on t.table_schema = p.table_schema and t.table_name = p.table_name
    where t.table_schema = 'test' and t.create_options = 'partitioned'`;
  expect(await sql.value(query)).toBe('5');
});

test('a user sees only the databases that they have a grant on', async () => {
  await sql.run(
    'create database mine',
    'create table mine.t (a int)',
    "create user ann identified by 'p'",
    'grant select on mine.* to ann',
  );
  const ann = await cluster.session({ user: 'ann', password: 'p', database: 'mine' });
  const described = () => ann.column('select distinct table_schema from information_schema.columns order by 1');
  expect(await ann.column('show databases')).toEqual(['information_schema', 'mine']);
  expect(await described()).toEqual(['information_schema', 'mine']);
  for (const statement of [
    'show tables from test',
    'show tables from nowhere',
    'describe test.owner',
    'show create table test.owner',
  ])
    expect(await ann.errno(statement)).toBe(1044);
  await sql.run('revoke select on mine.* from ann');
  expect(await described()).toEqual(['information_schema']);
});

describeWithMariaDb('beside MariaDB', () => {
  let server: MariaDb;
  let oracle: Session;
  beforeAll(async () => {
    server = await startMariaDb();
    oracle = new Session(await server.connect());
    await oracle.run(...(await definitions(sql)));
  }, 120_000);
  afterAll(async () => {
    oracle.close();
    await server.stop();
  });

  test.each([
    ['tables', 'table_name, table_type, engine, auto_increment, table_collation, create_options, table_comment'],
    [
      'columns',
      `table_name, column_name, ordinal_position, is_nullable, data_type, character_maximum_length, character_octet_length,
      numeric_precision, numeric_scale, datetime_precision, character_set_name, collation_name, column_key`,
    ],
    ['statistics', 'table_name, index_name, non_unique, seq_in_index, column_name, collation, sub_part, nullable'],
    ['table_constraints', 'table_name, constraint_name, constraint_type'],
    [
      'key_column_usage',
      'table_name, constraint_name, column_name, ordinal_position, position_in_unique_constraint, referenced_table_name, referenced_column_name',
    ],
    ['referential_constraints', 'table_name, constraint_name, unique_constraint_name, update_rule, delete_rule'],
    ['partitions', 'table_name, partition_name, partition_ordinal_position, partition_method, partition_description'],
  ])('information_schema.%s is the same after loading our definitions', async (table, columns) => {
    const owner = table === 'referential_constraints' ? 'constraint_schema' : 'table_schema';
    const query = `select ${columns} from information_schema.${table} where ${owner} = 'test'`;
    const sorted = async (session: Session) => (await session.rows(query)).map((row) => JSON.stringify(row)).sort();
    expect(await sorted(sql)).toEqual(await sorted(oracle));
  });

  test("MariaDB's definitions of those tables load back with the same columns", async () => {
    const session = await cluster.session();
    await session.run('create database back', 'use back', ...(await definitions(oracle)).slice(0, -1));
    for (const name of ['pet', 'log', 'spread'])
      expect(await session.rows(`describe ${name}`)).toEqual(await sql.rows(`describe ${name}`));
  });
});
