import { ER, SqlError, type ErrorKind } from '../../../../lib/base/sql-error';
import { excerpt } from '../../../../lib/sql/values';
import { DDL_ER } from './errors';

export const MAX_NAME_LENGTH = 64;
export const MAX_COLUMNS = 4096;
export const MAX_INDEXES = 64;
export const MAX_KEY_PARTS = 16;
export const MAX_DECLARED_KEY_BYTES = 3072;
export const MAX_PARTITIONS = 8192;

const NAME_ERRORS = {
  database: DDL_ER.WRONG_DATABASE_NAME,
  table: DDL_ER.WRONG_TABLE_NAME,
  column: DDL_ER.WRONG_COLUMN_NAME,
  index: DDL_ER.WRONG_INDEX_NAME,
  constraint: DDL_ER.WRONG_INDEX_NAME,
  partition: DDL_ER.WRONG_TABLE_NAME,
} as const;

export const isValidName = (name: string): boolean => name.length <= MAX_NAME_LENGTH && !/^$|\0| $/.test(name);

export function checkedName(what: keyof typeof NAME_ERRORS, name: string): string {
  if (isValidName(name)) return name;
  if (name.length > MAX_NAME_LENGTH) {
    const message = `Identifier name '${excerpt(name)}' is too long (max = ${MAX_NAME_LENGTH})`;
    throw new SqlError(ER.TOO_LONG_IDENT, message);
  }
  const rule = 'a name cannot be empty, hold a NUL or end in a space';
  throw new SqlError(NAME_ERRORS[what], `Incorrect ${what} name '${name}': ${rule}`);
}

const COMMENT_LIMITS: Record<'table' | 'column' | 'index', [number, ErrorKind]> = {
  table: [2048, DDL_ER.TABLE_COMMENT_TOO_LONG],
  column: [1024, DDL_ER.COLUMN_COMMENT_TOO_LONG],
  index: [1024, DDL_ER.INDEX_COMMENT_TOO_LONG],
};

/** An empty comment is none. */
export function checkedComment(what: keyof typeof COMMENT_LIMITS, owner: string, comment = ''): string | undefined {
  const [limit, kind] = COMMENT_LIMITS[what];
  if (comment.length > limit) throw new SqlError(kind, `Comment for ${what} '${owner}' is too long (max = ${limit})`);
  return comment || undefined;
}
