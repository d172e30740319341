import { notSupported } from '../../../../lib/base/sql-error';
import type { SyntaxMode } from '../../sql/syntax/ast';
import { wrongValue, type Given } from './variable';

export const DEFAULT_SQL_MODE =
  'STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION';

/** In the order in which MySQL lists them. */
const MODES = [
  'PIPES_AS_CONCAT',
  'ANSI_QUOTES',
  'IGNORE_SPACE',
  'ONLY_FULL_GROUP_BY',
  'NO_DIR_IN_CREATE',
  'NO_AUTO_VALUE_ON_ZERO',
  'NO_BACKSLASH_ESCAPES',
  'STRICT_TRANS_TABLES',
  'STRICT_ALL_TABLES',
  'NO_ZERO_IN_DATE',
  'NO_ZERO_DATE',
  'ERROR_FOR_DIVISION_BY_ZERO',
  'TRADITIONAL',
  'NO_AUTO_CREATE_USER',
  'HIGH_NOT_PRECEDENCE',
  'NO_ENGINE_SUBSTITUTION',
  'TIME_TRUNCATE_FRACTIONAL',
];

const TRADITIONAL = ['TRADITIONAL', 'STRICT_ALL_TABLES', ...DEFAULT_SQL_MODE.split(',')];

const UNSUPPORTED = [
  'ALLOW_INVALID_DATES',
  'ANSI',
  'NO_UNSIGNED_SUBTRACTION',
  'PAD_CHAR_TO_FULL_LENGTH',
  'REAL_AS_FLOAT',
];

export function normalizeSqlMode(text: string, given: Given): string {
  const names = text
    .split(',')
    .map((name) => name.trim().toUpperCase())
    .filter((name) => name !== '')
    .flatMap((name) => (name === 'TRADITIONAL' ? TRADITIONAL : [name]));
  for (const name of names) {
    if (UNSUPPORTED.includes(name)) throw notSupported(`the sql_mode ${name}`);
    if (!MODES.includes(name)) throw wrongValue({ ...given, value: name }, `a list of ${MODES.join(', ')}`);
  }
  return MODES.filter((name) => names.includes(name)).join(',');
}

export function syntaxModeOf(sqlMode: string): SyntaxMode {
  return {
    ansiQuotes: sqlMode.includes('ANSI_QUOTES'),
    noBackslashEscapes: sqlMode.includes('NO_BACKSLASH_ESCAPES'),
    pipesAsConcat: sqlMode.includes('PIPES_AS_CONCAT'),
    highNotPrecedence: sqlMode.includes('HIGH_NOT_PRECEDENCE'),
  };
}
