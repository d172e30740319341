import type { SpaceId, TableId } from '../../../../lib/base/ids';
import { ER, SqlError } from '../../../../lib/base/sql-error';
import {
  findColumn,
  hasPrimaryKey,
  visibleColumns,
  type ColumnDefinition,
  type ColumnId,
  type IndexDefinition,
  type QualifiedName,
  type TableDefinition,
} from '../../../../lib/sql/schema';
import { BIGINT } from '../../../../lib/sql/types';
import type { SchemaChange } from '../../ports/catalog-store';

export const PRIMARY = 'PRIMARY';
/** Marks an index whose entries have yet to be written. */
export const NO_SPACE: SpaceId = -1;

type Mutable<T> = { -readonly [Field in keyof T]: T[Field] };

/** A table in the middle of a statement. It has no hidden column, and its primary key, if any, is one of `indexes`. */
export type TableDraft = Mutable<Omit<TableDefinition, 'primary'>>;

export const freshCounters = (id: number): Pick<TableDefinition, 'autoIncrementCounter' | 'rowIdCounter'> => ({
  autoIncrementCounter: `auto-increment/${id}`,
  rowIdCounter: `row-id/${id}`,
});

export const emptyDraft = (id: TableId, name: QualifiedName, collation: string): TableDraft => ({
  id,
  ...name,
  columns: [],
  nextColumnId: 1,
  indexes: [],
  partitioning: { method: 'none' },
  partitions: [],
  checks: [],
  foreignKeys: [],
  ...freshCounters(id),
  collation,
});

export function draftOf(table: TableDefinition): TableDraft {
  const { primary, indexes, ...rest } = table;
  return { ...rest, columns: visibleColumns(table), indexes: hasPrimaryKey(table) ? [primary, ...indexes] : indexes };
}

/** A table that had no primary key, and still has none, keeps its row ids. */
export function definitionOf(draft: TableDraft, original?: TableDefinition): TableDefinition {
  const primary = draft.indexes.find(({ name }) => name === PRIMARY);
  const indexes = draft.indexes.filter((index) => index !== primary);
  if (primary) {
    const inKey = (id: ColumnId): boolean => primary.parts.some(({ column }) => column === id);
    const columns = draft.columns.map((column) => (inKey(column.id) ? { ...column, nullable: false } : column));
    return { ...draft, columns, primary, indexes };
  }
  const kept = original?.columns.find(({ hidden }) => hidden);
  if (original && kept) return { ...draft, columns: [...draft.columns, kept], primary: original.primary, indexes };
  const id = draft.nextColumnId;
  return {
    ...draft,
    nextColumnId: id + 1,
    columns: [...draft.columns, { id, name: 'row id', type: BIGINT, nullable: false, hidden: true }],
    primary: { name: PRIMARY, space: NO_SPACE, unique: true, parts: [{ column: id }] },
    indexes,
  };
}

export function columnOf(table: Pick<TableDraft, 'name' | 'columns'>, name: string): ColumnDefinition {
  const column = findColumn(table, name);
  if (!column) throw new SqlError(ER.BAD_FIELD, `Unknown column '${name}' in '${table.name}'`);
  return column;
}

/** Gives a space of its own to each index that `needsOne`. */
export async function withSpaces(
  change: SchemaChange,
  table: TableDefinition,
  needsOne: (index: IndexDefinition) => boolean = () => true,
): Promise<TableDefinition> {
  const place = async (index: IndexDefinition): Promise<IndexDefinition> =>
    needsOne(index) ? { ...index, space: await change.newId() } : index;
  const [primary, indexes] = await Promise.all([place(table.primary), Promise.all(table.indexes.map(place))]);
  return { ...table, primary, indexes };
}

/** For a table whose rows are all about to be written anew. */
export const withoutAddedValues = (table: TableDefinition): TableDefinition => ({
  ...table,
  columns: table.columns.map(({ addedValue, ...column }) => column),
});
