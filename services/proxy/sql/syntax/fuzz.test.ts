import fc from 'fast-check';
import { SqlError } from '../../../../lib/base/sql-error';
import type { Statement } from './ast';
import { parseQuery, parseStatement, printQuery, shapeOf, splitStatements } from './index';

const SEED = Number(process.env.FUZZ_SEED ?? 1);
const RUNS = Number(process.env.FUZZ_RUNS ?? 10_000);

/** Valid statements, with a space between any two tokens. */
const SAMPLES = [
  "select /*+READ_CONSISTENCY(WEAK)*/ distinct a , t . * , count( * ) n from d . t as of snapshot 5 x where a not in ( 1 , 'b' ) or b like 'c%' escape '!' group by 1 with rollup having n > 1.5 order by a desc limit 1 , 2",
  'with recursive c ( n ) as ( select 1 union all select n + 1 from c ) select * from c left join ( select 2 ) d on n <=> - 1 natural join e force index ( i )',
  "select case a when 1 then x'41' else null end , cast( b as decimal ( 5 , 2 ) ) , d + interval 1 day , trim( leading 'a' from s ) , j ->> '$.a' , binary s collate utf8mb4_bin",
  'select sum( a ) over ( partition by b order by c rows between 1 preceding and current row ) , rank( ) over w from t window w as ( order by a )',
  "select not a between 1 and 2 xor exists ( select 1 ) , ( a , b ) = any ( table t ) , @v := @@global.x , a regexp 'b' is not true , extract( year from date '2020-01-01' )",
  "( select group_concat( distinct a order by b separator ';' ) from t limit ? ) intersect ( values row ( 1e3 ) ) order by 1",
  "insert ignore into t ( a , b ) values ( 1 , default ) , ( _binary 'x' , 0b11 ) as n on duplicate key update a = values( a ) + n . b",
  'update t join u using ( a ) set t . b = 1 where c is null',
  'delete t from t , u where t . a = u . a',
  "create table if not exists t ( a int unsigned auto_increment primary key , b varchar ( 9 ) not null default 'x' comment 'c' , c enum ( 'a' ) as ( b ) stored , unique key k ( b ( 3 ) desc ) , constraint f foreign key ( a ) references p ( a ) on delete set null , check ( a > 0 ) ) engine = innodb partition by range ( a ) ( partition p values less than maxvalue )",
  'alter table t add column a timestamp ( 3 ) on update now( 3 ) after b , drop index i , change a b text first , rename to u , alter a set default 1',
  'create or replace view v ( a ) as select 1',
  "set global a = on , @b = 1 , names utf8mb4 collate 'utf8mb4_bin'",
  "show full columns from t in d like 'a'",
  'start transaction read only , with consistent snapshot',
  "create user a @'%' identified by 'p' with max_staleness 1s",
  'grant select , insert on d . * to a with grant option',
  "alter system set undo_retention = 10s server = 'a'",
].map((sql) => sql.split(' '));

const ODD_TOKENS = [
  "'",
  '"',
  '`',
  '\\',
  '/*',
  '/*!',
  '/*+',
  '*/',
  '--',
  '#',
  '\0',
  ';',
  '@',
  '0x',
  '1e',
  '😀',
  '\ud800',
];
const token = fc.oneof({ weight: 9, arbitrary: fc.constantFrom(...SAMPLES.flat()) }, fc.constantFrom(...ODD_TOKENS));
const edit = fc.record({ at: fc.nat(), removed: fc.nat(2), inserted: fc.array(token, { maxLength: 2 }) });

const mutated = fc
  .tuple(fc.constantFrom(...SAMPLES), fc.array(edit, { minLength: 1, maxLength: 2 }))
  .map(([sample, edits]) =>
    edits
      .reduce((tokens, { at, removed, inserted }) => tokens.toSpliced(at % tokens.length, removed, ...inserted), sample)
      .join(' '),
  );
const soup = fc.tuple(fc.array(token), fc.constantFrom(' ', '')).map(([tokens, glue]) => tokens.join(glue));
const flag = fc.boolean();
const mode = fc.record({ ansiQuotes: flag, noBackslashEscapes: flag, pipesAsConcat: flag, highNotPrecedence: flag });

function parsedOrRefused(...args: Parameters<typeof parseStatement>): Statement | undefined {
  try {
    return parseStatement(...args).statement;
  } catch (error) {
    if (error instanceof SqlError) return undefined;
    throw error;
  }
}

test.each(SAMPLES.map((tokens) => tokens.join(' ')))('the sample %# is valid', (sql) => {
  expect(() => parseStatement(sql)).not.toThrow();
});

test('any text is parsed, or refused with a SQL error', () => {
  const text = fc.oneof(mutated, soup, fc.string({ unit: 'binary' }));
  const property = fc.property(text, mode, (sql, flags) => {
    shapeOf(sql, flags);
    for (const statement of splitStatements(sql, flags)) parsedOrRefused(statement, flags);
  });
  fc.assert(property, { seed: SEED, numRuns: RUNS });
});

test('the canonical text of a query reads back as itself', () => {
  let checked = 0;
  const property = fc.property(mutated, (sql) => {
    const statement = parsedOrRefused(sql);
    if (statement?.kind !== 'query') return true;
    checked++;
    const text = printQuery(statement.query);
    return printQuery(parseQuery(text)) === text;
  });
  fc.assert(property, { seed: SEED, numRuns: RUNS });
  expect(checked).toBeGreaterThan(RUNS / 100);
});

// Work that grew with the square of these lengths would outlast the test's time limit many times over.
test.each(['(', '/*+ a(', "'a' ", '/*!1 ', 'a.', ' ', '@a:=', '1,', '/*+a(1)*/', 'not '])(
  'a long run of %j ends',
  (piece) => {
    const sql = `select ${piece.repeat(200_000)}`;
    expect(() => [shapeOf(sql), parsedOrRefused(sql), ...splitStatements(`${sql};`)]).not.toThrow();
  },
);
