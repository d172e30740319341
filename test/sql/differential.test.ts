import { useCluster } from '../support/cluster';
import { describeWithMariaDb, startMariaDb, type MariaDb } from '../support/mariadb';
import { errnoOf, Session } from '../support/session';
import { Dice } from './differential/dice';
import { QueryMaker } from './differential/queries';
import { createTable, storedRow, TABLES } from './differential/schema';
import { randomWrite } from './differential/writes';

// For a longer run: DIFFERENTIAL_SEEDS=100-199 npx jest test/sql/differential
const [FIRST_SEED = 1, LAST_SEED = FIRST_SEED] = (process.env.DIFFERENTIAL_SEEDS ?? '2-4').split('-').map(Number);
const SEEDS = Array.from({ length: LAST_SEED - FIRST_SEED + 1 }, (_, at) => FIRST_SEED + at);
const STATEMENTS_PER_SEED = 300;

const cluster = useCluster();

const orErrno = <T>(work: Promise<T>): Promise<T | string> =>
  work.catch((error: Error) => (errnoOf(error) ? `error ${errnoOf(error)}` : Promise.reject(error)));

async function answer(session: Session, sql: string, ordered: boolean): Promise<string[]> {
  const rows = await orErrno(session.rows(sql));
  const lines = typeof rows === 'string' ? [rows] : rows.map((row) => JSON.stringify(row));
  return ordered ? lines : lines.sort();
}

describeWithMariaDb('random statements give what MariaDB gives', () => {
  let mariaDb: MariaDb;
  let oracle: Session;

  beforeAll(async () => {
    mariaDb = await startMariaDb();
    oracle = new Session(await mariaDb.connect());
  }, 120_000);

  afterAll(async () => {
    oracle.close();
    await mariaDb.stop();
  });

  test.each(SEEDS)(
    'seed %i',
    async (seed) => {
      const dice = new Dice(seed);
      await cluster.freshDatabase();
      const tidemark = await cluster.session();
      await oracle.run(`create database seed${seed}`, `use seed${seed}`);
      const agree = async <T>(sql: string, ask: (session: Session) => Promise<T>): Promise<T> => {
        const [actual, expected] = await Promise.all([ask(tidemark), ask(oracle)]);
        expect({ sql, result: actual }).toEqual({ sql, result: expected });
        return actual;
      };

      for (const table of Object.keys(TABLES)) {
        const rows = dice.some(30, 50, () => storedRow(dice)).join(', ');
        await agree(rows, (session) => session.run(createTable(table), `insert ignore into ${table} values ${rows}`));
      }
      let withRows = 0;
      for (let count = 0; count < STATEMENTS_PER_SEED; count++) {
        if (dice.chance(0.15)) {
          const { table, sql } = randomWrite(dice);
          await agree(sql, (session) => orErrno(session.run(sql)));
          await agree(`after ${sql}`, (session) => answer(session, `select * from ${table}`, false));
        } else {
          const { sql, ordered } = new QueryMaker(dice).query();
          const [first] = await agree(sql, (session) => answer(session, sql, ordered));
          if (first?.startsWith('[')) withRows++;
        }
      }
      expect(withRows).toBeGreaterThan(STATEMENTS_PER_SEED / 3);
    },
    180_000,
  );
});
