import { unreachable } from '../../base/assert';
import { charsetOf, MAX_BYTES_PER_CHARACTER } from './collation-names';
import { LOB_BYTES, type IntegerType, type SqlType } from './sql-type';

const INTEGER_NAMES = { 1: 'tinyint', 2: 'smallint', 3: 'mediumint', 4: 'int', 8: 'bigint' } as const;
const INTEGER_DIGITS = { 1: 3, 2: 5, 3: 8, 4: 10, 8: 19 } as const;

export function integerDigits({ bytes, unsigned }: IntegerType): number {
  if (bytes === 3 && !unsigned) return 7;
  return INTEGER_DIGITS[bytes] + (bytes === 8 && unsigned ? 1 : 0);
}

function lobPrefix(bytes: number): string {
  if (bytes <= LOB_BYTES.tiny) return 'tiny';
  if (bytes <= LOB_BYTES.plain) return '';
  return bytes <= LOB_BYTES.medium ? 'medium' : 'long';
}

/** As in `information_schema.columns.data_type`: `varchar`. */
export function typeName(type: SqlType): string {
  if (type.kind === 'integer') return INTEGER_NAMES[type.bytes];
  if (type.kind !== 'text' && type.kind !== 'binary') return type.kind;
  return type.form === 'text' || type.form === 'blob' ? lobPrefix(type.length) + type.form : type.form;
}

function typeArguments(type: SqlType): (string | number)[] {
  switch (type.kind) {
    case 'integer':
      if (type.zerofill) return [type.width ?? integerDigits(type)];
      return type.bytes === 1 && type.width === 1 ? [1] : [];
    case 'decimal':
    case 'float':
    case 'double':
      return type.precision === undefined ? [] : [type.precision, type.scale ?? 0];
    case 'bit':
      return [type.bits];
    case 'text':
    case 'binary':
      return type.form === 'text' || type.form === 'blob' ? [] : [type.length];
    case 'time':
    case 'datetime':
    case 'timestamp':
      return type.fsp ? [type.fsp] : [];
    case 'enum':
    case 'set':
      return type.members.map((member) => `'${member.replaceAll('\\', '\\\\').replaceAll("'", "''")}'`);
    default:
      return [];
  }
}

/** As in SHOW CREATE TABLE, without the collation: `varchar(20)`, `int unsigned`. */
export function typeText(type: SqlType): string {
  const args = typeArguments(type);
  return (
    typeName(type) +
    (args.length ? `(${args.join(',')})` : '') +
    ('unsigned' in type && type.unsigned ? ' unsigned' : '') +
    ('zerofill' in type && type.zerofill ? ' zerofill' : '')
  );
}

const withFraction = (length: number, fsp: number): number => (fsp ? length + 1 + fsp : length);

/** The most characters, or for binary strings bytes, in a value's text form. */
export function displayLength(type: SqlType): number {
  switch (type.kind) {
    case 'null':
      return 0;
    case 'integer':
      return type.width ?? integerDigits(type) + (type.unsigned ? 0 : type.bytes === 3 ? 2 : 1);
    case 'decimal':
      return type.precision + (type.scale ? 1 : 0) + (type.unsigned ? 0 : 1);
    case 'float':
      return type.precision ?? 12;
    case 'double':
      return type.precision ?? 22;
    case 'bit':
      return type.bits;
    case 'year':
      return 4;
    case 'text':
    case 'binary':
      return type.length;
    case 'date':
      return 10;
    case 'time':
      return withFraction(10, type.fsp);
    case 'datetime':
    case 'timestamp':
      return withFraction(19, type.fsp);
    case 'enum':
      return type.members.reduce((longest, member) => Math.max(longest, member.length), 0);
    case 'set':
      return type.members.join(',').length;
    case 'json':
      return LOB_BYTES.long;
    default:
      return unreachable(type);
  }
}

/** What a key part counts towards MySQL's limit of 3072 bytes. `prefix` is the length in `KEY (name(10))`. */
export function declaredKeyBytes(type: SqlType, prefix?: number): number {
  if (type.kind === 'text') return (prefix ?? type.length) * MAX_BYTES_PER_CHARACTER[charsetOf(type.collation)];
  if (type.kind === 'binary') return prefix ?? type.length;
  if (type.kind === 'decimal') return Math.ceil(type.precision / 2);
  return type.kind === 'integer' ? type.bytes : 8;
}
