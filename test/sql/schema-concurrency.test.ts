import { useCluster } from '../support/cluster';
import type { Session } from '../support/session';
import { eventually } from '../support/wait';

const cluster = useCluster({ proxies: 2 });
let near: Session;
let far: Session;

beforeEach(async () => {
  await cluster.freshDatabase();
  [near, far] = await Promise.all([cluster.session({ proxy: 0 }), cluster.session({ proxy: 1 })]);
  const rows = Array.from({ length: 1000 }, (_, id) => `(${id}, ${id})`);
  await near.run('create table t (id int primary key, a int)', `insert into t values ${rows.join()}`);
});

/** Runs `change` while four sessions, on both proxies, keep writing. Returns the error number of each write. */
async function underWrites(write: (n: number) => string, change: () => Promise<unknown>): Promise<number[]> {
  const results: number[] = [];
  let [sent, stopped] = [0, false];
  const writers = [0, 1, 0, 1].map(async (proxy) => {
    const session = await cluster.session({ proxy });
    while (!stopped) results.push(await session.errno(write(sent++)));
  });
  const writesGoOn = (from = results.length) => eventually(() => expect(results.length).toBeGreaterThan(from + 20));
  try {
    await writesGoOn();
    await change();
    await writesGoOn();
  } finally {
    stopped = true;
    await Promise.all(writers);
  }
  return results;
}

const mixedWrite = (n: number): string =>
  [
    `insert into t (id, a) values (${1000 + n}, ${n % 50})`,
    `update t set a = a + 1 where id = ${(n * 7) % 1000}`,
    `delete from t where id = ${(n * 13) % 1000}`,
  ][n % 3] ?? '';

async function expectIndexMatchesRows(index: string): Promise<void> {
  const read = (hint: string) => far.rows(`select a, id from t ${hint} index (${index}) where a >= 0 order by a, id`);
  expect(JSON.stringify(await far.rows(`explain select id from t force index (${index}) where a >= 0`))).toContain(
    index,
  );
  expect(await read('force')).toEqual(await read('ignore'));
}

test('an index built under writes holds exactly the rows', async () => {
  const results = await underWrites(mixedWrite, () => near.run('create index by_a on t (a)'));
  expect(new Set(results)).toEqual(new Set([0]));
  await expectIndexMatchesRows('by_a');
});

test('a table copied under writes loses none of them', async () => {
  const results = await underWrites(
    () => 'update t set a = a + 1 where id = 0',
    () => near.run('alter table t partition by hash (id) partitions 5', 'alter table t modify a decimal(9)'),
  );
  expect(await far.rows('select count(*), sum(if(id = 0, a, 0)) from t')).toEqual([['1000', String(results.length)]]);
});

test('a unique index built under writes is enforced from then on', async () => {
  let built = false;
  const results = await underWrites(
    (n) => `insert into t values (${1000 + n}, ${built ? n % 1000 : 1000 + n})`,
    async () => (built = (await near.errno('create unique index one on t (a)')) === 0),
  );
  expect(new Set(results)).toEqual(new Set([0, 1062]));
  expect(await far.value('select count(*) - count(distinct a) from t ignore index (one)')).toBe('0');
  await expectIndexMatchesRows('one');
});

test('of a unique index and a duplicate that race, exactly one succeeds', async () => {
  for (let round = 0; round < 10; round++) {
    const delayed = far
      .run(`do sleep(${round * round * 0.0005})`)
      .then(() => far.errno('insert into t values (-1, 5)'));
    const results = await Promise.all([near.errno('create unique index one on t (a)'), delayed]);
    expect(results.toSorted()).toEqual([0, 1062]);
    await near.run('drop index if exists one on t', 'delete from t where id = -1');
  }
});

test('a change waits for an open writer and sees its rows, while readers go on', async () => {
  await far.run('begin', 'insert into t values (-1, 5)');
  const building = near.errno('create unique index one on t (a)');
  const reader = await cluster.session();
  await reader.run('do sleep(0.2)');
  expect(await reader.value('select count(*) from t')).toBe('1000');
  await far.run('commit');
  expect(await building).toBe(1062);
});

test('a change that times out leaves the table as it was, and writable', async () => {
  await far.run('begin', 'update t set a = 0 where id = 1');
  await near.run('set ob_ddl_timeout = 300000');
  expect([1205, 4012]).toContain(await near.errno('alter table t add b int'));
  await far.run('commit', 'insert into t values (-1, 1)');
});

describe('a new index is never read at an old snapshot', () => {
  const query = (asOf = '') => `select id from t ${asOf} force index (by_a) where a = 5`;

  test('a transaction goes on with the definition of its snapshot', async () => {
    await far.run('set transaction isolation level repeatable read', 'begin', 'select * from t where id = 1');
    await near.run('update t set a = 6 where id = 5', 'create index by_a on t (a)');
    expect(await far.column('select id from t where a = 5')).toEqual(['5']);
    expect(await far.errno(query())).toBe(1176);
    expect(await far.errno('insert into t values (-1, 5)')).toBe(1412);
  });

  test('AS OF SNAPSHOT is refused', async () => {
    const version = await far.value('select current_scn()');
    await near.run('create index by_a on t (a)');
    expect(await far.errno(query(`as of snapshot ${version}`))).toBe(1412);
  });

  test('a weak read moves up to the change, though followers lag', async () => {
    await near.run("alter system set replay_delay = '500ms'");
    try {
      await near.run('create index by_a on t (a)');
      await far.run("set ob_read_consistency = 'weak'");
      expect(await far.column(query())).toEqual(['5']);
    } finally {
      await near.run("alter system set replay_delay = '0s'");
    }
  });
});

test('a transaction keeps reading its rows after the table is copied, emptied and dropped', async () => {
  await far.run('set transaction isolation level repeatable read', 'start transaction with consistent snapshot');
  for (const change of ['alter table t modify a char(9)', 'truncate t', 'drop table t']) {
    await near.run(change, 'do sleep(0.1)');
    expect(await far.value('select sum(a) from t')).toBe('499500');
  }
});

test("another proxy's prepared statement follows each change at once", async () => {
  const read = async () => (await far.connection.execute('select * from t where id = ?', [1]))[0];
  expect(await read()).toEqual([{ id: 1, a: 1 }]);
  await near.run('alter table t drop a, add b int default 2');
  expect(await read()).toEqual([{ id: 1, b: 2 }]);
  await near.run('drop table t', 'create table t (id int)', 'insert into t values (1)');
  expect(await read()).toEqual([{ id: 1 }]);
});

describe('changes from two proxies at once act as if one came first', () => {
  const race = (first: string, second: string) => Promise.all([near.errno(first), far.errno(second)]);

  test('one name', async () => {
    expect((await race('create table u (a int)', 'create view u as select 1')).toSorted()).toEqual([0, 1050]);
  });

  test('one table', async () => {
    expect(await race('alter table t add b int', 'alter table t add c int')).toEqual([0, 0]);
    expect((await near.column('describe t')).toSorted()).toEqual(['a', 'b', 'c', 'id']);
  });

  test('a parent and its new child', async () => {
    const results = await race('drop table t', 'create table c (a int, foreign key (a) references t (id))');
    expect([
      [0, 1824],
      [3730, 0],
    ]).toContainEqual(results);
  });

  test('a database and its new table', async () => {
    const { database } = cluster;
    await race(`drop database ${database}`, 'create table u (a int)');
    await near.run(`create database ${database}`);
    expect(await near.rows(`show tables from ${database}`)).toEqual([]);
  });
});
