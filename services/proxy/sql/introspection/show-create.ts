import {
  columnById,
  isLob,
  visibleColumns,
  type ColumnDefinition,
  type ColumnId,
  type ForeignKeyDefinition,
  type IndexDefinition,
  type Partition,
  type TableDefinition,
} from '../../../../lib/sql/schema';
import { charsetOf, typeText, type SqlType } from '../../../../lib/sql/types';
import { createContext, fromCatalogText, rendererFor, type Integer } from '../../../../lib/sql/values';
import type { Database, View } from '../catalog/catalog';
import { mapTables, printNames, printQuery, printTableName, quoteName, quoteString } from '../syntax';
import { words } from '../syntax/print';
import { binaryLiteral, collationOf, currentTimestamp } from './columns';
import { orderedIndexes } from './keys';
import { ENGINE } from './relations';

// The layout is MySQL's to the space, since tools read it with regular expressions.

export function createDatabaseText({ name, collation }: Database, ifNotExists: boolean): string {
  const options = `/*!40100 DEFAULT CHARACTER SET ${charsetOf(collation)} COLLATE ${collation} */`;
  return words('CREATE DATABASE', ifNotExists && '/*!32312 IF NOT EXISTS*/', quoteName(name), options);
}

/** Names in the current database go without it, so that a dump can be loaded into another. */
export function createViewText({ definition, query }: View, currentDatabase: string | undefined): string {
  const local = definition.database === currentDatabase;
  const shown = mapTables(query, (table, common) =>
    local && table.database === currentDatabase && !common.has(table.name) ? { name: table.name } : table,
  );
  return words(
    'CREATE ALGORITHM=UNDEFINED SQL SECURITY INVOKER VIEW',
    local ? quoteName(definition.name) : printTableName(definition),
    definition.namesColumns && printNames(definition.columns.map(({ name }) => name)),
    `AS ${printQuery(shown)}`,
  );
}

export function createTableText(table: TableDefinition, nextId: Integer | undefined, timeZone: string): string {
  const lines = [
    ...visibleColumns(table).map((column) => columnText(column, table.collation, timeZone)),
    ...orderedIndexes(table).map((index) => indexText(table, index)),
    ...table.foreignKeys.map((key) => foreignKeyText(table, key)),
    ...table.checks.map(({ name, expression, enforced }) =>
      words(`CONSTRAINT ${quoteName(name)} CHECK (${expression})`, !enforced && '/*!80016 NOT ENFORCED */'),
    ),
  ];
  const options = words(
    `ENGINE=${ENGINE}`,
    nextId !== undefined && nextId > 1 && `AUTO_INCREMENT=${nextId}`,
    `DEFAULT CHARSET=${charsetOf(table.collation)} COLLATE=${table.collation}`,
    table.comment && `COMMENT=${quoteString(table.comment)}`,
  );
  return `CREATE TABLE ${quoteName(table.name)} (\n  ${lines.join(',\n  ')}\n) ${options}${partitioningText(table)}`;
}

function columnText(column: ColumnDefinition, tableCollation: string, timeZone: string): string {
  const { type, generated, nullable } = column;
  const collation = collationOf(type) ?? tableCollation;
  const fallback = defaultText(column, timeZone);
  return words(
    quoteName(column.name),
    typeText(type),
    collation !== tableCollation && `CHARACTER SET ${charsetOf(collation)} COLLATE ${collation}`,
    generated && `GENERATED ALWAYS AS (${generated.text}) ${generated.stored ? 'STORED' : 'VIRTUAL'}`,
    nullable ? type.kind === 'timestamp' && !generated && 'NULL' : 'NOT NULL',
    fallback && `DEFAULT ${fallback}`,
    column.onUpdateCurrentTimestamp && `ON UPDATE ${currentTimestamp(type)}`,
    column.autoIncrement && 'AUTO_INCREMENT',
    commentText(column.comment),
  );
}

function defaultText(
  { type, nullable, generated, default: fallback }: ColumnDefinition,
  timeZone: string,
): string | undefined {
  if (fallback?.kind === 'current-timestamp') return currentTimestamp(type);
  if (fallback?.kind === 'expression') return `(${fallback.text})`;
  const stored = fallback?.text ?? null;
  if (stored === null) return nullable && !generated && !isLob(type) ? 'NULL' : undefined;
  const literal = constantLiteral(type, stored, timeZone);
  return isLob(type) || type.kind === 'json' ? `(${literal})` : literal;
}

function constantLiteral(type: SqlType, stored: string, timeZone = '+00:00'): string {
  if (type.kind !== 'timestamp') return binaryLiteral(type, stored) ?? quoteString(stored);
  return quoteString(rendererFor(type)(fromCatalogText(stored, type), createContext({ timeZone })));
}

const commentText = (comment: string | undefined): string | undefined => comment && `COMMENT ${quoteString(comment)}`;

function indexText(table: TableDefinition, index: IndexDefinition): string {
  const parts = index.parts.map(({ column, prefixLength, descending }) =>
    words(quoteName(columnById(table, column).name) + (prefixLength ? `(${prefixLength})` : ''), descending && 'DESC'),
  );
  const head = index === table.primary ? 'PRIMARY KEY' : words(index.unique && 'UNIQUE', 'KEY', quoteName(index.name));
  return words(head, `(${parts.join(',')})`, commentText(index.comment));
}

const columnNames = (table: TableDefinition, ids: readonly ColumnId[]): string[] =>
  ids.map((id) => quoteName(columnById(table, id).name));

function foreignKeyText(table: TableDefinition, key: ForeignKeyDefinition): string {
  const { parent, onDelete, onUpdate } = key;
  return words(
    `CONSTRAINT ${quoteName(key.name)} FOREIGN KEY (${columnNames(table, key.columns).join(', ')}) REFERENCES`,
    parent.database === table.database ? quoteName(parent.name) : printTableName(parent),
    `(${key.parentColumns.map(quoteName).join(', ')})`,
    onDelete !== 'NO ACTION' && `ON DELETE ${onDelete}`,
    onUpdate !== 'NO ACTION' && `ON UPDATE ${onUpdate}`,
  );
}

export const partitionMethod = ({ partitioning }: TableDefinition): string =>
  partitioning.method.toUpperCase().replace('-', ' ');

export function partitionSubject(table: TableDefinition): string {
  const { partitioning } = table;
  if ('expression' in partitioning) return partitioning.expression;
  return columnNames(table, 'columns' in partitioning ? partitioning.columns : []).join(',');
}

export function partitionBound(table: TableDefinition, { lessThan }: Partition): string | undefined {
  const { partitioning } = table;
  const literals = lessThan?.map((bound, at) => {
    if (bound === null) return 'MAXVALUE';
    const id = partitioning.method === 'range-columns' ? partitioning.columns[at] : undefined;
    const type = id === undefined ? undefined : columnById(table, id).type;
    return type === undefined || type.kind === 'integer' ? bound : constantLiteral(type, bound);
  });
  return literals?.join(',');
}

function partitioningText(table: TableDefinition): string {
  const { partitioning, partitions } = table;
  if (partitioning.method === 'none') return '';
  const head = `\n PARTITION BY ${partitionMethod(table)} (${partitionSubject(table)})\n`;
  if (partitions.every(({ name, lessThan }, at) => !lessThan && name === `p${at}`))
    return `${head}PARTITIONS ${partitions.length}`;
  const definitions = partitions.map((partition) => {
    const bound = partitionBound(table, partition);
    const values = bound === 'MAXVALUE' && partitioning.method === 'range' ? bound : bound && `(${bound})`;
    return words('PARTITION', quoteName(partition.name), values && `VALUES LESS THAN ${values}`, `ENGINE = ${ENGINE}`);
  });
  return `${head}(${definitions.join(',\n ')})`;
}
