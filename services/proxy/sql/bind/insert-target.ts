import { defined } from '../../../../lib/base/assert';
import type { TableSource } from '../plan/node';
import type { TableName } from '../syntax/ast';
import type { Binding } from './binding';
import { notUpdatable } from './errors';
import type { ScopeTable } from './scope';
import { bindTableReference } from './table-reference';

/** The names by which an INSERT knows a row of its table. */
export type Naming = (row: TableSource) => ScopeTable;

/** The table under a view, and the view's names for its columns. */
export function throughView(view: TableName, binding: Binding): { table: TableName; naming: Naming } {
  const { names } = bindTableReference({ kind: 'table', table: view, indexHints: [] }, { binding });
  const [source, another] = names.tables.flatMap((table) => table.sources);
  if (!source || another || names.columns.some((column) => !column.stored)) throw notUpdatable(view.name, 'INSERT');
  const naming: Naming = (row) => ({
    ...defined(names.tables[0], 'the view'),
    sources: [row],
    columns: names.columns.map((column) => {
      const { position } = defined(column.stored, 'a stored column');
      return { ...column, value: row.columns[position]!, stored: { source: row, position } };
    }),
  });
  const { database, name } = source.model.definition;
  return { table: { database, name }, naming };
}
