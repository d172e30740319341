import { notSupported } from '../../../../lib/base/sql-error';
import type { ColumnExpr } from '../../../../lib/sql/expression';
import type { ColumnAssignment } from '../../../../lib/sql/fragment';
import { ONE_ROW, type PlanNode, type TableSource } from '../plan/node';
import type { InsertPlan, Upsert } from '../plan/statement';
import { freeSlots } from '../plan/traverse';
import type { Assignment, ColumnReference, Expression, Insert, Query, SelectItem } from '../syntax/ast';
import { nodesOfKind } from '../syntax/walk';
import type { Binding } from './binding';
import { Block } from './block';
import * as errors from './errors';
import { bindExpression } from './expression';
import { throughView, type Naming } from './insert-target';
import { bindQuery } from './query';
import { candidatesFor, findIn, namesOf, type NamedColumn, type Names, type ScopeTable } from './scope';
import { modelOf } from './table-model';
import { partitionsNamed, scopeTableOf, sourceOf } from './table-reference';
import { bindTarget } from './target';
import { bindAssignments } from './update';

interface BoundSource extends Pick<InsertPlan, 'node' | 'rows'> {
  /** What ON DUPLICATE KEY UPDATE reads of the query. */
  readonly extra: readonly Extra[];
}

interface Extra {
  readonly reference: ColumnReference;
  readonly value: ColumnExpr;
}

export function bindInsert(insert: Insert, binding: Binding, naming: Naming = scopeTableOf): InsertPlan {
  const table = binding.relation(insert.table, 'write');
  if (table.kind === 'view') {
    const under = throughView(insert.table, binding);
    return bindInsert({ ...insert, table: under.table }, binding, under.naming);
  }
  if (table.kind !== 'table') throw errors.notUpdatable(insert.table.name, 'INSERT');
  const into = sourceOf(modelOf(table.definition), table.use, binding);
  const positions = insertedPositions(into, insert.columns, naming);
  const { source, onDuplicate, replace, ignore } = insert;
  const { node, rows, extra } =
    source.kind === 'rows'
      ? bindRows(source.rows, into, positions, insert.columns === undefined, binding, naming)
      : bindSelected(source.query, into, positions, onDuplicate ?? [], binding, naming);
  const upsert = onDuplicate && bindUpsert(insert, onDuplicate, into, positions, extra, binding, naming);
  return {
    kind: 'insert',
    target: bindTarget(table, binding),
    partitions: insert.partitions && partitionsNamed(table.definition, insert.partitions),
    node,
    columns: into.columns,
    rows,
    single: source.kind === 'rows' && rows.length === 1,
    ignore,
    keepsZero: binding.hasMode('NO_AUTO_VALUE_ON_ZERO'),
    onDuplicate: upsert ?? (replace ? 'replace' : 'refuse'),
  };
}

export function insertedPositions(
  into: TableSource,
  names: readonly string[] | undefined,
  naming: Naming = scopeTableOf,
): number[] {
  const table = namesOf(naming(into));
  const columns = names?.map((name) => columnNamed(table, { kind: 'column', name })) ?? table.columns;
  const positions = columns.map((column) => into.columns.indexOf(column.value));
  const repeated = columns.find((_, at) => positions.indexOf(positions[at]!) !== at);
  if (repeated) throw errors.columnTwice(repeated.name);
  return positions;
}

function columnNamed(names: Names, reference: ColumnReference): NamedColumn {
  const column = findIn(names, reference, 'field list');
  if (!column) throw errors.unknownColumn(errors.columnText(reference), 'field list');
  return column;
}

function refuseGenerated({ model }: TableSource, position: number): void {
  const column = model.definition.columns[position];
  if (column?.generated) throw errors.generatedValue(column.name, model.definition.name);
}

function bindRows(
  rows: readonly (readonly Expression[])[],
  into: TableSource,
  positions: readonly number[],
  allowsEmpty: boolean,
  binding: Binding,
  naming: Naming,
): BoundSource {
  const block = new Block({ binding });
  block.names = namesOf(naming(into));
  const bound = rows.map((row, number) => {
    if (row.length !== positions.length && !(allowsEmpty && row.length === 0)) throw errors.valueCount(number + 1);
    const cells: ColumnAssignment[] = [];
    for (const [at, cell] of row.entries()) {
      if (cell.kind === 'default') continue;
      const position = positions[at]!;
      // Dumps from MariaDB give generated columns NULL.
      if (cell.kind === 'literal' && cell.type === 'null' && into.model.definition.columns[position]?.generated)
        continue;
      refuseGenerated(into, position);
      cells.push({ position, value: bindExpression(cell, block) });
    }
    return cells;
  });
  const node = block.provideAll(ONE_ROW);
  if (freeSlots(node).size > 0) throw notSupported("a subquery or variable in VALUES that reads the new row's columns");
  return { node, rows: bound, extra: [] };
}

/** The query also selects the columns of its own tables that the assignments name. */
export function bindSelected(
  query: Query,
  into: TableSource,
  positions: readonly number[],
  assignments: readonly Assignment[],
  binding: Binding,
  naming: Naming = scopeTableOf,
): BoundSource {
  const own = namesOf(naming(into));
  const foreign = assignments
    .flatMap(({ value }) => outerColumns(value))
    .filter((reference) => query.kind === 'select' && candidatesFor(own, reference).length === 0);
  const items = foreign.map((expression): SelectItem => ({ kind: 'expression', expression, text: '' }));
  const widened = query.kind === 'select' ? { ...query, items: [...query.items, ...items] } : query;
  const { node, columns } = bindQuery(widened, { binding });
  if (columns.length !== positions.length + foreign.length) throw errors.valueCount(1);
  if (query.kind === 'select' && query.distinct) {
    // Any other column would tell rows apart that DISTINCT is to merge.
    const selected = new Set(columns.slice(0, positions.length).map(({ value }) => value.index));
    const stray = foreign.find((_, at) => !selected.has(columns[positions.length + at]!.value.index));
    if (stray) throw errors.unknownColumn(errors.columnText(stray), 'field list');
  }
  for (const position of positions) refuseGenerated(into, position);
  return {
    node,
    rows: [positions.map((position, at) => ({ position, value: columns[at]!.value }))],
    extra: foreign.map((reference, at) => ({ reference, value: columns[positions.length + at]!.value })),
  };
}

/** Those outside subqueries, and those inside that name a table which no subquery has. */
function outerColumns(value: Expression): ColumnReference[] {
  const queries = (['subquery', 'exists', 'in-query', 'quantified'] as const).flatMap((kind) =>
    nodesOfKind(value, kind).map((node) => node.query),
  );
  const tables = new Set([
    ...nodesOfKind(queries, 'table').map(({ alias, table }) => alias ?? table.name),
    ...nodesOfKind(queries, 'derived').map(({ alias }) => alias),
  ]);
  const inner = new Set(nodesOfKind(queries, 'column').filter(({ table }) => table === undefined || tables.has(table)));
  return nodesOfKind(value, 'column').filter((reference) => !inner.has(reference));
}

function bindUpsert(
  { rowAlias }: Insert,
  assignments: readonly Assignment[],
  into: TableSource,
  positions: readonly number[],
  extra: readonly Extra[],
  binding: Binding,
  naming: Naming,
): Upsert {
  const existing = sourceOf(into.model, into.use, binding);
  const table = naming(existing);
  const inserted = naming(into);
  const block = new Block({ binding });
  const alias =
    rowAlias &&
    aliasedRow(
      rowAlias,
      inserted,
      positions.map((position) => into.columns[position]!),
    );
  block.names = {
    tables: alias ? [table, alias] : [table],
    columns: [...table.columns, ...(alias && rowAlias.columns ? alias.columns : [])],
  };
  block.inserted = (reference) => columnNamed(namesOf(inserted), reference).value;
  block.borrowed = new Map(extra.map(({ reference, value }) => [reference, value]));
  const list = bindAssignments(assignments, namesOf(table), block).get(existing) ?? [];
  const derived: PlanNode | undefined = block.hasSteps ? block.provideAll(ONE_ROW) : undefined;
  return { columns: existing.columns, list, inserted: into.columns, extra: extra.map(({ value }) => value), derived };
}

function aliasedRow(alias: NonNullable<Insert['rowAlias']>, row: ScopeTable, given: readonly ColumnExpr[]): ScopeTable {
  if (alias.name === row.alias) throw errors.duplicateAlias(alias.name);
  if (alias.columns && alias.columns.length !== given.length) throw errors.columnListLength();
  const columns = alias.columns?.map((name, at) => ({ name, value: given[at]! })) ?? row.columns;
  return { alias: alias.name, columns, sources: [] };
}
