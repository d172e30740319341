import { notSupported } from '../../../../lib/base/sql-error';
import type { ColumnAssignment } from '../../../../lib/sql/fragment';
import type { PlanNode, TableSource } from '../plan/node';
import type { ModifiedTable, ModifyPlan } from '../plan/statement';
import type { Assignment, Delete, Update } from '../syntax/ast';
import type { Binding } from './binding';
import { Block } from './block';
import { defaultOf } from './call';
import { withCommonTables } from './common-tables';
import * as errors from './errors';
import { bindExpression } from './expression';
import { bindFrom } from './from';
import { bindLimit, limited, sorted } from './query';
import { findIn, tablesNamed, type Names } from './scope';
import { SelectList } from './select-list';
import { bindWhere } from './subquery';
import { bindTarget } from './target';

/** The rows that an UPDATE or a DELETE works on. */
function bindRows(statement: Update | Delete, binding: Binding): { node: PlanNode; block: Block } {
  const around = withCommonTables(statement.with, { binding });
  const from = bindFrom(statement.from, around);
  const block = new Block(around);
  block.names = from.names;
  const { orderBy, limit } = statement;
  if (from.names.tables.length > 1 && (limit || orderBy.length > 0)) {
    throw errors.wrongUsage(statement.kind.toUpperCase(), limit ? 'LIMIT' : 'ORDER BY');
  }
  const rows = bindWhere(from.node, statement.where, block);
  const keys = SelectList.ofColumns([], block).bindOrder(orderBy, false);
  return { node: limited(sorted(rows, keys, block), bindLimit(limit, binding)), block };
}

function modified(source: TableSource, binding: Binding, assignments?: readonly ColumnAssignment[]): ModifiedTable {
  if (source.asOf) throw notSupported('writing to a table AS OF SNAPSHOT');
  return { source, target: bindTarget({ definition: source.model.definition, use: source.use }, binding), assignments };
}

/** By the table that they change. `targets` are the names that may stand left of the equals sign. */
export function bindAssignments(assignments: readonly Assignment[], targets: Names, block: Block) {
  const bySource = new Map<TableSource, ColumnAssignment[]>();
  for (const { column: reference, value } of assignments) {
    const column = findIn(targets, reference, 'field list');
    if (!column) throw errors.unknownColumn(errors.columnText(reference), 'field list');
    if (!column.stored) throw errors.notUpdatable(column.tableAlias ?? column.name, 'UPDATE');
    const { source, position } = column.stored;
    const list = bySource.get(source) ?? [];
    bySource.set(source, list);
    if (!source.model.definition.columns[position]?.generated) {
      list.push({
        position,
        value: value.kind === 'default' ? defaultOf(source, position) : bindExpression(value, block),
      });
    } else if (value.kind !== 'default') throw errors.generatedValue(column.name, source.model.definition.name);
  }
  return bySource;
}

export function bindUpdate(update: Update, binding: Binding): ModifyPlan {
  const { node, block } = bindRows(update, binding);
  const assignments = bindAssignments(update.assignments, block.names, block);
  const tables = [...assignments].map(([source, list]) => modified(source, binding, list));
  return { kind: 'modify', node: block.provideAll(node), tables, ignore: update.ignore };
}

export function bindDelete(statement: Delete, binding: Binding): ModifyPlan {
  const { node, block } = bindRows(statement, binding);
  const named = statement.targets?.flatMap((name) => {
    const tables = tablesNamed(block.names, name);
    if (tables.length === 0) throw errors.unknownTarget(name.name);
    return tables;
  });
  const tables = [...new Set(named ?? block.names.tables)].map(({ alias, sources: [source, another] }) => {
    if (!source || another) throw errors.notUpdatable(alias, 'DELETE');
    return modified(source, binding);
  });
  return { kind: 'modify', node, tables, ignore: statement.ignore };
}
