import { errorKind, SqlError } from '../../base/sql-error';
import {
  Coercibility,
  collationNamed,
  DEFAULT_COLLATION,
  displayLength,
  LOB_BYTES,
  MAX_BYTES_PER_CHARACTER,
  charsetOf,
  type BinaryType,
  type SqlType,
  type TextType,
} from '../types';

export type StringType = TextType | BinaryType;

/** A collation, and how firmly a value holds to it. */
export interface Derivation {
  readonly collation: string;
  readonly coercibility: number;
}

const ILLEGAL_MIX = errorKind(1267);
const MAX_VARCHAR_LENGTH = 16_383;

export function derivationOf(type: SqlType, connection = DEFAULT_COLLATION): Derivation {
  switch (type.kind) {
    case 'text':
      return { collation: type.collation, coercibility: type.coercibility ?? Coercibility.COLUMN };
    case 'binary':
      return { collation: 'binary', coercibility: type.coercibility ?? Coercibility.COLUMN };
    case 'bit':
      return { collation: 'binary', coercibility: Coercibility.NUMBER };
    case 'enum':
    case 'set':
      return { collation: type.collation, coercibility: Coercibility.COLUMN };
    case 'json':
      return { collation: 'utf8mb4_bin', coercibility: Coercibility.COLUMN };
    default:
      return { collation: connection, coercibility: type.kind === 'null' ? Coercibility.NULL : Coercibility.NUMBER };
  }
}

/** Between equally firm collations: binary, then the wider character set, then `_bin`. */
function strength(collation: string): number {
  const width = ['ascii', 'latin1', 'utf8mb3', 'utf8mb4', 'binary'].indexOf(collationNamed(collation).charset);
  return 2 * width + Number(collation.endsWith('_bin'));
}

function stronger(left: Derivation, right: Derivation): Derivation {
  if (left.coercibility !== right.coercibility) return left.coercibility < right.coercibility ? left : right;
  if (left.collation === right.collation) return left;
  const lead = strength(left.collation) - strength(right.collation);
  if (lead !== 0 && left.coercibility !== Coercibility.EXPLICIT) return lead > 0 ? left : right;
  if (left.coercibility > Coercibility.COLUMN) return left;
  throw new SqlError(
    ILLEGAL_MIX,
    `Illegal mix of collations (${left.collation}) and (${right.collation}). Choose one with COLLATE`,
  );
}

export function stringType(length: number, { collation, coercibility }: Derivation): StringType {
  const long = length > MAX_VARCHAR_LENGTH;
  const size = long ? (Object.values(LOB_BYTES).find((bytes) => bytes >= length) ?? LOB_BYTES.long) : length;
  if (collation === 'binary') return { kind: 'binary', form: long ? 'blob' : 'varbinary', length: size, coercibility };
  return { kind: 'text', form: long ? 'text' : 'varchar', length: size, collation, coercibility };
}

export function byteLengthOf(type: SqlType): number {
  const perCharacter = 'collation' in type ? MAX_BYTES_PER_CHARACTER[charsetOf(type.collation)] : 1;
  return type.kind === 'text' && type.form === 'text' ? type.length : displayLength(type) * perCharacter;
}

/** The string type in which values of all these types meet, as long as the longest. Throws 1267. */
export function commonStringType(types: readonly SqlType[], connection = DEFAULT_COLLATION): StringType {
  const derivations = types.map((type) => derivationOf(type, connection));
  // The firmest go first, because they settle a conflict between weaker ones.
  derivations.sort((a, b) => a.coercibility - b.coercibility);
  const derivation = derivations.reduce(stronger, { collation: connection, coercibility: Coercibility.NULL + 1 });
  const lengthOf = derivation.collation === 'binary' ? byteLengthOf : displayLength;
  return stringType(
    types.reduce((longest, type) => Math.max(longest, lengthOf(type)), 0),
    derivation,
  );
}
