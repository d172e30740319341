import { spanOf } from '../../base/bytes';
import type { Key } from '../../base/key';
import { ER, SqlError } from '../../base/sql-error';
import type { RowStore } from '../../rows/row-store';
import { excerpt, rendererFor, type EvaluationContext, type Row } from '../values';
import { differAt } from './row-rules';
import { columnAt, type IndexKeys, type TableCodec } from './table-codec';

const NEWEST = { acceptNewer: true };

export interface Duplicate {
  readonly index: IndexKeys;
  /** The primary key of the row that is in the way. */
  readonly owner: Key;
}

/**
 * Keeps a table's rows and index entries in step. Every unique key holds the partitioning columns, so a duplicate
 * can only lie in the same stream.
 */
export class TableWriter {
  private readonly hasRowIds: boolean;

  constructor(readonly codec: TableCodec) {
    this.hasRowIds = codec.table.columns.some((column) => column.hidden);
  }

  /** Locks the unique keys that `row` would take, but for those that it had `before`, until it finds one taken. */
  async findDuplicate(store: RowStore, row: Row, before?: Row): Promise<Duplicate | undefined> {
    const { primary } = this.codec;
    if (!this.hasRowIds && takesNewKey(primary, row, before)) {
      const owner = this.codec.keyOf(row);
      if (await store.lock(owner, NEWEST)) return { index: primary, owner };
    }
    return this.findDuplicateEntry(store, row, before);
  }

  async findDuplicateEntry(store: RowStore, row: Row, before?: Row): Promise<Duplicate | undefined> {
    for (const index of this.codec.indexes) {
      if (!index.isUniqueFor(row) || !takesNewKey(index, row, before)) continue;
      const entry = await store.lock(index.entryKey(row, ''), NEWEST);
      if (entry) return { index, owner: this.codec.keyOf(index.decode(spanOf(entry))) };
    }
    return undefined;
  }

  duplicateError({ index }: Duplicate, row: Row, context: EvaluationContext): SqlError {
    const { table } = this.codec;
    const shown = index.positions.map((position) => {
      const value = row[position] ?? null;
      return value === null ? 'NULL' : rendererFor(columnAt(table, position).type)(value, context);
    });
    const message = `Duplicate entry '${excerpt(shown.join('-'))}' for key '${table.name}.${index.index.name}'`;
    return new SqlError(ER.DUP_ENTRY, message);
  }

  async insert(store: RowStore, row: Row): Promise<void> {
    const key = this.codec.keyOf(row);
    await store.put(key, this.codec.encode(row));
    if (this.codec.indexes.length > 0) await this.insertEntries(store, row, key);
  }

  async insertEntries(store: RowStore, row: Row, key: Key): Promise<void> {
    for (const index of this.codec.indexes) await store.put(index.entryKey(row, key), index.entryValue(row));
  }

  async delete(store: RowStore, row: Row): Promise<void> {
    const key = this.codec.keyOf(row);
    await store.put(key, undefined);
    for (const index of this.codec.indexes) await store.put(index.entryKey(row, key), undefined);
  }

  async update(store: RowStore, before: Row, after: Row): Promise<void> {
    const { codec } = this;
    const oldKey = codec.keyOf(before);
    const newKey = differAt(before, after, codec.primary.positions) ? codec.keyOf(after) : oldKey;
    if (newKey !== oldKey) await store.put(oldKey, undefined);
    await store.put(newKey, codec.encode(after));
    for (const index of codec.indexes) {
      if (!differAt(before, after, index.covered) && !differAt(before, after, index.positions)) continue;
      const [oldEntry, newEntry] = [index.entryKey(before, oldKey), index.entryKey(after, newKey)];
      if (newEntry !== oldEntry) await store.put(oldEntry, undefined);
      await store.put(newEntry, index.entryValue(after));
    }
  }
}

/** Different values can share a key: 'a' and 'A'. */
function takesNewKey(index: IndexKeys, row: Row, before: Row | undefined): boolean {
  return !before || (differAt(before, row, index.positions) && index.ofRow(before) !== index.ofRow(row));
}
