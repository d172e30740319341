import type { Machine } from './cluster/machine';
import { answerTo, runDrill, type Drill } from './drill';

/** Gives a function that moves the leader of cell 0, which lies with cells 3 and 6. */
async function leaderSwitch(drill: Drill): Promise<(to: Machine) => Promise<unknown>> {
  const [stream] = await drill.sql("SELECT stream FROM tidemark.partitions WHERE table_name = 'cells'");
  return ({ name }) => answerTo(drill.sql(`ALTER SYSTEM SWITCH REPLICA LEADER LS = ${stream} SERVER = '${name}'`));
}

test('a leader switch that a later one overrules says so, and does not wait for its timeout', () =>
  runDrill({}, async (drill) => {
    const [down, other] = await drill.followersOf(0);
    const switchTo = await leaderSwitch(drill);
    down.kill();
    const first = switchTo(down);
    await drill.cluster.sleep(300);
    expect([await switchTo(other), await first]).toEqual(['ok', 1317]);
  }));

test('a leader that is elected again still holds the locks of a transaction that it prepared', () =>
  runDrill({}, async (drill) => {
    const [leader, other] = [await drill.leaderOf(0), await drill.leaderOf(1)];
    // A server that led both streams could settle the transaction without the network.
    const follower = (await drill.followersOf(0)).find((server) => server !== other);
    const switchTo = await leaderSwitch(drill);
    const [locker, writer] = [await drill.client(0), await drill.client(1, { timeoutMs: 100 })];
    drill.dropCalls('Decide', 'Inquire');
    await locker.begin();
    await locker.connection.query('SELECT id FROM cells WHERE id = 0 FOR UPDATE');
    await locker.write([1]);
    await locker.commit();

    for (const server of [follower, leader]) {
      expect(await switchTo(server)).toBe('ok');
      await writer.write([3]);
      expect([1205, 4012]).toContain(await answerTo(writer.write([0])));
    }
  }));

test('SERIALIZABLE allows no write skew through a locking read that was rolled back to a savepoint', () =>
  runDrill({}, async (drill) => {
    const [first, second] = [await drill.client(0), await drill.client(1, { timeoutMs: 100 })];
    await first.begin('SERIALIZABLE');
    await first.savepoint();
    await first.connection.query('SELECT tags FROM cells WHERE id = 0 FOR UPDATE');
    await first.rollbackToSavepoint();
    await first.write([1]);

    await second.begin('SERIALIZABLE');
    await second.read([1]);
    const answers = [await answerTo(second.write([0]).then(() => second.commit())), await answerTo(first.commit())];
    await second.rollback();
    expect(answers.filter((answer) => answer === 'ok')).toHaveLength(1);
  }));

test('healthy replicas of an idle cluster are shown as readable under the tightest bound', () =>
  runDrill({ tenant: { boundMs: 100 } }, async (drill) => {
    await drill.cluster.sleep(2000);
    for (let look = 0; look < 20; look++) {
      expect(await drill.sql('SELECT server FROM tidemark.replicas WHERE NOT readable')).toEqual([]);
      await drill.cluster.sleep(37);
    }
  }));
