import { unreachable } from '../../../lib/base/assert';
import {
  charsetOf,
  collationNamed,
  defaultCollation,
  displayLength,
  LOB_BYTES,
  MAX_BYTES_PER_CHARACTER,
  type Charset,
  type SqlType,
} from '../../../lib/sql/types';
import type { OutputColumn } from '../sql/engine-contract';
import { BINARY_COLLATION_ID, FieldFlag, FieldType, HEADER_BYTES } from './wire/constants';
import { PacketWriter } from './wire/packet-writer';

const INTEGER_FIELDS = {
  1: FieldType.TINY,
  2: FieldType.SHORT,
  3: FieldType.INT24,
  4: FieldType.LONG,
  8: FieldType.LONGLONG,
} as const;

/** The scale of a FLOAT or DOUBLE that was declared without one. */
const FLOATING_SCALE = 31;
const FIXED_FIELDS_BYTES = 12;

/** The value of `character_set_results`. Null and `binary` leave text in its column's character set. */
export type ResultCharset = Charset | null;

export function charsetToSend(type: SqlType, results: ResultCharset): Charset {
  if (results !== null && results !== 'binary' && type.kind !== 'json') return results;
  return 'collation' in type ? charsetOf(type.collation) : 'utf8mb4';
}

/** For names and messages. */
export const labelCharset = (results: ResultCharset): Charset =>
  results === null || results === 'binary' ? 'utf8mb4' : results;

function fieldType(type: SqlType): number {
  switch (type.kind) {
    case 'null':
      return FieldType.NULL;
    case 'integer':
      return INTEGER_FIELDS[type.bytes];
    case 'decimal':
      return FieldType.NEWDECIMAL;
    case 'float':
      return FieldType.FLOAT;
    case 'double':
      return FieldType.DOUBLE;
    case 'bit':
      return FieldType.BIT;
    case 'year':
      return FieldType.YEAR;
    case 'text':
    case 'binary':
      if (type.form === 'text' || type.form === 'blob') return FieldType.BLOB;
      return type.form === 'char' || type.form === 'binary' ? FieldType.STRING : FieldType.VAR_STRING;
    case 'date':
      return FieldType.DATE;
    case 'time':
      return FieldType.TIME;
    case 'datetime':
      return FieldType.DATETIME;
    case 'timestamp':
      return FieldType.TIMESTAMP;
    case 'enum':
    case 'set':
      return FieldType.STRING;
    case 'json':
      return FieldType.JSON;
    default:
      return unreachable(type);
  }
}

function fieldFlags({ type, nullable, origin }: OutputColumn): number {
  const field = fieldType(type);
  const comparesBytes =
    'collation' in type
      ? type.collation.endsWith('_bin')
      : ['binary', 'date', 'time', 'datetime', 'timestamp', 'json'].includes(type.kind);
  const flags: [boolean | undefined, number][] = [
    [!nullable, FieldFlag.NOT_NULL],
    [origin?.primaryKey, FieldFlag.PRIMARY_KEY],
    [origin?.uniqueKey, FieldFlag.UNIQUE_KEY],
    [origin?.multipleKey, FieldFlag.MULTIPLE_KEY],
    [origin?.autoIncrement, FieldFlag.AUTO_INCREMENT],
    [field === FieldType.BLOB || field === FieldType.JSON, FieldFlag.BLOB],
    [type.kind === 'bit' || type.kind === 'year' || ('unsigned' in type && type.unsigned), FieldFlag.UNSIGNED],
    [type.kind === 'year' || ('zerofill' in type && type.zerofill), FieldFlag.ZEROFILL],
    [comparesBytes, FieldFlag.BINARY],
    [type.kind === 'enum', FieldFlag.ENUM],
    [type.kind === 'set', FieldFlag.SET],
  ];
  return flags.reduce((all, [holds, flag]) => (holds ? all | flag : all), 0);
}

function fieldScale(type: SqlType): number {
  if (type.kind === 'float' || type.kind === 'double') return type.scale ?? FLOATING_SCALE;
  if (type.kind === 'decimal') return type.scale;
  return 'fsp' in type ? type.fsp : 0;
}

const scratch = new PacketWriter();

/** The payload of a column's definition. */
export function columnDefinition(column: OutputColumn, results: ResultCharset): Buffer {
  const { name, type, tableAlias = '', origin } = column;
  const charset = 'collation' in type ? charsetToSend(type, results) : 'binary';
  const collationId = charset === 'binary' ? BINARY_COLLATION_ID : collationNamed(defaultCollation(charset)).id;
  scratch.begin();
  for (const label of ['def', origin?.database ?? '', tableAlias, origin?.table ?? '', name, origin?.column ?? '']) {
    scratch.lengthEncodedText(label, labelCharset(results));
  }
  scratch.uint8(FIXED_FIELDS_BYTES).uint16(collationId);
  scratch.uint32(Math.min(displayLength(type) * MAX_BYTES_PER_CHARACTER[charset], LOB_BYTES.long));
  scratch.uint8(fieldType(type)).uint16(fieldFlags(column)).uint8(fieldScale(type)).zeros(2).end();
  return Buffer.from(scratch.take().subarray(HEADER_BYTES));
}
