import { ER, SqlError } from '../../../../lib/base/sql-error';
import { isFunction } from '../../../../lib/sql/expression';
import { DEFAULT_COLLATION, longText, NULL_TYPE } from '../../../../lib/sql/types';
import type { View } from '../catalog';
import type { SessionFunction } from '../engine-contract';
import type { PlanNode, TableSource } from '../plan/node';
import { inputsOf } from '../plan/traverse';
import { Binding, type Environment } from './binding';
import * as errors from './errors';
import type { BoundFrom } from './from';
import { bindQuery } from './query';
import { namesOf, type BoundQuery } from './scope';
import { tableOfQuery } from './table-reference';

export function bindView(view: View, alias: string, binding: Binding): BoundFrom {
  const { database, name, columns } = view.definition;
  if (binding.views.includes(view)) throw errors.recursiveView(`${database}.${name}`);
  binding.views.push(view);
  let bound: BoundQuery;
  try {
    bound = bindQuery(view.query, { binding });
  } catch (error) {
    if (!(error instanceof SqlError && (error.is(ER.NO_SUCH_TABLE) || error.is(ER.BAD_FIELD)))) throw error;
    throw errors.invalidView(`${database}.${name}`, error.message);
  }
  binding.views.pop();
  const names = columns.map((column) => column.name);
  const table = tableOfQuery(bound, alias, names);
  const sources = writableSources(bound.node);
  const writable = table.columns.map((column, at) => {
    const stored = bound.columns[at]?.stored;
    return stored && sources.includes(stored.source) ? { ...column, stored } : column;
  });
  return { node: bound.node, names: namesOf({ alias, database, columns: writable, sources }) };
}

/** The tables of which each row of the node stands for one stored row. */
function writableSources(node: PlanNode): TableSource[] {
  if (node.kind === 'scan') return [node.source];
  if (node.kind === 'join') return inputsOf(node).flatMap(writableSources);
  const keepsRows = node.kind === 'filter' || node.kind === 'project' || node.kind === 'apply' || node.kind === 'sort';
  return keepsRows ? writableSources(node.input) : [];
}

/** Stands for CURRENT_USER() and its like, whose values do not decide where a write reaches. */
const ANY_SESSION_FUNCTION: SessionFunction = {
  type: NULL_TYPE,
  parameters: [longText(), longText()],
  required: 0,
  constant: true,
};

const ANY_SESSION: Environment['session'] = {
  dialect: { database: undefined, syntax: {}, sqlMode: '', collation: DEFAULT_COLLATION },
  authorize: () => undefined,
  systemVariable: () => ({ type: NULL_TYPE, value: null }),
  userVariable: () => undefined,
  sessionFunction: (name) => (isFunction(name) ? undefined : ANY_SESSION_FUNCTION),
};

/** Whether an UPDATE or a DELETE can write through the view, given the privileges. None can through a broken one. */
export function isUpdatable(view: View, catalog: Environment['catalog']): boolean {
  try {
    const { names } = bindView(
      view,
      view.definition.name,
      new Binding({ catalog, session: ANY_SESSION, parameters: [] }),
    );
    const sources = names.tables.flatMap((table) => table.sources);
    const written = sources.length === 1 ? sources : names.columns.flatMap(({ stored }) => stored?.source ?? []);
    return written.some((source) => !source.asOf);
  } catch (error) {
    if (error instanceof SqlError) return false;
    throw error;
  }
}
