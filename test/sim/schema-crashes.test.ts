import { answerTo, runDrill, type Drill } from './drill';

const MOMENTS = 12;
const ROWS = Array.from({ length: 9 }, (_, id) => `(${id}, ${id})`).join();
const CHANGE = 'ALTER TABLE t ADD b INT DEFAULT 7, MODIFY a DECIMAL(5,1), ADD INDEX by_a (a)';

const resetTable = (drill: Drill) =>
  drill.sql(
    'DROP TABLE IF EXISTS t',
    'CREATE TABLE t (id INT PRIMARY KEY, a INT) PARTITION BY HASH (id) PARTITIONS 3',
    `INSERT INTO t VALUES ${ROWS}`,
  );

test.each(['proxy-1', 'partition-0'])('a schema change is whole or absent, whenever %s is killed', (victim) =>
  runDrill({}, async (drill) => {
    const { cluster } = drill;
    const change = async () => answerTo((await drill.client(1)).connection.query(CHANGE));
    await resetTable(drill);
    const durationMs = await drill.timed(change);

    const outcomes = new Set<boolean>();
    for (let moment = 1; moment <= MOMENTS; moment++) {
      await resetTable(drill);
      const answer = change();
      await cluster.sleep((1.2 * durationMs * moment) / MOMENTS);
      cluster.machine(victim).kill();
      const told = await answer;
      await cluster.startAll();

      const [row] = await drill.sql('UPDATE t SET a = a + 10', 'SELECT * FROM t WHERE a = 14');
      const changed = row?.length === 3;
      expect(row).toEqual(changed ? ['4', '14.0', '7'] : ['4', '14']);
      const throughIndex = drill.sql('SELECT COUNT(*) FROM t FORCE INDEX (by_a) WHERE a >= 10');
      if (changed) expect(await throughIndex).toEqual([['9']]);
      else expect(await answerTo(throughIndex)).toBe(1176);
      if (told !== 'connection lost' && told !== 4012) expect(told === 'ok').toBe(changed);
      outcomes.add(changed);
    }
    // A change outlives a partition server. With its proxy it is lost, unless it had committed.
    expect(outcomes).toEqual(new Set(victim === 'proxy-1' ? [false, true] : [true]));
  }),
);
