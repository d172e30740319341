import { defined } from '../../base/assert';
import type { StreamId } from '../../base/ids';
import type { SqlType } from '../types';
import type { ColumnDefinition, ColumnId, IndexDefinition, TableDefinition } from './table';

type Columns = Pick<TableDefinition, 'columns'>;

/** Column, index, constraint and partition names ignore case. Database and table names do not. */
export const sameName = (a: string, b: string): boolean => a === b || a.toLowerCase() === b.toLowerCase();

export const visibleColumns = (table: Columns): ColumnDefinition[] => table.columns.filter((column) => !column.hidden);

export const findColumn = (table: Columns, name: string): ColumnDefinition | undefined =>
  table.columns.find((column) => !column.hidden && sameName(column.name, name));

export function columnById(table: Columns, id: ColumnId): ColumnDefinition {
  return defined(
    table.columns.find((column) => column.id === id),
    `column ${id}`,
  );
}

/** TEXT and BLOB, of any size. */
export const isLob = (type: SqlType): boolean => 'form' in type && (type.form === 'text' || type.form === 'blob');

export const hasPrimaryKey = (table: Columns): boolean => !table.columns.some((column) => column.hidden);

/** The indexes that users see, the primary key first. */
export const declaredIndexes = (table: TableDefinition): readonly IndexDefinition[] =>
  hasPrimaryKey(table) ? [table.primary, ...table.indexes] : table.indexes;

export const streamsOf = (table: Pick<TableDefinition, 'partitions'>): StreamId[] => [
  ...new Set(table.partitions.map((partition) => partition.stream)),
];

/** Whether the index can find rows by exactly these columns. */
export const startsWithColumns = (index: Pick<IndexDefinition, 'parts'>, columns: readonly ColumnId[]): boolean =>
  columns.every((column, at) => index.parts[at]?.column === column && index.parts[at].prefixLength === undefined);
