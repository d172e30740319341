import { Random } from '../../sim/world/random';
import { useCluster } from '../../support/cluster';
import { describeWithMariaDb, startMariaDb, type MariaDb } from '../../support/mariadb';
import { errnoOf, Session, type Cell } from '../../support/session';
import { fill, sampleRows } from './generate';
import { AGGREGATES, TEMPLATES } from './templates';
import { ASSIGNMENTS, COLUMNS } from './samples';

const SEED = Number(process.env.SEED ?? 1);
const QUERIES_PER_TEMPLATE = Number(process.env.QUERIES_PER_TEMPLATE ?? 6);
const ROWS = 24;
const STRICT = 'STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO';

const cluster = useCluster();

/** MariaDB alone has a negative zero among its decimals. */
const withoutNegativeZero = (cell: Cell): Cell => cell?.replace(/^-(?=[0.]+$)/, '') ?? null;

/** A long number that is not an exact result may differ in its last digits. */
const approximately = (cell: Cell): Cell => (cell && /^-?\d+\.\d{12}/.test(cell) ? Number(cell).toPrecision(11) : cell);

function answer(
  session: Session,
  sql: string,
  normalize: (cell: Cell) => Cell = withoutNegativeZero,
): Promise<Cell[] | number> {
  return session.column(sql).then(
    (cells) => cells.map(normalize),
    (error: Error) => errnoOf(error) ?? Promise.reject(error),
  );
}

describeWithMariaDb(`expressions agree with MariaDB (SEED=${SEED})`, () => {
  let server: MariaDb;
  let mariadb: Session;
  let tidemark: Session;

  async function setMode(mode: string): Promise<void> {
    await tidemark.run(`set sql_mode = '${mode}'`);
    // MySQL rounds a fraction of a second, and MariaDB does when asked.
    await mariadb.run(`set sql_mode = '${mode},TIME_ROUND_FRACTIONAL'`);
  }

  async function expectAgreement(queries: readonly string[], normalize?: (cell: Cell) => Cell): Promise<void> {
    for (const sql of queries) {
      const [actual, expected] = await Promise.all(
        [tidemark, mariadb].map((session) => answer(session, sql, normalize)),
      );
      expect(expected).not.toBe(1064);
      expect({ sql, answer: actual }).toEqual({ sql, answer: expected });
    }
  }

  function expressions(templates: readonly string[], depth: number): string[] {
    const random = new Random(SEED);
    return templates.flatMap((template) =>
      Array.from({ length: QUERIES_PER_TEMPLATE }, (_, at) => fill(random, template, at % 2 ? depth : 0)),
    );
  }

  beforeAll(async () => {
    server = await startMariaDb();
    mariadb = new Session(await server.connect());
    tidemark = await Session.open(cluster.mysql[0] ?? '');
    await setMode(STRICT);
    const columns = COLUMNS.map(({ name, type }) => `${name} ${type}`).join(', ');
    const rows = sampleRows(new Random(SEED), ROWS).map((row, id) => `(${id}, ${row.join(', ')})`);
    for (const session of [tidemark, mariadb]) {
      await session.run(
        `create table v (id int primary key, ${columns}) partition by hash (id) partitions 3`,
        `insert into v values ${rows.join(', ')}`,
      );
    }
  }, 120_000);

  afterAll(async () => {
    tidemark?.close();
    mariadb?.close();
    await server?.stop();
  });

  test.each(Object.entries(TEMPLATES))('on %s results', async (sort, templates) => {
    const queries = expressions(templates, 1).map((expression) => `select ${expression} from v order by id`);
    await expectAgreement(queries, sort === 'final' ? (cell) => approximately(withoutNegativeZero(cell)) : undefined);
  });

  test('on filters that run beside the data', async () => {
    await expectAgreement(
      expressions(TEMPLATES.small, 0).map((filter) => `select id from v where ${filter} order by id`),
    );
  });

  test('on aggregates that are merged from partitions', async () => {
    await expectAgreement(
      expressions(AGGREGATES, 0).map((aggregate) => `select ${aggregate} from v group by id % 2 order by id % 2`),
      approximately,
    );
  });

  test('on the type and the duplicates of a union', async () => {
    const pairs = ['i ub', 'de bi', 'money de', 'money 1.1', 'd dt', 'dt ts', 'cs i', 'cs d'].map((pair) =>
      pair.split(' '),
    );
    await expectAgreement(
      pairs.map(([left, right]) => `select ${left} from v union select ${right} from v order by 1`),
    );
  });

  test('on the order of every type', async () => {
    await expectAgreement(
      COLUMNS.flatMap(({ name }) => ['asc', 'desc'].map((way) => `select id from v order by ${name} ${way}, id`)),
    );
  });

  test.each([STRICT, 'NO_ENGINE_SUBSTITUTION'])('on what a column stores, or refuses, under %s', async (mode) => {
    await setMode(mode);
    const columns = ASSIGNMENTS.map(([type], at) => `c${at} ${type}`).join(', ');
    const store = async (session: Session, id: number, column: string, value: string): Promise<unknown> => {
      const errno = await session.errno(`insert into a (id, ${column}) values (${id}, ${value})`);
      return (
        errno || {
          warned: (await session.rows('show warnings')).length > 0,
          stored: await session.value(`select ${column} from a where id = ${id}`),
        }
      );
    };
    for (const session of [tidemark, mariadb])
      await session.run('drop table if exists a', `create table a (id int primary key, ${columns})`);
    const cases = ASSIGNMENTS.flatMap(([type, values], at) =>
      values.map((value) => ({ type, value, column: `c${at}` })),
    );
    for (const [id, { type, value, column }] of cases.entries()) {
      const [actual, expected] = await Promise.all(
        [tidemark, mariadb].map((session) => store(session, id, column, value)),
      );
      expect({ type, value, outcome: actual }).toEqual({ type, value, outcome: expected });
    }
  });
});
