import { errorKind, notSupported, SqlError } from '../../../../../lib/base/sql-error';
import type { CharsetOptions, TableOptions } from '../ast';
import { wordSet } from '../keywords';
import type { Cursor } from './cursor';
import { acceptCharsetKeyword } from './type-name';

const UNKNOWN_ENGINE = errorKind(1286, '42000');

/** Tidemark's tables do all that these engines' tables do. */
const STAND_IN_ENGINES = wordSet('innodb myisam aria memory heap tidemark');

/** Options that tune storage, and change no result. */
const TUNING_OPTIONS = wordSet(`
  AUTOEXTEND_SIZE AVG_ROW_LENGTH CHECKSUM COMPRESSION DELAY_KEY_WRITE KEY_BLOCK_SIZE MAX_ROWS MIN_ROWS PACK_KEYS
  PAGE_CHECKSUM ROW_FORMAT STATS_AUTO_RECALC STATS_PERSISTENT STATS_SAMPLE_PAGES TABLESPACE TRANSACTIONAL`);

const UNSUPPORTED_OPTIONS = wordSet('CONNECTION DATA INSERT_METHOD PASSWORD SECONDARY_ENGINE');

function optionValue<T>(cursor: Cursor, parse: () => T): T {
  cursor.accept('=');
  return parse();
}

/** One of the options that databases and tables share. Undefined if none is next. */
export function parseCharsetOption(cursor: Cursor): CharsetOptions | undefined {
  const label = (): string => optionValue(cursor, () => cursor.label());
  const announced = cursor.accept('DEFAULT');
  if (acceptCharsetKeyword(cursor)) return { charset: label() };
  if (cursor.accept('COLLATE')) return { collation: label() };
  if (cursor.accept('ENCRYPTION')) {
    if (label() !== 'n') throw notSupported('encrypted tables');
    return {};
  }
  if (announced) throw cursor.error('CHARACTER SET or COLLATE');
  return undefined;
}

export function parseTableOption(cursor: Cursor): TableOptions | undefined {
  const { tag } = cursor.token;
  if (UNSUPPORTED_OPTIONS.has(tag)) throw notSupported(`the table option ${tag}`);
  if (cursor.accept('AUTO_INCREMENT')) return { autoIncrement: optionValue(cursor, () => cursor.digits()) };
  if (cursor.accept('COMMENT')) return { comment: optionValue(cursor, () => cursor.string()) };
  if (cursor.accept('ENGINE') || cursor.acceptSequence('STORAGE', 'ENGINE')) {
    const engine = optionValue(cursor, () => cursor.label());
    if (!STAND_IN_ENGINES.has(engine))
      throw new SqlError(UNKNOWN_ENGINE, `Unknown storage engine '${engine}'; use InnoDB`);
    return {};
  }
  if (!TUNING_OPTIONS.has(tag)) return parseCharsetOption(cursor);
  cursor.advance();
  optionValue(cursor, () => (cursor.atKind('integer') ? cursor.digits() : cursor.label()));
  return {};
}

/** Undefined if there is none. */
export function parseOptions<Options extends object>(
  cursor: Cursor,
  parseOne: (cursor: Cursor) => Options | undefined,
  { commas = false } = {},
): Options | undefined {
  let options: Options | undefined;
  for (let option = parseOne(cursor); option; option = parseOne(cursor)) {
    options = { ...options, ...option };
    if (commas) cursor.accept(',');
  }
  return options;
}
