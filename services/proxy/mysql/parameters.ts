import { ER, SqlError } from '../../../lib/base/sql-error';
import { literalValue } from '../../../lib/sql/values';
import {
  bytesParameter,
  decimalParameter,
  doubleParameter,
  integerParameter,
  textParameter,
} from '../session/parameters';
import type { Values } from '../session/variables/definitions';
import type { TypedValue } from '../sql/engine-contract';
import { textOrUndefined } from './client-text';
import { FieldType } from './wire/constants';
import { PayloadReader } from './wire/payload-reader';

/** In a parameter's two bytes of type, the first is a `FieldType`. */
const UNSIGNED = 0x8000;

export const fieldOf = (type: number): number => type & 0xff;

/** One parameter of COM_STMT_EXECUTE that is not NULL. */
export function readParameter(reader: PayloadReader, type: number, values: Readonly<Values>): TypedValue {
  const unsigned = (type & UNSIGNED) !== 0;
  switch (fieldOf(type)) {
    case FieldType.TINY:
      return integerParameter(reader.integer(1, unsigned), unsigned);
    case FieldType.SHORT:
    case FieldType.YEAR:
      return integerParameter(reader.integer(2, unsigned), unsigned);
    case FieldType.LONG:
    case FieldType.INT24:
      return integerParameter(reader.integer(4, unsigned), unsigned);
    case FieldType.LONGLONG:
      return integerParameter(reader.integer64(unsigned), unsigned);
    case FieldType.FLOAT:
      return doubleParameter(reader.float());
    case FieldType.DOUBLE:
      return doubleParameter(reader.double());
    case FieldType.DECIMAL:
    case FieldType.NEWDECIMAL:
      return decimalParameter(reader.lengthEncodedBytes().toString('latin1'));
    case FieldType.DATE:
      return temporal('date', readDateTime(reader).slice(0, 10), values);
    case FieldType.DATETIME:
    case FieldType.TIMESTAMP:
      return temporal('datetime', readDateTime(reader), values);
    case FieldType.TIME:
      return temporal('time', readTime(reader), values);
    default:
      return stringParameter(reader.lengthEncodedBytes(), type, values);
  }
}

/** Bytes that are not text in the client's character set are a binary string, whatever type the client gave them. */
export function stringParameter(bytes: Buffer, type: number, values: Readonly<Values>): TypedValue {
  switch (fieldOf(type)) {
    case FieldType.TINY_BLOB:
    case FieldType.MEDIUM_BLOB:
    case FieldType.LONG_BLOB:
    case FieldType.BLOB:
    case FieldType.BIT:
      return bytesParameter(bytes);
    case FieldType.VARCHAR:
    case FieldType.VAR_STRING:
    case FieldType.STRING:
    case FieldType.ENUM:
    case FieldType.SET:
    case FieldType.JSON: {
      const charset = values.character_set_client;
      const text = charset === 'binary' ? undefined : textOrUndefined(bytes, charset);
      return text === undefined ? bytesParameter(bytes) : textParameter(text, values.collation_connection);
    }
    default:
      throw new SqlError(ER.WRONG_ARGUMENTS, `A parameter cannot have the field type ${fieldOf(type)}`);
  }
}

/** One that is no valid date stays text, so that `sql_mode` judges it where it is used. */
function temporal(kind: 'date' | 'datetime' | 'time', text: string, values: Readonly<Values>): TypedValue {
  try {
    return literalValue(kind, text);
  } catch (error) {
    if (error instanceof SqlError) return textParameter(text, values.collation_connection);
    throw error;
  }
}

const padded = (value: number, digits = 2): string => String(value).padStart(digits, '0');

/** A value's trailing fields are left out when they are zero. */
function withZeros(reader: PayloadReader, fullLength: number): PayloadReader {
  return new PayloadReader(Buffer.concat([reader.lengthEncodedBytes()], fullLength));
}

function readClock(fields: PayloadReader, days: number): string {
  const clock = `${padded(days * 24 + fields.uint8())}:${padded(fields.uint8())}:${padded(fields.uint8())}`;
  const micros = fields.uint32();
  return micros === 0 ? clock : `${clock}.${padded(micros, 6)}`;
}

function readDateTime(reader: PayloadReader): string {
  const fields = withZeros(reader, 11);
  return `${padded(fields.uint16(), 4)}-${padded(fields.uint8())}-${padded(fields.uint8())} ${readClock(fields, 0)}`;
}

function readTime(reader: PayloadReader): string {
  const fields = withZeros(reader, 12);
  return (fields.uint8() ? '-' : '') + readClock(fields, fields.uint32());
}
