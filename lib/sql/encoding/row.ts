import { InvariantError } from '../../base/assert';
import type { Row, Value } from '../values';
import { ValueReader, ValueWriter } from './value-stream';

/** A stored row is this number, then pairs of a column's id and its value, by rising id. */
const ROW_FORMAT = 1;

export interface StoredColumn {
  readonly id: number;
  /** What a row holds that was stored before the column was added. */
  readonly absent?: Value;
}

const scratch = new ValueWriter();

/** `columnIds` names the values of a row, in order. */
export function rowEncoder(columnIds: readonly number[]): (row: Row) => Uint8Array {
  const columns = columnIds.map((id, slot) => ({ id, slot })).sort((a, b) => a.id - b.id);
  return (row) => {
    scratch.uint(ROW_FORMAT);
    for (const { id, slot } of columns) {
      scratch.uint(id);
      scratch.value(row[slot] ?? null);
    }
    return scratch.take();
  };
}

/** Gives one value per slot, NULL for an undefined one, and reads no further than the last column wanted. */
export function rowDecoder(slots: readonly (StoredColumn | undefined)[]): (bytes: Uint8Array) => Value[] {
  const template = slots.map((column) => column?.absent ?? null);
  const wanted = slots.flatMap((column, slot) => (column ? [{ id: column.id, slot }] : [])).sort((a, b) => a.id - b.id);
  return (bytes) => {
    const reader = new ValueReader(bytes);
    const format = reader.uint();
    if (format !== ROW_FORMAT) throw new InvariantError(`row format ${format} is newer than this version of Tidemark`);
    const row = template.slice();
    let storedId = -1;
    let value: Value = null;
    for (const { id, slot } of wanted) {
      while (storedId < id && !reader.done) {
        storedId = reader.uint();
        if (storedId < id) reader.skip();
        else value = reader.value();
      }
      if (storedId === id) row[slot] = value;
    }
    return row;
  };
}
