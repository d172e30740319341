import { errorKind, notSupported, SqlError } from '../../base/sql-error';
import { DEFAULT_COLLATION } from './sql-type';

export type Charset = 'utf8mb4' | 'utf8mb3' | 'latin1' | 'ascii' | 'binary';

export interface CollationInfo {
  readonly name: string;
  /** MySQL's number for it. */
  readonly id: number;
  readonly charset: Charset;
  readonly isDefault: boolean;
  /** `exact` ignores nothing, `accented` ignores case, and the others ignore case and accents. */
  readonly weights: 'general' | 'unicode' | 'swedish' | 'accented' | 'exact';
  /** Whether trailing spaces are ignored. */
  readonly padSpace: boolean;
}

const UNKNOWN_CHARSET = errorKind(1115, '42000');
const UNKNOWN_COLLATION = errorKind(1273);
export const COLLATION_CHARSET_MISMATCH = errorKind(1253, '42000');

const DEFAULTS: Readonly<Record<Charset, string>> = {
  utf8mb4: DEFAULT_COLLATION,
  utf8mb3: 'utf8mb3_general_ci',
  latin1: 'latin1_swedish_ci',
  ascii: 'ascii_general_ci',
  binary: 'binary',
};

export const MAX_BYTES_PER_CHARACTER: Readonly<Record<Charset, number>> = {
  utf8mb4: 4,
  utf8mb3: 3,
  latin1: 1,
  ascii: 1,
  binary: 1,
};

const OTHER_CHARSETS =
  /^(armscii8|big5|cp\d+|dec8|euc\w+?|gb\w+?|geostd8|greek|hebrew|hp8|keybcs2|koi8[ru]|latin[257]|macce|macroman|sjis|swe7|tis620|ucs2|ujis|utf16|utf16le|utf32)$/;

function define(name: string, id: number, weights: CollationInfo['weights']): CollationInfo {
  const charset = name.split('_')[0] as Charset;
  const padSpace = !/_0900_|_nopad_|^binary$/.test(name);
  return { name, id, charset, isDefault: DEFAULTS[charset] === name, weights, padSpace };
}

export const COLLATIONS: readonly CollationInfo[] = [
  define('utf8mb4_general_ci', 45, 'general'),
  define('utf8mb4_bin', 46, 'exact'),
  define('utf8mb4_unicode_ci', 224, 'unicode'),
  define('utf8mb4_unicode_520_ci', 246, 'unicode'),
  define('utf8mb4_0900_ai_ci', 255, 'unicode'),
  define('utf8mb4_0900_as_ci', 305, 'accented'),
  define('utf8mb4_0900_as_cs', 278, 'exact'),
  define('utf8mb4_0900_bin', 309, 'exact'),
  define('utf8mb4_nopad_bin', 1070, 'exact'),
  define('utf8mb4_uca1400_ai_ci', 2304, 'unicode'),
  define('utf8mb3_general_ci', 33, 'general'),
  define('utf8mb3_bin', 83, 'exact'),
  define('utf8mb3_unicode_ci', 192, 'unicode'),
  define('latin1_swedish_ci', 8, 'swedish'),
  define('latin1_general_ci', 48, 'accented'),
  define('latin1_general_cs', 49, 'exact'),
  define('latin1_bin', 47, 'exact'),
  define('ascii_general_ci', 11, 'general'),
  define('ascii_bin', 65, 'exact'),
  define('binary', 63, 'exact'),
];

const BY_NAME = new Map(COLLATIONS.map((collation) => [collation.name, collation]));

/** Takes any case, and `utf8` for `utf8mb3`. Throws 1273. */
export function collationNamed(name: string): CollationInfo {
  const found = BY_NAME.get(name) ?? BY_NAME.get(name.toLowerCase().replace(/^utf8_/, 'utf8mb3_'));
  if (found) return found;
  throw new SqlError(UNKNOWN_COLLATION, `Unknown collation: '${name}'. SHOW COLLATION lists the ones there are`);
}

/** Takes any case, and `utf8` for `utf8mb3`. Throws 1235 for MySQL's other character sets, and 1115 for the rest. */
export function charsetNamed(name: string): Charset {
  const lower = name.toLowerCase().replace(/^utf8$/, 'utf8mb3');
  if (Object.hasOwn(DEFAULTS, lower)) return lower as Charset;
  if (OTHER_CHARSETS.test(lower)) throw notSupported(`the character set ${lower}; use utf8mb4`);
  throw new SqlError(UNKNOWN_CHARSET, `Unknown character set: '${name}'`);
}

export const defaultCollation = (charset: Charset): string => DEFAULTS[charset];
export const charsetOf = (collation: string): Charset => collationNamed(collation).charset;
export const binaryCollation = (charset: Charset): string => (charset === 'binary' ? charset : `${charset}_bin`);
