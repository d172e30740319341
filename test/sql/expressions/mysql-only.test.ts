import { useCluster } from '../../support/cluster';
import { Session, type Cell } from '../../support/session';

// MariaDB lacks these or answers otherwise, so the expected values follow the rules in MySQL's manual.

const cluster = useCluster();
let session: Session;

beforeAll(async () => {
  session = await Session.open(cluster.mysql[0] ?? '');
  await session.run(
    'create table docs (id int primary key, j json)',
    `insert into docs values (1, '{"tags": ["red", "Blue"], "n": 9007199254740993, "id": 1.0, "none": null, "at": {"x": 1, "x": 2}}')`,
  );
});
afterAll(() => session.close());

/** A number stands for an error. */
const CASES: readonly (readonly [string, Cell | number])[] = [
  ['j', '{"n": 9007199254740993, "at": {"x": 2}, "id": 1.0, "none": null, "tags": ["red", "Blue"]}'],
  ["j->'$.tags[1]'", '"Blue"'],
  ["j->>'$.tags[last]'", 'Blue'],
  ["j->'$.tags[0 to 5]'", '["red", "Blue"]'],
  ["j->'$**.x'", '[2]'],
  ["j->'$.none'", 'null'],
  ["j->'$.missing'", null],
  ["j->'$.tags[1]' = 'Blue'", '1'],
  ["j->>'$.tags[1]' = 'blue'", '0'],
  ["j->'$.id' = 1", '1'],
  ["j->'$.id' = '1'", '0'],
  ["j->'$.n' > 9007199254740992", '1'],
  ["j->'$.id' + 1", '2'],
  ["cast(j->'$.n' as unsigned)", '9007199254740993'],
  ["json_value(j, '$.none')", null],
  ["'red' member of (j->'$.tags')", '1'],
  ["json_overlaps(j->'$.tags', '[\"red\", 5]')", '1'],
  ['json_contains(j, \'{"tags": "red", "at": {}}\')', '1'],
  ["json_contains('[1, [2, 3]]', '[[1]]')", '0'],
  ["json_contains_path(j, 'all', '$.n', '$.at.y')", '0'],
  ["json_search(j, 'all', '%e%')", '["$.tags[0]", "$.tags[1]"]'],
  ['json_keys(j)', '["n", "at", "id", "none", "tags"]'],
  ["concat_ws(' ', json_length(j), json_depth(j), json_type(j->'$.id'), json_type(j->'$.n'))", '5 3 DOUBLE INTEGER'],
  [
    "json_array(1.50, 2e0, 1 < 2, null, '[1]', cast('[1]' as json), date'2026-01-02')",
    '[1.50, 2.0, true, null, "[1]", [1], "2026-01-02"]',
  ],
  ["json_object('bb', 1, 'c', 2, 'bb', 3)", '{"c": 2, "bb": 3}'],
  ["json_set('{\"a\": 1}', '$.a[1]', 2, '$.b', 'x', '$.c.d', 3)", '{"a": [1, 2], "b": "x"}'],
  ["json_insert('[1]', '$[0]', 5, '$[9]', 6)", '[1, 6]'],
  ["json_replace('[1]', '$[0]', 5, '$[9]', 6)", '[5]'],
  ["json_remove('[1, {\"a\": 2}, 3]', '$[0]', '$[0].a')", '[{}, 3]'],
  ["json_array_insert(json_array_append('[1]', '$', 2), '$[0]', 0)", '[0, 1, 2]'],
  ['json_merge_patch(\'{"a": 1, "b": 2}\', \'{"a": null, "c": [3]}\')', '{"b": 2, "c": [3]}'],
  ["json_merge_preserve('{\"a\": 1}', '{\"a\": 2}', '3')", '[{"a": [1, 2]}, 3]'],
  ['json_pretty(\'{"a": [1], "b": {}}\')', '{\n  "a": [\n    1\n  ],\n  "b": {}\n}'],
  ["json_unquote(json_quote('a\"\\n'))", 'a"\n'],
  ["json_arrayagg(j->'$.at')", '[{"x": 2}]'],
  ['json_objectagg(id, null)', '{"1": null}'],
  ["cast('true' as json) > cast('[9]' as json) and cast('\"a\"' as json) > cast(9 as json)", '1'],
  ["json_valid('[1,]')", '0'],
  ["cast('{a: 1}' as json)", 3141],
  ["j->'tags'", 3143],
  ["json_extract(5, '$')", 3146],
  ["json_set(j, '$.*', 1)", 3149],
  ["cast(concat(repeat('[', 101), repeat(']', 101)) as json)", 3157],
  ['json_object(null, 1)', 3158],

  ["regexp_like('Abc', '^a', 'c')", '0'],
  ["regexp_instr('😀 one two', '[a-z]+', 1, 2)", '7'],
  ["regexp_substr('one two', '[a-z]+', 2)", 'ne'],
  ["regexp_substr('one', '[0-9]')", null],
  ["regexp_replace('ab cd ef', '(.)(\\\\w)\\\\b', '$2$1', 1, 2)", 'ab dc ef'],
  ["concat(repeat('a', 5000), '!') regexp '^(a+)+$'", '0'],
  ["repeat('a', 5000) like concat(repeat('%a', 200), 'b')", '0'],
  ["'a' regexp '(?=a)'", 3685],

  ["'Straße' = 'STRASSE' collate utf8mb4_0900_ai_ci", '1'],
  ["'a ' = 'a' collate utf8mb4_0900_ai_ci", '0'],
  ["'é' = 'E' collate utf8mb4_0900_as_ci", '0'],
  ["'a' collate utf8mb4_bin = 'a' collate utf8mb4_general_ci", 1267],

  ["hex(uuid_to_bin('01234567-89ab-cdef-0123-456789abcdef', 1))", 'CDEF89AB012345670123456789ABCDEF'],
  ["bin_to_uuid(x'CDEF89AB012345670123456789ABCDEF', 1)", '01234567-89ab-cdef-0123-456789abcdef'],
  ['is_uuid(uuid()) and uuid() <> uuid()', '1'],
  ["uuid_to_bin('x')", 1411],

  ["convert_tz('2026-07-01 12:00:00', 'Europe/Oslo', 'America/New_York')", '2026-07-01 06:00:00'],
  ["cast('2026-01-01 12:00:00+02:00' as datetime)", '2026-01-01 10:00:00'],
  ["unix_timestamp('1960-01-01')", '0'],
  ['now(6) = now(6) and unix_timestamp() = unix_timestamp(now())', '1'],
  ['cast(69 as year)', '2069'],

  ["repeat('ab', 1e9)", null],
  ['no_such_function(1)', 1305],
  ['st_x(1)', 1235],
  ['left(1)', 1582],
];

test.each(CASES)('%s', async (expression, expected) => {
  const sql = `select ${expression} from docs`;
  expect(await (typeof expected === 'number' ? session.errno(sql) : session.value(sql))).toBe(expected);
});

test('a JSON column refuses bad text in every mode', async () => {
  expect(await session.errno(`insert ignore into docs values (2, '{"a":')`)).toBe(3140);
});

test('a volatile operand is evaluated once', async () => {
  const picks = Array.from({ length: 50 }, () => 'case floor(rand() * 2) when 0 then 1 when 1 then 1 else 0 end');
  expect(await session.value(`select ${picks.join(' + ')}`)).toBe('50');
});

test('a TIMESTAMP keeps its instant through the hour that a zone repeats', async () => {
  await session.run(
    'create table instants (id int primary key, a timestamp null, b timestamp(3) null, key (a))',
    "insert into instants (id, a) values (1, '2026-10-25 00:30:00'), (2, '2026-10-25 01:30:00')",
    "set time_zone = 'Europe/Oslo'",
    'update instants set b = a',
  );
  expect(await session.rows('select a, unix_timestamp(b) from instants order by a desc')).toEqual([
    ['2026-10-25 02:30:00', '1792891800.000'],
    ['2026-10-25 02:30:00', '1792888200.000'],
  ]);
  await session.run("set time_zone = '+00:00'");
});
