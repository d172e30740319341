import { ER } from '../../../../lib/base/sql-error';
import { findColumn, type ColumnDefinition, type QualifiedName } from '../../../../lib/sql/schema';
import { qualify } from '../catalog';
import type { OutputColumn } from '../engine-contract';
import type { CreateTable, CreateTableLike } from '../syntax/ast';
import { fillTable } from '../table-work';
import { defineColumn } from './column';
import { resolveCollation, storableType } from './column-type';
import { addConstraints, named } from './constraints';
import { raiseAutoIncrement, skippedBy } from './counters';
import { checkForeignKeys } from './foreign-keys';
import { checkedComment, checkedName } from './limits';
import { checkReferences } from './migrate-rows';
import { setPartitioning, spreadOverStreams } from './partitions';
import { followName } from './rename';
import type { SchemaDraft } from './schema-draft';
import {
  definitionOf,
  emptyDraft,
  freshCounters,
  withoutAddedValues,
  withSpaces,
  type TableDraft,
} from './table-draft';
import { checkColumnCount, checkColumns, checkTable } from './table-rules';
import { describeQuery } from './view';

/** Undefined if the name is taken and the statement lets that pass. */
function claimName(schema: SchemaDraft, statement: CreateTable | CreateTableLike): QualifiedName | undefined {
  const name = schema.writableName(statement.table);
  checkedName('table', name.name);
  schema.database(name.database);
  if (!schema.find(name)) return name;
  schema.complain(statement.ifNotExists, ER.TABLE_EXISTS, `Table '${name.name}' already exists`);
  return undefined;
}

/** Returns the number of rows that a query put in. */
export async function createTable(schema: SchemaDraft, statement: CreateTable): Promise<number> {
  const name = claimName(schema, statement);
  if (!name) return 0;
  const { options, query } = statement;
  const collation = resolveCollation(options, schema.database(name.database).collation);
  const draft = emptyDraft(await schema.change.newId(), name, collation);
  draft.comment = checkedComment('table', name.name, options.comment);
  const selected = query ? describeQuery(schema, query) : [];
  defineColumns(schema, draft, statement, selected);
  addConstraints(
    schema,
    draft,
    statement.constraints.map((constraint) => ({ constraint, ifNotExists: false })),
  );
  setPartitioning(schema, draft, statement.partitioning);

  const planned = definitionOf(draft);
  checkTable(planned);
  const table = await withSpaces(schema.change, planned);
  schema.putTable(table);
  checkForeignKeys(schema, table);
  await raiseAutoIncrement(schema, table, skippedBy(options.autoIncrement));
  if (!query) return 0;
  await schema.lockEditedTables();
  const names = selected.map((column) => column.name);
  const filledRows = await fillTable(schema.change, table, names, { query, duplicates: statement.duplicates }, schema);
  await checkReferences(schema, table, table, table.foreignKeys);
  return filledRows;
}

/** Columns that only the statement declares come first, then those of the query, as it declares them if it does. */
function defineColumns(
  schema: SchemaDraft,
  table: TableDraft,
  { columns: specs }: CreateTable,
  selected: readonly OutputColumn[],
): void {
  checkColumnCount(Math.max(specs.length, selected.length));
  if (specs.length > 0) checkColumns(specs);
  const declared = specs.map((spec) => defineColumn(table.nextColumnId++, spec, table.collation, schema.evaluation));
  table.columns = [
    ...declared.filter(({ name }) => !named(selected, name)),
    ...selected.map((column) => named(declared, column.name) ?? selectedColumn(schema, table.nextColumnId++, column)),
  ];
}

function selectedColumn(
  schema: SchemaDraft,
  id: number,
  { name, type, nullable, origin }: OutputColumn,
): ColumnDefinition {
  const table = origin && schema.catalog.relation(origin.database, origin.table);
  const source = origin && table?.kind === 'table' ? findColumn(table.definition, origin.column) : undefined;
  return {
    id,
    name: checkedName('column', name),
    type: source?.type ?? storableType(type),
    nullable,
    default: source?.default?.kind === 'expression' ? undefined : source?.default,
    onUpdateCurrentTimestamp: source?.onUpdateCurrentTimestamp,
    comment: source?.comment,
  };
}

/** As in MySQL, the foreign keys stay behind. */
export async function createTableLike(schema: SchemaDraft, statement: CreateTableLike): Promise<void> {
  const sourceName = qualify(statement.source, schema.session.dialect.database);
  schema.session.authorize(sourceName.database, 'read');
  const source = schema.table(sourceName);
  const name = claimName(schema, statement);
  if (!name) return;
  const id = await schema.change.newId();
  const table = await withSpaces(schema.change, {
    ...withoutAddedValues(source),
    id,
    ...name,
    ...freshCounters(id),
    indexes: source.indexes.map(({ implicit, ...index }) => index),
    partitions: spreadOverStreams(schema, source.partitions),
    checks: followName(source.checks, source.name, name.name),
    foreignKeys: [],
  });
  schema.putTable(table);
  checkForeignKeys(schema, table);
}
