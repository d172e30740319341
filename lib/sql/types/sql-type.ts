/** The static type of a column or an expression. Plain data: it is stored in the catalog and travels in fragments. */
export type SqlType =
  | NullType
  | IntegerType
  | DecimalType
  | FloatType
  | BitType
  | YearType
  | TextType
  | BinaryType
  | DateType
  | ClockType
  | MemberType
  | JsonType;

/** Of the literal NULL. */
export interface NullType {
  readonly kind: 'null';
}

export interface IntegerType {
  readonly kind: 'integer';
  readonly bytes: 1 | 2 | 3 | 4 | 8;
  readonly unsigned: boolean;
  /** The display width, where one was declared: BOOLEAN is one byte wide with width 1. */
  readonly width?: number;
  readonly zerofill?: boolean;
  /** A predicate, TRUE or FALSE, which JSON tells from a number. Never set on a column. */
  readonly boolean?: boolean;
}

export interface DecimalType {
  readonly kind: 'decimal';
  readonly precision: number;
  readonly scale: number;
  readonly unsigned?: boolean;
}

export interface FloatType {
  readonly kind: 'float' | 'double';
  /** Of FLOAT(M, D) and DOUBLE(M, D). */
  readonly precision?: number;
  readonly scale?: number;
  readonly unsigned?: boolean;
}

export interface BitType {
  readonly kind: 'bit';
  readonly bits: number;
}

export interface YearType {
  readonly kind: 'year';
}

/** Where two collations meet, the one with the lower number wins. A type that names none is a column's. */
export const Coercibility = { EXPLICIT: 0, MIXED: 1, COLUMN: 2, SYSTEM: 3, LITERAL: 4, NUMBER: 5, NULL: 6 } as const;

export interface TextType {
  readonly kind: 'text';
  readonly form: 'char' | 'varchar' | 'text';
  /** Characters, but for the `text` form bytes: one of `LOB_BYTES`. Only a column enforces it. */
  readonly length: number;
  /** A name that `collationNamed` returned. It implies the character set. */
  readonly collation: string;
  readonly coercibility?: number;
}

export interface BinaryType {
  readonly kind: 'binary';
  readonly form: 'binary' | 'varbinary' | 'blob';
  /** Bytes; for the `blob` form one of `LOB_BYTES`. */
  readonly length: number;
  readonly coercibility?: number;
  /** A literal such as 0x41, which is a number where one is expected. */
  readonly numeric?: boolean;
}

export interface DateType {
  readonly kind: 'date';
}

export interface ClockType {
  readonly kind: 'time' | 'datetime' | 'timestamp';
  /** Digits of a fraction of a second, 0 to 6. */
  readonly fsp: number;
}

export interface MemberType {
  readonly kind: 'enum' | 'set';
  readonly members: readonly string[];
  readonly collation: string;
}

export interface JsonType {
  readonly kind: 'json';
}

export const MAX_DECIMAL_PRECISION = 65;
export const MAX_DECIMAL_SCALE = 30;
export const MAX_FSP = 6;
export const LOB_BYTES = { tiny: 255, plain: 65_535, medium: 16_777_215, long: 4_294_967_295 } as const;
export const DEFAULT_COLLATION = 'utf8mb4_general_ci';

export const NULL_TYPE: NullType = { kind: 'null' };
export const INT: IntegerType = { kind: 'integer', bytes: 4, unsigned: false };
export const BIGINT: IntegerType = { kind: 'integer', bytes: 8, unsigned: false };
export const BIGINT_UNSIGNED: IntegerType = { kind: 'integer', bytes: 8, unsigned: true };
export const BOOLEAN: IntegerType = { kind: 'integer', bytes: 4, unsigned: false, width: 1, boolean: true };
export const DOUBLE: FloatType = { kind: 'double' };
export const DATE: DateType = { kind: 'date' };
export const YEAR: YearType = { kind: 'year' };
export const JSON_TYPE: JsonType = { kind: 'json' };

export function decimalType(precision: number, scale: number): DecimalType {
  const kept = Math.min(scale, MAX_DECIMAL_SCALE);
  return { kind: 'decimal', precision: Math.min(Math.max(precision, kept, 1), MAX_DECIMAL_PRECISION), scale: kept };
}

export const varchar = (length: number, collation = DEFAULT_COLLATION): TextType => ({
  kind: 'text',
  form: 'varchar',
  length,
  collation,
});
export const longText = (collation = DEFAULT_COLLATION): TextType => ({
  kind: 'text',
  form: 'text',
  length: LOB_BYTES.long,
  collation,
});
export const varbinary = (length: number): BinaryType => ({ kind: 'binary', form: 'varbinary', length });
export const timeType = (fsp: number): ClockType => ({ kind: 'time', fsp });
export const datetimeType = (fsp: number): ClockType => ({ kind: 'datetime', fsp });
