import { InvariantError } from '../../base/assert';
import type { Span } from '../../base/bytes';
import type { Row, Value } from '../values';
import { borrowWriter, release, ValueReader, type ValueWriter } from './value-stream';

/** A stored row is this number, then pairs of a column's id and its value, by rising id. */
const ROW_FORMAT = 1;

export interface StoredColumn {
  readonly id: number;
  /** What a row holds that was stored before the column was added. */
  readonly absent?: Value;
}

/** `columnIds` names the values of a row, in order. */
export function rowEncoder(columnIds: readonly number[]): (row: Row) => Uint8Array {
  const columns = columnIds.map((id, slot) => ({ id, slot })).sort((a, b) => a.id - b.id);
  return (row) => {
    const writer = borrowWriter();
    writer.uint(ROW_FORMAT);
    for (const { id, slot } of columns) {
      writer.uint(id);
      writer.value(row[slot] ?? null);
    }
    return release(writer);
  };
}

function openRow({ bytes, start, end }: Span): ValueReader {
  const reader = new ValueReader(bytes, start, end);
  const format = reader.uint();
  if (format !== ROW_FORMAT) throw new InvariantError(`row format ${format} is newer than this version of Tidemark`);
  return reader;
}

/** Gives one value per slot, NULL for an undefined one, and reads no further than the last column wanted. */
export function rowDecoder(slots: readonly (StoredColumn | undefined)[]): (stored: Span) => Value[] {
  const template = slots.map((column) => column?.absent ?? null);
  const wanted = slots.flatMap((column, slot) => (column ? [{ id: column.id, slot }] : [])).sort((a, b) => a.id - b.id);
  return (stored) => {
    const reader = openRow(stored);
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

/** Writes what `writer.values` would of these columns of a stored row, without decoding them. */
export function rowCopier(columns: readonly StoredColumn[]): (stored: Span, writer: ValueWriter) => void {
  const spans = columns.map(({ id, absent = null }) => ({ id, absent, start: 0, end: 0 }));
  const byId = spans.toSorted((a, b) => a.id - b.id);
  return (stored, writer) => {
    const reader = openRow(stored);
    let storedId = -1;
    let start = 0;
    for (const span of byId) {
      while (storedId < span.id && !reader.done) {
        storedId = reader.uint();
        start = reader.at;
        reader.skip();
      }
      span.start = start;
      span.end = storedId === span.id ? reader.at : start;
    }
    writer.uint(spans.length);
    for (const span of spans) {
      if (span.end > span.start) writer.encoded(stored.bytes, span.start, span.end);
      else writer.value(span.absent);
    }
  };
}
