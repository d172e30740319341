import { SqlError } from '../../../../lib/base/sql-error';
import { checkPrecision } from '../../../../lib/sql/expression';
import {
  binaryCollation,
  charsetNamed,
  charsetOf,
  COLLATION_CHARSET_MISMATCH,
  collationNamed,
  defaultCollation,
  LOB_BYTES,
  MAX_BYTES_PER_CHARACTER,
  MAX_DECIMAL_PRECISION,
  MAX_DECIMAL_SCALE,
  MAX_FSP,
  type IntegerType,
  type MemberType,
  type SqlType,
} from '../../../../lib/sql/types';
import { hashKeyFor } from '../../../../lib/sql/values';
import type { CharsetOptions, TypeName } from '../syntax/ast';
import { DDL_ER } from './errors';

const INTEGER_BYTES = new Map<string, IntegerType['bytes']>([
  ['tinyint', 1],
  ['smallint', 2],
  ['mediumint', 3],
  ['int', 4],
  ['bigint', 8],
]);
const LOB_SIZES = new Map<string, number>(Object.entries(LOB_BYTES));
const MAX_CHAR_LENGTH = 255;
const MAX_VARCHAR_BYTES = 65_535;
const MAX_DISPLAY_WIDTH = 255;
const MAX_MEMBERS = { enum: 65_535, set: 64 } as const;

const bytesPerCharacter = (collation: string): number => MAX_BYTES_PER_CHARACTER[charsetOf(collation)];

export function resolveCollation({ charset, collation }: CharsetOptions, inherited: string): string {
  if (collation === undefined) return charset === undefined ? inherited : defaultCollation(charsetNamed(charset));
  const found = collationNamed(collation);
  if (charset === undefined || charsetNamed(charset) === found.charset) return found.name;
  const message = `COLLATION '${collation}' is not valid for CHARACTER SET '${charset}'`;
  throw new SqlError(COLLATION_CHARSET_MISMATCH, message);
}

export function resolveType(column: string, written: TypeName, tableCollation: string): SqlType {
  const { name, length } = written;
  const bytes = INTEGER_BYTES.get(name);
  if (bytes) {
    checkWidth(column, length ?? 1, MAX_DISPLAY_WIDTH);
    const zerofill = written.zerofill || undefined;
    return { kind: 'integer', bytes, unsigned: written.unsigned ?? false, width: length || undefined, zerofill };
  }
  switch (name) {
    case 'decimal':
    case 'float':
    case 'double':
      return fractionalType(column, name, written);
    case 'bit':
      checkWidth(column, length ?? 1, 64);
      return { kind: 'bit', bits: length || 1 };
    case 'year':
      if ((length ?? 4) !== 4) throw new SqlError(DDL_ER.INVALID_YEAR_WIDTH, 'Supports only YEAR or YEAR(4) column');
      return { kind: name };
    case 'date':
    case 'json':
      return { kind: name };
    case 'time':
    case 'datetime':
    case 'timestamp':
      checkPrecision(length ?? 0, MAX_FSP, column);
      return { kind: name, fsp: length ?? 0 };
    case 'enum':
    case 'set':
      return memberType(column, name, written.members ?? [], columnCollation(written, tableCollation));
    default:
      return stringType(
        column,
        written,
        /binary|blob/.test(name) ? 'binary' : columnCollation(written, tableCollation),
      );
  }
}

function columnCollation(written: TypeName, inherited: string): string {
  const collation = resolveCollation(written, inherited);
  return written.binary && written.collation === undefined ? binaryCollation(charsetOf(collation)) : collation;
}

function checkWidth(column: string, width: number, limit: number): void {
  if (width > limit)
    throw new SqlError(DDL_ER.WIDTH_TOO_BIG, `Display width out of range for column '${column}' (max = ${limit})`);
}

function fractionalType(column: string, kind: 'decimal' | 'float' | 'double', written: TypeName): SqlType {
  const { length, scale = 0 } = written;
  const unsigned = written.unsigned || undefined;
  if (kind !== 'decimal' && written.scale === undefined) {
    // FLOAT(p) counts the bits of the mantissa.
    if ((length ?? 0) > 53)
      throw new SqlError(DDL_ER.WRONG_FIELD_SPEC, `Incorrect column specifier for column '${column}'`);
    return { kind: (length ?? 0) > 24 ? 'double' : kind, unsigned };
  }
  const precision = length || 10;
  if (scale > MAX_DECIMAL_SCALE) {
    const message = `Too big scale ${scale} specified for column '${column}'. Maximum is ${MAX_DECIMAL_SCALE}`;
    throw new SqlError(DDL_ER.SCALE_TOO_BIG, message);
  }
  if (kind === 'decimal') checkPrecision(precision, MAX_DECIMAL_PRECISION, column);
  else checkWidth(column, precision, MAX_DISPLAY_WIDTH);
  if (scale > precision) {
    const message = `For float(M,D), double(M,D) or decimal(M,D), M must be >= D (column '${column}')`;
    throw new SqlError(DDL_ER.SCALE_OVER_PRECISION, message);
  }
  return { kind, precision, scale, unsigned };
}

function memberType(column: string, kind: MemberType['kind'], written: readonly string[], collation: string): SqlType {
  if (written.length > MAX_MEMBERS[kind]) {
    throw new SqlError(DDL_ER.SET_TOO_BIG, `Too many strings for column '${column}' (max = ${MAX_MEMBERS[kind]})`);
  }
  const members = written.map((member) => member.replace(/(?<! ) +$/, ''));
  const keyOf = hashKeyFor(stringOf('varchar', MAX_CHAR_LENGTH, collation));
  const seen = new Set<unknown>();
  for (const member of members) {
    if (kind === 'set' && member.includes(','))
      throw new SqlError(DDL_ER.ILLEGAL_MEMBER, `Illegal set '${member}' value: a member cannot hold a comma`);
    if (seen.has(keyOf(member))) {
      const message = `Column '${column}' has duplicated value '${member}' in ${kind.toUpperCase()}`;
      throw new SqlError(DDL_ER.DUPLICATE_MEMBER, message);
    }
    seen.add(keyOf(member));
  }
  return { kind, members, collation };
}

const BINARY_FORMS = { char: 'binary', varchar: 'varbinary', text: 'blob' } as const;

const stringOf = (form: keyof typeof BINARY_FORMS, length: number, collation: string): SqlType =>
  collation === 'binary'
    ? { kind: 'binary', form: BINARY_FORMS[form], length }
    : { kind: 'text', form, length, collation };

const lobHolding = (bytes: number): number => Object.values(LOB_BYTES).find((size) => size >= bytes) ?? LOB_BYTES.long;

function stringType(column: string, { name, length }: TypeName, collation: string): SqlType {
  const width = bytesPerCharacter(collation);
  if (/text|blob/.test(name)) {
    const named = LOB_SIZES.get(name.slice(0, -'text'.length) || 'plain');
    return stringOf('text', length ? lobHolding(length * width) : (named ?? LOB_BYTES.plain), collation);
  }
  const form = name.startsWith('var') ? 'varchar' : 'char';
  const limit = form === 'char' ? MAX_CHAR_LENGTH : Math.floor(MAX_VARCHAR_BYTES / width);
  if ((length ?? 1) <= limit) return stringOf(form, length ?? 1, collation);
  const message = `Column length too big for column '${column}' (max = ${limit}); use BLOB or TEXT instead`;
  throw new SqlError(DDL_ER.COLUMN_TOO_LONG, message);
}

/** The smallest string type of this form, or else of a LOB's, that holds so many characters. */
function stringHolding(form: keyof typeof BINARY_FORMS, characters: number, collation: string): SqlType {
  const bytes = characters * bytesPerCharacter(collation);
  if (form === 'text' || bytes > MAX_VARCHAR_BYTES) return stringOf('text', lobHolding(bytes), collation);
  return stringOf(characters > MAX_CHAR_LENGTH ? 'varchar' : form, characters, collation);
}

/** For CONVERT TO CHARACTER SET: a type that holds every value of the old one. */
export function withCollation(type: SqlType, collation: string): SqlType {
  if (type.kind === 'enum' || type.kind === 'set') return { ...type, collation };
  if (type.kind !== 'text') return type;
  const characters = type.form === 'text' ? Math.floor(type.length / bytesPerCharacter(type.collation)) : type.length;
  return stringHolding(type.form, characters, collation);
}

/** The column type that holds a query's values. */
export function storableType(type: SqlType): SqlType {
  switch (type.kind) {
    case 'null':
      return stringOf('char', 0, 'binary');
    case 'integer':
      return type.boolean ? { kind: 'integer', bytes: 4, unsigned: false } : type;
    case 'text':
      if (type.form === 'text') return stringOf('text', lobHolding(type.length), type.collation);
      return stringHolding(type.form, type.length, type.collation);
    case 'binary':
      return stringHolding(
        type.form === 'blob' ? 'text' : type.form === 'binary' ? 'char' : 'varchar',
        type.length,
        'binary',
      );
    default:
      return type;
  }
}

/** Whether every stored value and key of the old type is, unchanged, one of the new type with the same meaning. */
export function keepsStoredValues(from: SqlType, to: SqlType): boolean {
  if (from.kind === 'integer' && to.kind === 'integer')
    return from.unsigned === to.unsigned ? from.bytes <= to.bytes : from.unsigned && from.bytes < to.bytes;
  if ((from.kind === 'enum' || from.kind === 'set') && to.kind === from.kind)
    return from.collation === to.collation && from.members.every((member, at) => to.members[at] === member);
  if (from.kind === 'text' && to.kind === 'text')
    return from.form === to.form && from.collation === to.collation && from.length <= to.length;
  if (from.kind === 'binary' && to.kind === 'binary')
    return from.form === to.form && (from.form === 'binary' ? from.length === to.length : from.length <= to.length);
  return JSON.stringify(from) === JSON.stringify(to);
}
