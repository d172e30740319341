import fc from 'fast-check';
import { useCluster } from '../support/cluster';
import { describeWithMariaDb, startMariaDb, type MariaDb } from '../support/mariadb';
import { Session } from '../support/session';

const SEED = Number(process.env.FUZZ_SEED ?? 1);
const STEPS = Number(process.env.FUZZ_RUNS ?? 150);
const STEPS_PER_TABLE = 30;

const cluster = useCluster();

const oneOf = (...choices: string[]) => fc.constantFrom(...choices);
const text = (parts: TemplateStringsArray, ...holes: fc.Arbitrary<string>[]): fc.Arbitrary<string> =>
  fc.tuple(...holes).map((filled) => String.raw(parts, ...filled));

const column = oneOf('a', 'b', 'c', 'd', 'e');
const index = oneOf('i', 'j');
const value = oneOf('0', '1', '2', '7', '90', '300', '-4', 'null');
const type = oneOf('tinyint', 'int', 'int unsigned', 'bigint', 'char(2)', 'varchar(3)', 'varchar(30)', 'varbinary(9)');
const definition = text`${type} ${oneOf('', 'not null default 3', 'default 5')} ${fc.oneof(oneOf('', 'first'), text`after ${column}`)}`;

/** MariaDB will not drop one column of a composite unique key, where MySQL will, so those have one column. */
const action = fc.oneof(
  text`add ${column} ${definition}`,
  text`drop ${column}`,
  text`modify ${column} ${definition}`,
  text`change ${column} ${column} ${definition}`,
  text`alter ${column} set default ${oneOf('1', '8')}`,
  text`add index ${index} (${column}, ${column})`,
  text`add unique ${index} (${column})`,
  text`drop index ${index}`,
);

const statement = fc.oneof(
  { weight: 4, arbitrary: text`alter table t ${action}` },
  { weight: 1, arbitrary: text`alter table t partition by ${oneOf('hash', 'key')} (id) partitions ${oneOf('1', '4')}` },
  { weight: 1, arbitrary: oneOf('alter table t remove partitioning') },
  { weight: 2, arbitrary: text`insert into t (id, ${column}) values (${oneOf(...'3456789')}, ${value})` },
  { weight: 1, arbitrary: text`update t set ${column} = ${value} where id = ${oneOf(...'123')}` },
);

/** Every row, and those that each index finds. */
async function contents(session: Session): Promise<unknown> {
  const keys = await session.records('show index from t where Seq_in_index = 1');
  const found: Record<string, unknown> = {};
  for (const { Key_name: key, Column_name: first } of keys)
    found[String(key)] = await session.column(
      `select id from t force index (\`${key}\`) where ${first} >= '0' order by id`,
    );
  return {
    found,
    columns: await session.column('describe t'),
    rows: (await session.rows('select * from t')).map((row) => JSON.stringify(row)).sort(),
  };
}

describeWithMariaDb('random changes between writes', () => {
  let server: MariaDb;
  beforeAll(async () => void (server = await startMariaDb()), 120_000);
  afterAll(() => server.stop());

  test('are accepted, and leave the same rows, as in MariaDB', async () => {
    const [ours, theirs] = [await cluster.session(), new Session(await server.connect())];
    let history: string[] = [];
    let accepted = 0;
    for (const [step, sql] of fc.sample(statement, { seed: SEED, numRuns: STEPS }).entries()) {
      if (step % STEPS_PER_TABLE === 0) {
        history = [
          'drop table if exists t',
          `create table t (id int ${step % (2 * STEPS_PER_TABLE) ? 'primary key' : ''}, a int, b varchar(3), c bigint)`,
          "insert into t values (1, 1, '20', 300), (2, -5, null, 7)",
        ];
        await Promise.all([ours.run(...history), theirs.run(...history)]);
      }
      const outcome = async (session: Session) => ({
        history,
        sql,
        ok: (await session.errno(sql)) === 0,
        table: await contents(session),
      });
      const [actual, expected] = await Promise.all([outcome(ours), outcome(theirs)]);
      expect(actual).toEqual(expected);
      history.push(sql);
      accepted += Number(actual.ok);
    }
    theirs.close();
    expect(accepted).toBeGreaterThan(STEPS / 4);
  }, 600_000);
});
