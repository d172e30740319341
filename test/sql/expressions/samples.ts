/** What a place in a template takes. */
export type Sort = 'int' | 'small' | 'decimal' | 'double' | 'text' | 'bytes' | 'date' | 'datetime' | 'time';

interface SampleColumn {
  readonly name: string;
  readonly type: string;
  /** Without one, it appears only where a template names it. */
  readonly sort?: Sort;
  /** As SQL literals, which also stand in expressions. */
  readonly values: readonly string[];
}

const numbers = (list: string): string[] => list.split(' ');
const strings = (list: string): string[] => list.split('|').map((text) => `'${text}'`);

const TEXTS = strings(
  '|a|A|a |á|ab|AB|abc|b| b |a,b,c|aXbxc|Zoë|zoe|straße|ÉCOLE|привет|ПРИВЕТ|中文|a😀b|a%|_b|a\\tb|a\\\\b|12|-3|1.50|7up|1e2',
);
const DATES = strings(
  '2026-01-31|2024-02-29|2023-12-31|2021-01-03|2018-12-31|2000-01-01|1999-06-15|1970-01-02|1900-03-01|9999-12-31|1000-01-01',
);
const RECENT = strings(
  '2026-01-31 23:59:59|2024-02-29 12:00:00.5|2021-01-03 00:00:00|2000-01-01 00:00:01.123|1999-06-15 13:04:05',
);

export const COLUMNS: readonly SampleColumn[] = [
  { name: 'ti', type: 'tinyint', sort: 'small', values: numbers('0 1 2 3 4 5 7 12 -1 -2 -3') },
  { name: 'i', type: 'int', sort: 'int', values: numbers('0 1 -1 7 -15 100 255 1250 65536 2147483647 -2147483648') },
  { name: 'ui', type: 'int unsigned', sort: 'int', values: numbers('0 1 3 1000 4294967295') },
  {
    name: 'bi',
    type: 'bigint',
    sort: 'int',
    values: numbers(
      '0 -5 9007199254740991 9007199254740993 -9007199254740993 9223372036854775807 -9223372036854775807',
    ),
  },
  {
    name: 'ub',
    type: 'bigint unsigned',
    sort: 'int',
    values: numbers('0 2 9007199254740992 9223372036854775809 18446744073709551615'),
  },
  {
    name: 'de',
    type: 'decimal(10,2)',
    sort: 'decimal',
    values: numbers('0.00 1.00 0.05 1.50 2.50 -2.50 -0.49 12.34 99.99 12345678.90'),
  },
  {
    name: 'wide',
    type: 'decimal(30,10)',
    sort: 'decimal',
    values: numbers('0.0000000001 3.1415926536 -7.5 100.125 12345678901234567890.1234567891'),
  },
  {
    name: 'db',
    type: 'double',
    sort: 'double',
    values: numbers('0e0 1e0 0.1e0 1.5e0 2.5e0 -3.5e0 1234.5678e0 1e-7 1e15 1.5e20'),
  },
  { name: 'fl', type: 'float', sort: 'double', values: numbers('0e0 0.5e0 1.1e0 -2.25e0 123456.789e0') },
  { name: 'money', type: 'float(8,2)', values: numbers('0 1.1 0.1 -2.35 1234.56') },
  { name: 'vc', type: 'varchar(20)', sort: 'text', values: TEXTS },
  { name: 'ch', type: 'char(10)', sort: 'text', values: TEXTS },
  { name: 'cs', type: 'varchar(20) collate utf8mb4_bin', sort: 'text', values: TEXTS },
  {
    name: 'vb',
    type: 'varbinary(20)',
    sort: 'bytes',
    values: strings('|a|A|a |abc|a\\0|12|é').map((text) => `_binary${text}`),
  },
  { name: 'd', type: 'date', sort: 'date', values: DATES.map((text) => `date${text}`) },
  {
    name: 'dt',
    type: 'datetime(6)',
    sort: 'datetime',
    values: [...RECENT, ...strings('9999-12-31 23:59:59.999999|1000-01-01 00:00:00')].map((text) => `timestamp${text}`),
  },
  { name: 'ts', type: 'timestamp(3) null', sort: 'datetime', values: RECENT.map((text) => `timestamp${text}`) },
  {
    name: 't',
    type: 'time(3)',
    sort: 'time',
    values: strings('00:00:00|00:00:01.5|12:30:45|23:59:59.999|100:00:00|-01:02:03|-00:00:00.25').map(
      (text) => `time${text}`,
    ),
  },
];

const NUMBERS = [
  ...numbers('0 1 -1 127 128 1.5 2.5e0 999.995 1e30 18446744073709551615 1/3'),
  ...strings('|1.5|1e2|1x|x'),
];
const STRINGS = [...numbers("12 1.5 1234 x'ff'"), ...strings('|a |abcd|ab   |é😀')];
const MOMENTS = [
  ...numbers('0 70 20260102 260102030405'),
  ...strings(
    '|x|26/1/2|2026-01-02 03:04:05.678|2026-12-31T23:59:59.999|2026-01-02T03:04:05.000Z|2026-02-30|0000-00-00|2026-00-01|1969-01-01',
  ),
];

/** Column types, each with values to store in it. */
export const ASSIGNMENTS: readonly (readonly [string, readonly string[]])[] = [
  ...['tinyint', 'int unsigned', 'bigint', 'decimal(5,2)', 'float', 'double(5,2)', 'year'].map(
    (type) => [type, NUMBERS] as const,
  ),
  ...['char(3)', 'varchar(3)', 'varchar(3) charset latin1', 'binary(3)', 'varbinary(3)'].map(
    (type) => [type, STRINGS] as const,
  ),
  ...['date', 'datetime', 'timestamp(2) null'].map((type) => [type, MOMENTS] as const),
  ['time', [...numbers('0 -1 70 101112'), ...strings('x|10:11|1 10:11:12.55|900:00:00')]],
  ['bit(4)', [...numbers("0 15 16 -1 b'101'"), ...strings('|a')]],
  ["enum('a','b','1')", [...numbers('0 1 3 4'), ...strings('|A|b |1|2|x')]],
  ["set('a','b')", [...numbers('0 3 4'), ...strings('|b,A|a,a|a,x|2')]],
];
