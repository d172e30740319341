import { unreachable } from '../../../../lib/base/assert';
import type { SortKey } from '../../../../lib/sql/fragment';
import { keyExprs } from '../plan/expressions';
import type { PlanNode, RowCount } from '../plan/node';
import type { Limit, Query, QueryClauses } from '../syntax/ast';
import type { Binding } from './binding';
import { Block, type Surroundings } from './block';
import { withCommonTables } from './common-tables';
import { bindLiteral, bindParameter } from './expression';
import type { BoundQuery } from './scope';
import { bindSelect } from './select';
import { SelectList } from './select-list';
import { bindSetOperation, bindValues } from './set-operation';

/** `countsAll` is SQL_CALC_FOUND_ROWS. */
export function bindQuery(query: Query, surroundings: Surroundings, countsAll = false): BoundQuery {
  const around = withCommonTables(query.with, surroundings);
  switch (query.kind) {
    case 'select':
      return bindSelect(query, around, countsAll);
    case 'set-operation':
      return orderAndLimit(bindSetOperation(query, around), query, around, countsAll);
    case 'values':
      return orderAndLimit(bindValues(query, around), query, around, countsAll);
    case 'nested':
      return orderAndLimit(bindQuery(query.query, around), query, around, countsAll);
    default:
      return unreachable(query);
  }
}

/** For clauses that see only the result's columns. */
export function orderAndLimit(query: BoundQuery, clauses: QueryClauses, around: Surroundings, countsAll = false) {
  const { columns } = query;
  const block = new Block(around);
  block.names = { tables: [], columns };
  const keys = SelectList.ofColumns(columns, block).bindOrder(clauses.orderBy, false);
  const node = limited(sorted(query.node, keys, block), bindLimit(clauses.limit, around.binding), countsAll);
  return { node, columns };
}

export function sorted(input: PlanNode, keys: readonly SortKey[], block: Block): PlanNode {
  const varying = keys.filter(({ expr }) => expr.kind !== 'constant' && expr.kind !== 'parameter');
  return varying.length === 0 ? input : { kind: 'sort', input: block.provide(input, keyExprs(varying)), keys: varying };
}

export function limited(input: PlanNode, limit: RowCount | undefined, countsAll = false): PlanNode {
  return limit ? { kind: 'limit', input, limit, countsAll } : input;
}

export function bindLimit(limit: Limit | undefined, binding: Binding): RowCount | undefined {
  const bind = (node: Limit['count']) =>
    node.kind === 'literal' ? bindLiteral(node, binding) : bindParameter(node.index, binding);
  return limit && { count: bind(limit.count), offset: limit.offset && bind(limit.offset) };
}
