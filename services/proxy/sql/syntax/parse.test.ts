import { SqlError } from '../../../../lib/base/sql-error';
import type { SyntaxMode } from './ast';
import { MAX_NESTING_DEPTH, MAX_PARAMETERS, parseExpression, parseQuery, parseStatement } from './index';
import { printExpression, printQuery, shapeOf, splitStatements } from './index';

function failure(sql: string): SqlError | undefined {
  try {
    parseStatement(sql);
    return undefined;
  } catch (error) {
    if (error instanceof SqlError) return error;
    throw error;
  }
}

function canonical(expression: string, mode?: SyntaxMode): string {
  const { statement } = parseStatement(`DO ${expression}`, mode);
  return statement.kind === 'do' ? statement.expressions.map(printExpression).join() : '';
}

describe('expressions', () => {
  test.each([
    ['1 + 2 * 3 - 4', '((1 + (2 * 3)) - 4)'],
    ['1 | 2 & 3 << 4 + 5 ^ 6', '(1 | (2 & (3 << (4 + (5 ^ 6)))))'],
    ['1 or 2 xor 3 and not 4 = 5', '(1 or (2 xor (3 and (not (4 = 5)))))'],
    ['!1 = 2', '((not 1) = 2)'],
    ['1 = 2 between 3 and 4 and 5', '((1 = (2 between 3 and 4)) and 5)'],
    ['1 < 2 is not null', '((1 < 2) is not null)'],
    ['1--2', '(1 - -2)'],
    ['1-- 2', '1'],
    ['7 mod 2 div 3', '((7 % 2) div 3)'],
    ["'a' 'b' \"c\"", "'abc'"],
    [String.raw`'it''s \'\n\%'`, String.raw`'it''s ''\n\\%'`],
    ["0xA, b'100000001', _binary 'a'", "x'0a',x'0101',_binary x'61'"],
    ['1e3, .5, 1st, t.1e3', '1e3,.5,`1st`,`t`.`1e3`'],
    ['order.id, key.group.desc', '`order`.`id`,`key`.`group`.`desc`'],
    ['`a``b`.select', '`a``b`.`select`'],
    ['interval 1 day + d - interval 2 hour', 'date_sub(date_add(`d`,interval 1 day),interval 2 hour)'],
    ['1 + interval(2,1,3) * 4 - 5', '((1 + (interval(2,1,3) * 4)) - 5)'],
    ["j->>'$.a'", "json_unquote(json_extract(`j`,'$.a'))"],
    ["trim(leading 'x' from s)", "trim(leading 'x' from `s`)"],
    ['position(1 in s), substring(s from 1 for 2)', 'locate(1,`s`),substring(`s`,1,2)'],
    ['1 /*!50000 + 2 */ /*!99999 + 3 */ /*M!100000 + 4 */ # + 5', '(1 + 2)'],
  ])('%s', (written, expected) => expect(canonical(written)).toBe(expected));

  test.each<[SyntaxMode, string, string]>([
    [{ ansiQuotes: true }, '"a"', '`a`'],
    [{ pipesAsConcat: true }, '1 || 2', 'concat(1,2)'],
    [{ noBackslashEscapes: true }, String.raw`'\n'`, String.raw`'\\n'`],
    [{ highNotPrecedence: true }, 'not 1 = 2', '((not 1) = 2)'],
  ])('under %j', (mode, written, expected) => expect(canonical(written, mode)).toBe(expected));
});

describe('queries', () => {
  test.each([
    [
      'table a union table b intersect table c',
      'select * from `a` union (select * from `b` intersect select * from `c`)',
    ],
    ['table a union table b limit 1, 2', 'select * from `a` union select * from `b` limit 2 offset 1'],
    ['(table a limit 1) order by 1', '(select * from `a` limit 1) order by 1'],
    ['select * from a left join b join c on 1 on 2', 'select * from (`a` left join (`b` join `c` on 1) on 2)'],
    ['select * from a join b join c on 1 on 2', 'select * from (`a` join (`b` join `c` on 1) on 2)'],
    [
      'select * from a left join (b, c) join d on 1 on 2',
      'select * from (`a` left join ((`b` join `c`) join `d` on 1) on 2)',
    ],
    ['select * from a, b join c using (x)', 'select * from `a`, (`b` join `c` using (`x`))'],
    ['select * from ((table a) union (table b)) d', 'select * from (select * from `a` union select * from `b`) `d`'],
    ["select a+1, 'b', t.c, 4 d", "select (`a` + 1) AS `a+1`,'b' AS `b`,`t`.`c` AS `c`,4 AS `d`"],
  ])('%s', (written, expected) => expect(printQuery(parseQuery(written))).toBe(expected));

  test('hints count after a verb, and the safest of two wins', () => {
    const sql = `select /*+ read_consistency(strong) MAX_STALENESS(2s) unknown(1) QUERY_TIMEOUT(5) */ 1 /*+ MIN_SNAPSHOT(9) */
      from (select /*+ READ_CONSISTENCY(WEAK) max_staleness(100ms) */ 1) d`;
    expect(parseStatement(sql).hints).toEqual({ consistency: 'WEAK', maxStalenessUs: 100_000, queryTimeoutUs: 5 });
  });
});

describe('clauses of the whole statement', () => {
  describe.each([
    'select (#)',
    'select 1 in (#)',
    'select exists (#)',
    'select ((select 1) union #)',
    'select * from (#) d',
    'select * from ((select 1) union (#)) d',
    'select * from t, lateral (#) d',
    'select 1 into @b from (#) d',
    'with c as (#) select 1',
    '(with c as (#) select 1)',
    'insert into t select (#)',
    'update t set a = (#)',
    'set @b = (#)',
    '# union select 2',
  ])('in %s', (outer) => {
    test.each(['select 1 into @a', 'select a from t limit 1 into @a', 'table t for update into @a'])('%s', (inner) => {
      const sql = outer.replace('#', outer.startsWith('#') ? `(${inner})` : inner);
      expect(failure(sql)?.code).toBe(3954);
    });
  });

  describe.each(['sql_calc_found_rows', 'high_priority', 'sql_buffer_result'])('%s', (option) => {
    test.each([
      'select (#)',
      'select * from (#) d',
      'with c as (#) select 1',
      'select 1 union #',
      'table t intersect (#)',
    ])('is refused in %s', (outer) => expect(failure(outer.replace('#', `select ${option} 1`))?.code).toBe(1234));
  });

  test.each<[string, number | undefined]>([
    ['select 1 into @a union select 2', 3954],
    ['select 1 union select 2 into @a intersect select 3', 3954],
    ['select 1 into @a from t into @b', 3953],
    ['insert into t select 1 into @a', 3954],
    ['replace into t select a from u into @a', 3954],
    ['create table t select 1 into @a', 3954],
    ['create view v as select 1 into @a', 1350],
    ['alter view v as select a from t into @a', 1350],
    ['insert into t select sql_calc_found_rows 1', undefined],
    ['create table t select sql_buffer_result 1', undefined],
  ])('%s gives %s', (sql, code) => expect(failure(sql)?.code).toBe(code));

  test.each<[string, object]>([
    ['select a into @a from (select 1 a union select 1) d', { into: ['a'] }],
    ['(select 1 into @a)', { into: ['a'] }],
    ['select 1 union select 1 into @a', { into: ['a'] }],
    ['(select sql_calc_found_rows 1) union select 2', { calcFoundRows: true }],
    ['with c as (select 1) select sql_calc_found_rows * from c', { calcFoundRows: true }],
  ])('%s', (sql, expected) => expect(parseStatement(sql).statement).toMatchObject(expected));
});

describe('rarer spellings', () => {
  test.each([
    ['create table t (a int serial default value)', 'create table t (a int not null auto_increment unique)'],
    [
      'alter table t add a int serial default value first',
      'alter table t add a int not null auto_increment unique first',
    ],
    ["create table t (a enum(0x61, b'1100010'), b set(x'c3a9'))", "create table t (a enum('a', 'b'), b set('é'))"],
    ['create table t (a nchar varchar(3))', 'create table t (a varchar(3))'],
    ['do nth_value(a, 2) from first respect nulls over w', 'do nth_value(a, 2) over w'],
    ['do group_concat(a separator 0x2c)', "do group_concat(a separator ',')"],
    ["do group_concat(a separator b'101100')", "do group_concat(a separator ',')"],
    ['select * from a join b join c using (x) using (y)', 'select * from a join (b join c using (x)) using (y)'],
    ['select * from a join b left join c on z using (y)', 'select * from a join (b left join c on z) using (y)'],
    ['select * from a join b natural join c using (y)', 'select * from a join (b natural join c) using (y)'],
    ['select * from a left join b join c on z using (y)', 'select * from a left join (b join c on z) using (y)'],
    ['select * from a join b join c on x join d on y on z', 'select * from a join (b join c on x join d on y) on z'],
  ])('%s', (sql, plain) => expect(parseStatement(sql)).toEqual(parseStatement(plain)));

  test.each([
    ['do nth_value(a, 2) from last over w', 'FROM LAST'],
    ['do nth_value(a, 2) from first ignore nulls over w', 'IGNORE NULLS'],
    ['do group_concat(a separator 0xff)', 'SEPARATOR'],
    ['do weight_string(a as char(3))', 'WEIGHT_STRING'],
    ['create table t (a char(3) unicode)', 'UNICODE'],
    ['create table t (a int not secondary)', 'NOT SECONDARY'],
    ["create table t (a int engine_attribute '{}')", 'ENGINE_ATTRIBUTE'],
    ["create index i on t (a) secondary_engine_attribute '{}'", 'SECONDARY_ENGINE_ATTRIBUTE'],
  ])('%s is refused by name', (sql, feature) => {
    expect(failure(sql)?.code).toBe(1235);
    expect(failure(sql)?.message).toContain(feature);
  });

  test.each(['select * from a join b on 1 using (x)', 'select * from (a join b) join c on 1 using (x)'])(
    '%s has a condition too many',
    (sql) => expect(failure(sql)?.code).toBe(1064),
  );

  test('FROM after another call starts the tables', () => expect(failure('select abs(a) from last')).toBeUndefined());
});

describe('modifiers that are not reserved', () => {
  test.each([
    'update `quick` set a = 1',
    'update low_priority ignore `quick` q set a = 1',
    'update `quick`.t set a = 1',
    'insert `quick` values (1)',
    'replace `quick` set a = 1',
    'delete `quick`, b from `quick`, b',
    'delete quick `quick`.* from `quick`, b',
    'select `sql_cache`, a from t',
    'select distinct `sql_no_cache` from t',
    'do (select `sql_buffer_result`.a)',
    'select `sql_cache` as c from t',
    'describe `extended` a',
    'describe `partitions` a',
    'rollback to `savepoint`',
  ])('are names in %s', (quoted) => expect(parseStatement(quoted.replaceAll('`', ''))).toEqual(parseStatement(quoted)));

  test.each([
    'delete low_priority [quick] ignore from t',
    'delete [quick] t from t, u',
    'select [sql_no_cache] * from t',
    'select [sql_cache sql_buffer_result] -a from t',
    'explain [extended] select a',
    'explain [partitions] (select a)',
    'rollback to [savepoint] s',
  ])('are skipped in %s', (sql) =>
    expect(parseStatement(sql.replace(/[[\]]/g, ''))).toEqual(parseStatement(sql.replace(/\[.*]/, ''))),
  );
});

describe('administration', () => {
  test.each<[string, object]>([
    [
      "create user if not exists 'Ann'@'%' identified by 'Pw' with read_consistency weak max_staleness 500ms",
      {
        kind: 'create-user',
        lenient: true,
        users: [{ account: { user: 'Ann', host: '%' }, credentials: { password: 'Pw' } }],
        options: { readConsistency: 'WEAK', maxStalenessUs: 500_000 },
      },
    ],
    [
      'alter user user() identified with caching_sha2_password with max_staleness = default account lock',
      {
        users: [{ account: 'current', credentials: { plugin: 'caching_sha2_password' } }],
        options: { maxStalenessUs: null, locked: true },
      },
    ],
    ["set password for a = password('x')", { kind: 'alter-user', users: [{ credentials: { password: 'x' } }] }],
    ['drop user if exists a, b@localhost', { accounts: [{ user: 'a' }, { user: 'b', host: 'localhost' }] }],
    [
      'grant select, create view on `my\\_db`.* to a with grant option',
      { privileges: ['SELECT', 'CREATE VIEW', 'GRANT OPTION'], level: { kind: 'database', name: 'my_db' } },
    ],
    ['grant all privileges on *.* to a', { privileges: ['ALL'], level: { kind: 'global' } }],
    ['revoke all, grant option from a', { kind: 'revoke', level: { kind: 'everywhere' } }],
    ["create tenant t log_streams = 5 identified by 'x'", { name: 't', logStreams: 5, rootPassword: 'x' }],
    ['drop tenant if exists t force', { kind: 'drop-tenant', name: 't', ifExists: true }],
    ["alter system delete server 'p-1', 'p-2'", { kind: 'delete-server', servers: ['p-1', 'p-2'], cancel: false }],
    ["alter system add server 'p-1'", { kind: 'delete-server', cancel: true }],
    ["alter system switch replica leader ls=7 server='p-1' tenant=t", { stream: 7, server: 'p-1', tenant: 't' }],
  ])('%s', (sql, command) => expect(parseStatement(sql).statement).toMatchObject({ kind: 'admin', command }));
});

describe('errors', () => {
  test('a syntax error says where it is and what was expected', () => {
    expect(failure('create table t (\n  order int)')?.message).toMatch(
      /needs backticks.* near 'order int\)' at line 2/,
    );
  });

  test.each<[string, number]>([
    [' ; ', 1065],
    ['select 1; select 2', 1064],
    ["select 'open", 1064],
    ['select 1 /* open', 1064],
    ['select * from a left join b', 1064],
    ['create user a with max_staleness soon', 1064],
    ['select * from (select 1)', 1248],
    ['select * from a full join b on 1', 1235],
    ['create trigger g before insert on t for each row set @a = 1', 1235],
    ['create temporary table t (a int)', 1235],
    ['create table t (a text, fulltext (a))', 1235],
    ['create table t (a int) partition by list (a) (partition p values in (1))', 1235],
    ['grant select on d.t to a', 1235],
    ['grant select on `d%`.* to a', 1235],
    ['create user a with max_user_connections 3', 1235],
  ])('%s gives %d', (sql, code) => expect(failure(sql)?.code).toBe(code));
});

describe('limits', () => {
  const wrapped = (open: string, core: string, close: string) => (n: number) => open.repeat(n) + core + close.repeat(n);

  test.each<[string, string, (levels: number) => string]>([
    ['parentheses', 'select ', wrapped('(', '1', ')')],
    ['calls', 'select ', wrapped('abs(', '1', ')')],
    ['signs', 'select ', wrapped('- ', '1', '')],
    ['sums', 'select ', wrapped('', '1', '+1')],
    ['cases', 'select ', wrapped('case when ', '1', ' then 1 end')],
    ['subqueries', 'select ', wrapped('(select ', '1', ')')],
    ['derived tables', 'select * from ', wrapped('(select * from ', 't', ') d')],
    ['joins', 'select * from ', wrapped('', 't', ' join t')],
    ['outer joins', 'select * from ', wrapped('t left join ', 't', ' on 1')],
    ['common tables', '', wrapped('with c as (', 'select 1', ') select 1')],
    ['differences', '', wrapped('', 'select 1', ' except select 1')],
  ])('%s nest, up to the limit', (_, head, build) => {
    expect(failure(head + build(100))).toBeUndefined();
    expect(failure(head + build(MAX_NESTING_DEPTH + 1))?.code).toBe(1436);
    expect(failure(head + build(100_000))?.code).toBe(1436);
  });

  test('chains within chains count together', () => {
    expect(failure(`select ${wrapped('(', '1', `${'+1'.repeat(100)})`)(100)}`)?.code).toBe(1436);
  });

  test('long lists and runs are not nesting', () => {
    const run = (item: string, separator: string) => Array<string>(10_000).fill(item).join(separator);
    expect(failure(`select ${run('a = 1', ' or ')}`)).toBeUndefined();
    expect(failure(`select 1 in (${run('1 + 1', ',')})`)).toBeUndefined();
    expect(failure(run('select * from a join b', ' union all '))).toBeUndefined();
  });

  test('a long run of unions keeps its order, and each change of quantifier applies to all before it', () => {
    const operands = Array.from({ length: 300 }, (_, at) => `select * from t${at}`);
    const query = parseQuery(`${operands.join(' union all ')} union select * from last`);
    expect(query).toMatchObject({ all: false, right: { kind: 'select' } });
    expect(printQuery(query).match(/t\d+/g)).toEqual(operands.map((_, at) => `t${at}`));
  });

  test('placeholders', () => {
    const sql = (count: number) => `do ${Array<string>(count).fill('?').join()}`;
    expect(parseStatement(sql(MAX_PARAMETERS)).parameterCount).toBe(MAX_PARAMETERS);
    expect(failure(sql(MAX_PARAMETERS + 1))?.code).toBe(1390);
  });
});

describe('shapes', () => {
  const key = (sql: string) => shapeOf(sql)?.key;

  test("leave out the values of literals, and keep their kinds and the hints' values", () => {
    expect(key("select 1, 'a'")).toBe(key("select 22, 'it''s'"));
    expect(key('select 1')).not.toBe(key('select 1.0'));
    expect(key('select /*+ MIN_SNAPSHOT(1) */ 1')).not.toBe(key('select /*+ MIN_SNAPSHOT(2) */ 1'));
    expect(key('select 1; select 2')).toBeUndefined();
  });

  test('number the literals as the parser does', () => {
    const text = "cast(1 as char(2)) = 'x'";
    expect(parseExpression(text)).toMatchObject({ right: shapeOf(text)?.literals[2] });
  });
});

test('statements split at semicolons outside quotes and comments', () => {
  expect([...splitStatements("do ';'; do `;` /* ; */;; -- end;")]).toEqual(["do ';'", ' do `;` /* ; */']);
  expect([...splitStatements("do 1; do 'open; do 2")]).toEqual(['do 1', " do 'open; do 2"]);
});
