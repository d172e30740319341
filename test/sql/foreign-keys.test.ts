import { useCluster } from '../support/cluster';
import type { Session } from '../support/session';
import { eventually } from '../support/wait';
import { numberedRows, tableText } from './table-text';

const cluster = useCluster();
let db: Session;

const text = (sql: string): Promise<string> => tableText(db, sql);

async function family(actions: string): Promise<void> {
  await cluster.freshDatabase();
  db = await cluster.session();
  await db.run(
    'create table parent (id int primary key, note int) partition by hash (id) partitions 3',
    `create table child (id int primary key, parent int, foreign key (parent) references parent (id) ${actions})
       partition by hash (id) partitions 3`,
    'insert into parent (id) values (1), (2), (3)',
    'insert into child values (10, 1), (11, 1), (12, 2), (13, null)',
  );
}

test('a child needs its parent, and holds it', async () => {
  await family('');
  expect(await db.errno('insert into child values (14, 3), (15, 9)')).toBe(1452);
  expect(await db.errno('update child set parent = 9')).toBe(1452);
  expect(await db.errno('insert into child values (10, 1) on duplicate key update parent = 9')).toBe(1452);
  expect(await db.errno('delete from parent')).toBe(1451);
  expect(await db.errno('update parent set id = 8 where id = 1')).toBe(1451);
  expect(await db.errno('replace into parent values (1, 5)')).toBe(1451);
  expect(await db.run('update parent set note = 1')).toBe(3);
  expect(await text('select count(*) from child union all select count(*) from parent')).toBe('4 | 3');
});

test('IGNORE skips the rows that would break the key', async () => {
  await family('');
  expect(await db.run('insert ignore into child values (14, 2), (15, 9)')).toBe(1);
  expect(await db.run('delete ignore from parent')).toBe(1);
  expect(await text('select id from parent order by id')).toBe('1 | 2');
});

test('foreign_key_checks = 0 turns checks and cascades off', async () => {
  await family('on delete cascade');
  await db.run('set foreign_key_checks = 0', 'insert into child values (14, 9)', 'delete from parent');
  expect(await db.value('select count(*) from child')).toBe('5');
});

test('CASCADE reaches grandchildren, and a RESTRICT below undoes it all', async () => {
  await family('on delete cascade on update cascade');
  await db.run(
    'create table toy (id int primary key, child int, foreign key (child) references child (id) on delete cascade)',
    'create table debt (child int, foreign key (child) references child (id))',
    'insert into toy values (1, 10), (2, 12)',
    'insert into debt values (12)',
    'update parent set id = id + 100',
  );
  expect(await text('select * from child order by id')).toBe('10,101 | 11,101 | 12,102 | 13,NULL');
  expect(await db.errno('delete from parent')).toBe(1451);
  expect(await db.run('delete from parent where id = 101')).toBe(1);
  expect(await text('select id from child union all select id from toy order by 1')).toBe('2 | 12 | 13');
});

test('SET NULL keeps the children', async () => {
  await family('on delete set null on update set null');
  await db.run('delete from parent where id = 1', 'update parent set id = 7 where id = 2');
  expect(await text('select count(*), count(parent) from child')).toBe('4,0');
});

test('a table may refer to itself', async () => {
  await family('');
  await db.run(
    'create table node (id int primary key, up int, foreign key (up) references node (id) on delete cascade)',
    `insert into node values ${numberedRows(40, (id) => (id === 1 ? '1' : `${id - 1}`))}`,
    'insert ignore into node values (50, 50), (51, 50), (52, 99)',
    'delete from node where id = 3',
  );
  expect(await text('select id from node')).toBe('1 | 2 | 50 | 51');
});

describe('REPLACE', () => {
  test.each([
    ['on delete cascade', '12,2 | 13,NULL'],
    ['on delete set null', '10,NULL | 11,NULL | 12,2 | 13,NULL'],
  ])('of a parent by an equal row follows %s', async (action, expected) => {
    await family(action);
    expect(await db.run('replace into parent values (1, null)')).toBe(2);
    expect(await text('select * from child order by id')).toBe(expected);
  });

  test('of a parent by an equal row is restricted', async () => {
    await family('');
    expect(await db.errno('replace into parent values (1, null)')).toBe(1451);
  });

  test.each(['cascade', 'set null', 'restrict'])(
    'applies ON DELETE %s to no row that it writes later',
    async (action) => {
      await family('');
      await db.run(
        `create table node (id int primary key, up int, u int unique, foreign key (up) references node (id) on delete ${action})`,
        'insert into node values (1, null, 1), (3, null, 3), (4, null, 4)',
      );
      expect(await db.run('replace into node values (1, null, 0), (2, 1, 2), (3, 3, 4)')).toBe(6);
      expect(await text('select * from node order by id')).toBe('1,NULL,0 | 2,1,2 | 3,3,4');
      expect(await db.errno('replace into node values (2, 9, 2)')).toBe(1452);
    },
  );
});

describe('ON DUPLICATE KEY UPDATE', () => {
  test('with IGNORE updates the duplicate of a row that has no parent, and skips a new one', async () => {
    await family('');
    const rows = '(10, 9), (14, 9), (14, 2), (15, 9)';
    expect(await db.run(`insert ignore into child values ${rows} on duplicate key update parent = 3`)).toBe(3);
    expect(await db.value('select @@warning_count')).toBe('2');
    expect(await text('select * from child order by id')).toBe('10,3 | 11,1 | 12,2 | 13,NULL | 14,2');
  });

  test('with IGNORE skips an update that would break the key', async () => {
    await family('');
    expect(await db.run('insert ignore into child values (10, 1), (14, 1) on duplicate key update parent = 9')).toBe(1);
    expect(await db.run('insert ignore into parent (id) values (1), (3) on duplicate key update id = id + 10')).toBe(2);
    expect(await text('select parent from child where id = 10')).toBe('1');
    expect(await text('select id from parent order by id')).toBe('1 | 2 | 13');
  });

  test.each([
    ['unique key', 'code + 1'],
    ['key', 'code + 1'],
    ['key', '(select code + 1)'],
  ])('cascades each change of a %s to %s', async (key, value) => {
    await family('');
    await db.run(
      `create table item (id int primary key, code int, ${key} (code))`,
      'create table line (code int, foreign key (code) references item (code) on update cascade)',
      'insert into item values (1, 1)',
      'insert into line values (1)',
      `insert into item values (1, 0), (1, 0), (2, 7), (2, 0) on duplicate key update code = ${value}`,
    );
    expect(await text('select * from item order by id')).toBe('1,3 | 2,8');
    expect(await text('select * from line')).toBe('3');
  });
});

describe.each(['read committed', 'repeatable read'])('under %s', (level) => {
  async function race(first: string, second: string): Promise<number> {
    await family('');
    const [a, b] = [await cluster.session(), await cluster.session()];
    await b.run(`set session transaction isolation level ${level}`, 'begin', 'select * from parent, child');
    await a.run('begin', first);
    const outcome = b.errno(second);
    await eventually(async () => expect(await db.value('select count(*) from tidemark.lock_waits')).toBe('1'));
    await a.run('commit');
    return outcome;
  }

  test('a delete waits for an open insert of a child, and then fails', async () => {
    expect(await race('insert into child values (14, 3)', 'delete from parent where id = 3')).toBe(1451);
  });

  test('an insert waits for an open delete of its parent, and then fails', async () => {
    expect(await race('delete from parent where id = 3', 'insert into child values (14, 3)')).toBe(1452);
  });
});
