import { notSupported } from '../../../../../lib/base/sql-error';
import type { CastTarget, TypeName } from '../ast';
import { wordSet } from '../keywords';
import type { Cursor } from './cursor';
import { parseText } from './literal';

const NUMERIC_TYPES = wordSet('tinyint smallint mediumint int bigint decimal float double year');
const TEXT_TYPES = wordSet('char varchar tinytext text mediumtext longtext enum set');
const OTHER_TYPES = wordSet('bit binary varbinary tinyblob blob mediumblob longblob date time datetime timestamp json');
const SPATIAL_TYPES = wordSet(
  'geometry point linestring polygon multipoint multilinestring multipolygon geometrycollection geomcollection',
);
const TAKES_SCALE = wordSet('decimal float double');
const TAKES_NO_LENGTH = wordSet('tinytext mediumtext longtext tinyblob mediumblob longblob date json');

const SYNONYMS = new Map(
  Object.entries({
    integer: 'int',
    int1: 'tinyint',
    int2: 'smallint',
    int3: 'mediumint',
    middleint: 'mediumint',
    int4: 'int',
    int8: 'bigint',
    dec: 'decimal',
    numeric: 'decimal',
    fixed: 'decimal',
    real: 'double',
    float4: 'float',
    float8: 'double',
    character: 'char',
    nchar: 'char',
    nvarchar: 'varchar',
    varcharacter: 'varchar',
  }),
);

export function parseTypeName(cursor: Cursor): TypeName {
  if (cursor.acceptAny('BOOL', 'BOOLEAN')) return { name: 'tinyint', length: 1 };
  const name = parseTypeWords(cursor);
  if (name === 'enum' || name === 'set') {
    return { name, members: cursor.parenthesizedList(parseText), ...parseTextAttributes(cursor) };
  }
  if ((name === 'varchar' || name === 'varbinary') && !cursor.at('(')) throw cursor.error('a length in parentheses');
  const size = TAKES_NO_LENGTH.has(name) ? {} : parseSize(cursor, TAKES_SCALE.has(name));
  if (NUMERIC_TYPES.has(name)) return { name, ...size, ...parseSignedness(cursor) };
  return { name, ...size, ...(TEXT_TYPES.has(name) ? parseTextAttributes(cursor) : {}) };
}

function parseTypeWords(cursor: Cursor): string {
  if (cursor.accept('LONG'))
    return cursor.acceptAny('VARBINARY', 'VARCHAR') === 'VARBINARY' ? 'mediumblob' : 'mediumtext';
  cursor.accept('NATIONAL');
  const word = cursor.token.tag.toLowerCase();
  const name = SYNONYMS.get(word) ?? word;
  if (SPATIAL_TYPES.has(name)) throw notSupported('spatial types');
  if (!NUMERIC_TYPES.has(name) && !TEXT_TYPES.has(name) && !OTHER_TYPES.has(name)) throw cursor.error('a column type');
  cursor.advance();
  if (name === 'double') cursor.accept('PRECISION');
  return name === 'char' && cursor.acceptAny('VARYING', ...(word === 'nchar' ? ['VARCHAR'] : [])) ? 'varchar' : name;
}

function parseSize(cursor: Cursor, takesScale: boolean): Pick<TypeName, 'length' | 'scale'> {
  if (!cursor.at('(')) return {};
  return cursor.parenthesized(() => ({
    length: cursor.integer(),
    scale: takesScale && cursor.accept(',') ? cursor.integer() : undefined,
  }));
}

function parseSignedness(cursor: Cursor): Pick<TypeName, 'unsigned' | 'zerofill'> {
  const words = new Set<string>();
  while (cursor.atAny('SIGNED', 'UNSIGNED', 'ZEROFILL')) words.add(cursor.advance().tag);
  return { unsigned: words.has('UNSIGNED') || words.has('ZEROFILL'), zerofill: words.has('ZEROFILL') };
}

export const acceptCharsetKeyword = (cursor: Cursor): boolean =>
  cursor.accept('CHARSET') || cursor.acceptSequence('CHARACTER', 'SET') || cursor.acceptSequence('CHAR', 'SET');

function parseTextAttributes(cursor: Cursor): Pick<TypeName, 'charset' | 'binary'> {
  const binaryFirst = cursor.accept('BINARY');
  const charset = acceptCharsetKeyword(cursor) ? cursor.label() : cursor.accept('ASCII') ? 'latin1' : undefined;
  if (cursor.atAny('UNICODE', 'BYTE')) throw notSupported(`${cursor.token.tag} after a text type`);
  return { charset, binary: binaryFirst || cursor.accept('BINARY') };
}

export function parseCastTarget(cursor: Cursor): CastTarget {
  const target = parseCastType(cursor);
  if (cursor.at('ARRAY')) throw notSupported('CAST ... ARRAY');
  return target;
}

function parseCastType(cursor: Cursor): CastTarget {
  const sign = cursor.acceptAny('SIGNED', 'UNSIGNED');
  if (cursor.acceptAny('INTEGER', 'INT') || sign) return { name: sign === 'UNSIGNED' ? 'unsigned' : 'signed' };
  const wrongType = cursor.token;
  const { name, length, scale, charset } = parseTypeName(cursor);
  switch (name) {
    case 'char':
    case 'varchar':
      return charset === 'binary' ? { name: 'binary', length } : { name: 'char', length, charset };
    case 'float':
      return { name: (length ?? 0) > 24 ? 'double' : 'float' };
    case 'decimal':
    case 'double':
    case 'binary':
    case 'date':
    case 'time':
    case 'datetime':
    case 'year':
    case 'json':
      return { name, length, scale };
    default:
      throw cursor.error('SIGNED, UNSIGNED, DECIMAL, DOUBLE, CHAR, BINARY, DATE, TIME, DATETIME or JSON', wrongType);
  }
}
