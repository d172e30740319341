import { createHash } from 'node:crypto';
import { defined } from '../../base/assert';
import type { Span } from '../../base/bytes';
import type { SpaceId } from '../../base/ids';
import type { Key } from '../../base/key';
import { ER, SqlError } from '../../base/sql-error';
import { MAX_KEY_BYTES, spacePrefix } from '../../rows/row-store';
import { keyEncoder, keyPrefixOf, rowCopier, rowDecoder, rowEncoder } from '../encoding';
import { fromCatalogText, type Row, type Value } from '../values';
import type { StoredColumn, StoredIndex, StoredTable } from './spec';

export type RowDecoder = (stored: Span) => Value[];

export const columnAt = (table: StoredTable, position: number): StoredColumn =>
  defined(table.columns[position], 'a column');

export const positionsOf = (index: StoredIndex): number[] => index.parts.map((part) => part.position);

/** The columns that an entry of a secondary index holds. */
export function coveredPositions(table: StoredTable, index: StoredIndex): number[] {
  const whole = index.parts.filter((part) => part.prefixLength === undefined).map((part) => part.position);
  return [...new Set([...whole, ...positionsOf(table.primary)])];
}

function layoutOf({ id, type, addedValue }: StoredColumn): { id: number; absent: Value } {
  return { id, absent: addedValue === undefined ? null : fromCatalogText(addedValue, type) };
}

/** Gives rows of the table's full width, in which only `positions` are filled. */
export function decoderFor(table: StoredTable, positions: readonly number[]): RowDecoder {
  const wanted = new Set(positions);
  return rowDecoder(table.columns.map((column, position) => (wanted.has(position) ? layoutOf(column) : undefined)));
}

export const copierFor = (table: StoredTable, positions: readonly number[]): ReturnType<typeof rowCopier> =>
  rowCopier(positions.map((position) => layoutOf(columnAt(table, position))));

/** The keys of one index. */
export class IndexKeys {
  readonly prefix: Key;
  readonly positions: readonly number[];
  readonly encoders: readonly ((value: Value) => Key)[];

  constructor(
    table: StoredTable,
    readonly index: StoredIndex,
  ) {
    this.prefix = spacePrefix(table.id, index.space);
    this.positions = positionsOf(index);
    this.encoders = index.parts.map(({ position, prefixLength }) => {
      const { type } = columnAt(table, position);
      const encode = keyEncoder(type);
      if (prefixLength === undefined) return encode;
      const shorten = keyPrefixOf(type, prefixLength);
      return (value) => encode(shorten(value));
    });
  }

  /** What the keys start with whose first parts have these values. */
  ofValues(values: Row): Key {
    let key = this.prefix;
    for (let part = 0; part < values.length; part++) key += this.encoders[part]!(values[part] ?? null);
    return key;
  }

  ofRow(row: Row, parts = this.positions.length): Key {
    let key = this.prefix;
    for (let part = 0; part < parts; part++) key += this.encoders[part]!(row[this.positions[part]!] ?? null);
    return key;
  }

  /** Whether no other row may have the same values in this index. NULLs never clash. */
  isUniqueFor(row: Row): boolean {
    return this.index.unique && this.positions.every((position) => row[position] !== null);
  }
}

const DIGEST_BYTES = 32;

function checkLength(key: Key, index: StoredIndex, room: number): Key {
  if (key.length <= room) return key;
  throw new SqlError(ER.TOO_LONG_KEY, `The value for key '${index.name}' is too long; index a shorter prefix of it`);
}

/**
 * A secondary index. An entry's key is the indexed values, followed by the primary key unless they are unique. Its
 * value is a row of the covered columns.
 */
export class SecondaryIndex extends IndexKeys {
  readonly covered: readonly number[];
  readonly decode: RowDecoder;
  private readonly encodeCovered: (row: Row) => Uint8Array;

  constructor(table: StoredTable, index: StoredIndex) {
    super(table, index);
    this.covered = coveredPositions(table, index);
    this.decode = decoderFor(table, this.covered);
    this.encodeCovered = rowEncoder(this.covered.map((position) => columnAt(table, position).id));
  }

  entryKey(row: Row, primaryKey: Key): Key {
    const values = checkLength(this.ofRow(row), this.index, MAX_KEY_BYTES - DIGEST_BYTES);
    if (this.isUniqueFor(row)) return values;
    const owner = primaryKey.slice(this.prefix.length);
    if (values.length + owner.length <= MAX_KEY_BYTES) return values + owner;
    // The zero byte in front keeps the digest inside every range that ends after `values`.
    return `${values}\0${createHash('sha256').update(owner, 'latin1').digest('binary').slice(1)}`;
  }

  entryValue(row: Row): Uint8Array {
    return this.encodeCovered(this.covered.map((position) => row[position] ?? null));
  }
}

/** How a table's rows and index entries are stored. */
export class TableCodec {
  readonly primary: IndexKeys;
  readonly indexes: readonly SecondaryIndex[];
  readonly encode: (row: Row) => Uint8Array;
  readonly decode: RowDecoder;

  constructor(readonly table: StoredTable) {
    this.primary = new IndexKeys(table, table.primary);
    this.indexes = table.indexes.map((index) => new SecondaryIndex(table, index));
    this.encode = rowEncoder(table.columns.map((column) => column.id));
    this.decode = decoderFor(table, [...table.columns.keys()]);
  }

  keyOf(row: Row): Key {
    return checkLength(this.primary.ofRow(row), this.table.primary, MAX_KEY_BYTES);
  }

  /** Undefined for the primary index. */
  secondary(space: SpaceId): SecondaryIndex | undefined {
    return this.indexes.find(({ index }) => index.space === space);
  }
}
