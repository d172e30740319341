import { unreachable } from '../../../../lib/base/assert';
import { unifyTypes } from '../../../../lib/sql/expression';
import { typeSignature, type SqlType } from '../../../../lib/sql/types';
import type { QueryPlan, StatementPlan } from '../plan/statement';
import type { DataStatement, SelectStatement } from '../syntax/ast';
import { nodesOfKind } from '../syntax/walk';
import { Binding, type Environment } from './binding';
import { differentColumnCounts } from './errors';
import { bindInsert } from './insert';
import { bindQuery } from './query';
import { bindDelete, bindUpdate } from './update';

export interface BoundStatement<Plan extends StatementPlan = StatementPlan> {
  readonly plan: Plan;
  readonly binding: Binding;
}

export function bindStatement(statement: DataStatement, environment: Environment): BoundStatement {
  const assigned = nodesOfKind(statement, 'assign').map((node) => node.name);
  const attempt = (variableTypes?: ReadonlyMap<string, SqlType>): BoundStatement => {
    const binding = new Binding(environment, variableTypes);
    for (const name of assigned) binding.assigned.set(name, undefined);
    return { plan: bindPlan(statement, binding), binding };
  };
  const first = attempt();
  const widened = widenedVariables(first.binding);
  return widened.size > 0 ? attempt(widened) : first;
}

/** In `@sum := @sum + price` the variable starts as an integer, and must be read as the decimal that it becomes. */
function widenedVariables({ readAs, assigned }: Binding): Map<string, SqlType> {
  const widened = new Map<string, SqlType>();
  for (const [name, read] of readAs) {
    const type = unifyTypes([read, assigned.get(name) ?? read]);
    if (typeSignature(type) !== typeSignature(read)) widened.set(name, type);
  }
  return widened;
}

function bindPlan(statement: DataStatement, binding: Binding): StatementPlan {
  switch (statement.kind) {
    case 'query':
      return bindSelectStatement(statement, binding);
    case 'insert':
      return bindInsert(statement, binding);
    case 'update':
      return bindUpdate(statement, binding);
    case 'delete':
      return bindDelete(statement, binding);
    default:
      return unreachable(statement);
  }
}

function bindSelectStatement({ query, into, calcFoundRows }: SelectStatement, binding: Binding): QueryPlan {
  const { node, columns } = bindQuery(query, { binding }, calcFoundRows);
  if (into && into.length !== columns.length) throw differentColumnCounts();
  return {
    kind: 'query',
    node,
    values: columns.map((column) => column.value),
    columns: columns.map(({ name, value, tableAlias, origin }) => {
      return { name, type: value.type, nullable: binding.isNullable(value), tableAlias, origin };
    }),
    limited: query.limit !== undefined,
    into,
  };
}
