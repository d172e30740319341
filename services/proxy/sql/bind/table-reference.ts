import { ER, notSupported, SqlError } from '../../../../lib/base/sql-error';
import type { StoredIndex } from '../../../../lib/sql/fragment';
import { hasPrimaryKey, sameName, type TableDefinition } from '../../../../lib/sql/schema';
import type { TableUse } from '../../ports/data-access';
import type { Table, VirtualTable } from '../catalog';
import type { ColumnOrigin } from '../engine-contract';
import { scanOf, type TableSource } from '../plan/node';
import type { TableModel } from '../plan/table-model';
import type { IndexHint, TableReference } from '../syntax/ast';
import type { Binding } from './binding';
import { Block, type Surroundings } from './block';
import * as errors from './errors';
import { bindExpression } from './expression';
import type { BoundFrom } from './from';
import { firstRepeatedName, namesOf, type BoundQuery, type ScopeTable } from './scope';
import { modelOf } from './table-model';
import { bindView } from './view';

export function bindTableReference(reference: TableReference, around: Surroundings): BoundFrom {
  const { binding } = around;
  const { table, alias = table.name } = reference;
  binding.countTable();
  const common = table.database === undefined ? around.commonTables?.bind(table.name) : undefined;
  const found = common ?? binding.relation(table, 'read');
  if ('kind' in found && found.kind === 'table') return bindStored(reference, found, alias, binding);
  if (reference.asOf || reference.partitions) {
    throw notSupported(`AS OF SNAPSHOT or PARTITION on '${table.name}', which is not a stored table`);
  }
  if ('node' in found) return { node: found.node, names: namesOf(tableOfQuery(found, alias)) };
  return found.kind === 'view' ? bindView(found, alias, binding) : bindVirtual(found, alias, binding);
}

export function sourceOf(model: TableModel, use: TableUse | undefined, binding: Binding): TableSource {
  const { name, columns, primary, indexes } = model.stored;
  return {
    model,
    use,
    alias: name,
    columns: columns.map(({ type, nullable }) => binding.newColumn(type, nullable)),
    indexes: [primary, ...indexes],
  };
}

export function scopeTableOf(source: TableSource): ScopeTable {
  const { alias, model } = source;
  const origins = originsOf(model.definition);
  const columns = source.columns.flatMap((value, position) => {
    const origin = origins[position];
    return origin ? [{ name: origin.column, value, tableAlias: alias, origin, stored: { source, position } }] : [];
  });
  return { alias, database: model.definition.database, columns, sources: [source] };
}

function bindStored(reference: TableReference, table: Table, alias: string, binding: Binding): BoundFrom {
  const plain = sourceOf(modelOf(table.definition), table.use, binding);
  const source = {
    ...plain,
    alias,
    indexes: hintedIndexes(plain.indexes, reference.indexHints, alias),
    partitions: reference.partitions && partitionsNamed(table.definition, reference.partitions),
    asOf: reference.asOf && bindSnapshot(reference.asOf, binding),
  };
  return { node: scanOf(source), names: namesOf(scopeTableOf(source)) };
}

function bindSnapshot(version: NonNullable<TableReference['asOf']>, binding: Binding) {
  const block = new Block({ binding });
  const value = block.within({ name: 'AS OF SNAPSHOT', filters: true }, () => bindExpression(version, block));
  if (block.hasSteps) throw new SqlError(ER.WRONG_ARGUMENTS, 'AS OF SNAPSHOT takes a constant version');
  return value;
}

export function partitionsNamed(table: TableDefinition, names: readonly string[]): number[] {
  return names.map((name) => {
    const at = table.partitions.findIndex((partition) => sameName(partition.name, name));
    if (at < 0 || table.partitioning.method === 'none') throw errors.unknownPartition(name, table.name);
    return at;
  });
}

function hintedIndexes(all: readonly StoredIndex[], hints: readonly IndexHint[], table: string): StoredIndex[] {
  const named = (ignored: boolean): StoredIndex[] =>
    hints
      .filter((hint) => (hint.action === 'ignore') === ignored)
      .flatMap((hint) => hint.indexes)
      .map((name) => {
        const index = all.find((each) => sameName(each.name, name));
        if (!index) throw errors.unknownIndex(name, table);
        return index;
      });
  const allowed = hints.some((hint) => hint.action !== 'ignore') ? named(false) : all;
  const ignored = named(true);
  return allowed.filter((index) => !ignored.includes(index));
}

const knownOrigins = new WeakMap<TableDefinition, readonly (ColumnOrigin | undefined)[]>();

/** By position, with none for the hidden column. */
function originsOf(table: TableDefinition): readonly (ColumnOrigin | undefined)[] {
  const known = knownOrigins.get(table);
  if (known) return known;
  const origins = table.columns.map(({ id, name, hidden, autoIncrement = false }) => {
    if (hidden) return undefined;
    const leading = table.indexes.filter((index) => index.parts[0]?.column === id);
    const uniqueKey = leading.some((index) => index.unique && index.parts.length === 1);
    const primaryKey = hasPrimaryKey(table) && table.primary.parts.some((part) => part.column === id);
    const keys = { primaryKey, uniqueKey, multipleKey: leading.length > 0 && !uniqueKey };
    return { database: table.database, table: table.name, column: name, autoIncrement, ...keys };
  });
  knownOrigins.set(table, origins);
  return origins;
}

/** A query as a table, under other column names if given. No write reaches through it. */
export function tableOfQuery({ columns }: BoundQuery, alias: string, names?: readonly string[]): ScopeTable {
  if (names && names.length !== columns.length) throw errors.columnListLength();
  const renamed = columns.map(({ name, value, origin }, at) => ({
    name: names?.[at] ?? name,
    value,
    origin,
    tableAlias: alias,
  }));
  const repeated = firstRepeatedName(renamed);
  if (repeated !== undefined) throw errors.duplicateColumn(repeated);
  return { alias, columns: renamed, sources: [] };
}

function bindVirtual(table: VirtualTable, alias: string, binding: Binding): BoundFrom {
  const columns = table.columns.map(({ name, type, nullable }) => ({
    name,
    value: binding.newColumn(type, nullable),
    tableAlias: alias,
  }));
  return {
    node: { kind: 'virtual', table, columns: columns.map((column) => column.value) },
    names: namesOf({ alias, database: table.database, columns, sources: [], ignoresCase: true }),
  };
}
