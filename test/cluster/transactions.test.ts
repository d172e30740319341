import { useProcessCluster } from '../support/process-cluster';
import type { Session } from '../support/session';
import { eventually } from '../support/wait';
import { createStock, setUnits, totalUnits, unitsOf } from './stock';

const cluster = useProcessCluster({ flags: ['--proxies', '2'] });
let ann: Session;
let bob: Session;
let observer: Session;

const REPEATABLE = 'SET TRANSACTION ISOLATION LEVEL REPEATABLE READ';
const hasRows = (view: string, count: number) =>
  eventually(async () => expect(await observer.rows(`SELECT * FROM tidemark.${view}`)).toHaveLength(count));

beforeEach(async () => {
  await cluster.freshDatabase();
  [ann, bob, observer] = [await cluster.session(), await cluster.session({ proxy: 1 }), await cluster.session()];
  await createStock(ann);
});

test('a transaction over three log streams is invisible until it commits, and then whole', async () => {
  await ann.run('BEGIN', setUnits(1, 0), setUnits(2, 0), setUnits(3, 0));
  expect([await totalUnits(ann), await totalUnits(bob)]).toEqual([300, 600]);
  expect(await observer.rows('SELECT * FROM tidemark.transactions')).not.toEqual([]);
  await ann.run('COMMIT');
  expect(await totalUnits(bob)).toBe(300);
  await hasRows('transactions', 0);
});

test('a rollback, a savepoint and a failed statement each undo their own part, on every stream', async () => {
  await ann.run('BEGIN', 'DELETE FROM stock', 'ROLLBACK');
  await ann.run('BEGIN', setUnits(1, 101), 'SAVEPOINT kept', 'UPDATE stock SET units = 0', 'ROLLBACK TO kept');
  expect(await ann.errno('INSERT INTO stock VALUES (7, 1000), (8, 1000), (3, 1000)')).toBe(1062);
  await ann.run('COMMIT');
  expect(await totalUnits(bob)).toBe(601);
});

test('read committed takes a snapshot for each statement, and repeatable read one for all', async () => {
  await ann.run('BEGIN', 'SELECT * FROM stock WHERE item = 1');
  await bob.run(REPEATABLE, 'BEGIN', 'SELECT * FROM stock WHERE item = 1');
  await observer.run(setUnits(2, 0), 'INSERT INTO stock VALUES (9, 5)');
  expect([await totalUnits(ann), await totalUnits(bob)]).toEqual([505, 600]);
});

test('a writer that had to wait works on the new value under read committed', async () => {
  await ann.run('BEGIN', setUnits(1, 40));
  const doubling = bob.run('UPDATE stock SET units = 2 * units WHERE units < 1000');
  await hasRows('lock_waits', 1);
  await ann.run('COMMIT');
  expect(await doubling).toBe(6);
  expect(await totalUnits(ann)).toBe(1080);
});

test('under repeatable read it gets 6235, and loses its whole transaction', async () => {
  await bob.run(REPEATABLE, 'BEGIN', setUnits(2, 0));
  await ann.run(setUnits(1, 40));
  expect(await bob.errno(setUnits(1, 'units + 1'))).toBe(6235);
  await bob.run('COMMIT');
  expect(await totalUnits(ann)).toBe(540);
});

test('serializable refuses the write skew that repeatable read allows', async () => {
  const skew = async (level: string) => {
    for (const session of [ann, bob]) {
      await session.run(`SET TRANSACTION ISOLATION LEVEL ${level}`, 'BEGIN', 'SELECT SUM(units) FROM stock');
    }
    await ann.run(setUnits(1, 'units - 1'));
    await bob.run(setUnits(2, 'units - 1'));
    return [await ann.errno('COMMIT'), await bob.errno('COMMIT')];
  };
  expect(await skew('REPEATABLE READ')).toEqual([0, 0]);
  expect((await skew('SERIALIZABLE')).sort()).toEqual([0, 6235]);
});

test('concurrent increments from two proxies lose nothing', async () => {
  const increments = [0, 1, 0, 1, 0, 1].map(async (proxy) => {
    const session = await cluster.session({ proxy });
    for (let round = 0; round < 20; round++) await session.run(setUnits(1, 'units + 1'));
  });
  await Promise.all(increments);
  expect(await unitsOf(ann, 1)).toBe(220);
});

test('a locked row refuses NOWAIT, outlasts WAIT, is skipped by SKIP LOCKED, and can still be read', async () => {
  await ann.run('BEGIN', 'SELECT * FROM stock WHERE item <= 4 FOR UPDATE');
  expect(await bob.errno('SELECT * FROM stock WHERE item = 2 FOR UPDATE NOWAIT')).toBe(1205);
  expect(await bob.errno('SELECT * FROM stock WHERE item = 2 FOR UPDATE WAIT 0.1')).toBe(1205);
  expect(await bob.column('SELECT item FROM stock ORDER BY item FOR UPDATE SKIP LOCKED')).toEqual(['5', '6']);
  expect(await totalUnits(bob)).toBe(600);
});

test('a deadlock over three servers ends the youngest, though an older one closes the circle', async () => {
  const cat = await cluster.session();
  for (const [at, session] of [ann, bob, cat].entries()) await session.run('BEGIN', setUnits(at + 1, 'units + 1'));
  const youngest = cat.errno(setUnits(1, 'units + 1'));
  const middle = bob.run(setUnits(3, 'units + 1'), 'COMMIT');
  await hasRows('lock_waits', 2);
  await Promise.all([middle, ann.run(setUnits(2, 'units + 1'), 'COMMIT')]);
  expect(await youngest).toBe(1213);
  expect(await observer.column('SELECT units FROM stock WHERE item <= 3 ORDER BY item')).toEqual(['101', '102', '101']);
});

test('a read-only transaction cannot write', async () => {
  await ann.run('START TRANSACTION READ ONLY');
  expect(await ann.errno(setUnits(1, 0))).toBe(1792);
});

test('a client that hangs up loses its locks and its writes', async () => {
  await bob.run('BEGIN', 'UPDATE stock SET units = 0');
  bob.close();
  await ann.run('UPDATE stock SET units = units + 1');
  expect(await totalUnits(ann)).toBe(606);
});

test('so do the clients of a proxy that is killed', async () => {
  await bob.run('BEGIN', 'UPDATE stock SET units = 0');
  const restarting = cluster.running.kill('proxy-1');
  await ann.run('SET ob_query_timeout = 30000000', 'UPDATE stock SET units = units + 1');
  expect(await totalUnits(ann)).toBe(606);
  await restarting;
  await cluster.running.ready();
});
