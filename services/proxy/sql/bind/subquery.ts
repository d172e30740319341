import * as build from '../../../../lib/sql/expression';
import type { CompareOperator, Expr } from '../../../../lib/sql/expression';
import { BIGINT, BOOLEAN } from '../../../../lib/sql/types';
import { conjunction, conjuncts, split } from '../plan/expressions';
import { filtered, joinOf, type KeyPair, type PlanNode, type SubqueryTest } from '../plan/node';
import { descendants, freeSlots } from '../plan/traverse';
import type { Expression, Query } from '../syntax/ast';
import type { Block } from './block';
import { operandColumns } from './errors';
import { bindExpression, bindRow, compareRows, stable } from './expression';
import { bindQuery } from './query';

const firstRows = (input: PlanNode, count: number): PlanNode => ({
  kind: 'limit',
  input,
  limit: { count: build.constant(count, BIGINT) },
});

function deferTest(subquery: PlanNode, test: SubqueryTest, block: Block): Expr {
  const column = block.binding.newColumn(BOOLEAN, test.kind !== 'exists');
  block.defer({ kind: 'apply', subquery, test, columns: [column], guard: conjunction(block.guards) });
  return column;
}

export function bindScalarSubquery(query: Query, block: Block): Expr[] {
  const { binding } = block;
  const { node, columns } = bindQuery(query, block.inside);
  const values = columns.map((column) => column.value);
  const subquery = firstRows(node, 2);
  const [value] = values;
  const isConstant = freeSlots(node).size === 0 && !descendants(node).some((part) => part.kind === 'effects');
  // As a parameter, its value can choose key ranges and travel with a filter.
  if (value && values.length === 1 && isConstant && block.guards.length === 0 && block.clause.filters) {
    return [binding.addInput({ kind: 'subquery', node: subquery, value }, value.type)];
  }
  const results = values.map(({ type }) => binding.newColumn(type));
  const test = { kind: 'scalar', values } as const;
  block.defer({ kind: 'apply', subquery, test, columns: results, guard: conjunction(block.guards) });
  return results;
}

export function bindExists(query: Query, block: Block): Expr {
  return deferTest(firstRows(bindQuery(query, block.inside).node, 1), { kind: 'exists' }, block);
}

function keyPairs(left: readonly Expr[], right: readonly Expr[]): KeyPair[] {
  if (left.length !== right.length) throw operandColumns(left.length);
  return left.map((value, at) => {
    const other = right[at]!;
    const type = build.comparisonType(value.type, other.type);
    return { left: build.convertTo(value, type), right: build.convertTo(other, type) };
  });
}

export function bindQuantified(
  operand: readonly Expr[],
  operator: CompareOperator,
  quantifier: 'any' | 'all',
  query: Query,
  block: Block,
): Expr {
  if (operator === '<>' && quantifier === 'all')
    return build.buildNot(bindQuantified(operand, '=', 'any', query, block));
  const left = operand.map((value) => stable(value, block));
  const { node, columns } = bindQuery(query, block.inside);
  const right = columns.map((column) => column.value);
  const condition = compareRows(operator, left, right);
  if (quantifier === 'all') {
    return build.buildNot(deferTest(node, { kind: 'any', condition: build.buildNot(condition) }, block));
  }
  return deferTest(node, { kind: 'any', condition, keys: operator === '=' ? keyPairs(left, right) : undefined }, block);
}

/**
 * An IN that a row must pass, where NULL is as good as false. With the subquery's distinct values as one more table
 * of the join, either side can look up the other.
 */
function bindRequiredIn(input: PlanNode, operand: Expression, query: Query, block: Block): [PlanNode, Expr[]] {
  const left = bindRow(operand, block).map((value) => stable(value, block));
  const { node, columns } = bindQuery(query, block.inside);
  const right = columns.map((column) => column.value);
  const conditions = conjuncts(compareRows('=', left, right));
  if (freeSlots(node).size > 0) {
    return [input, [deferTest(firstRows(filtered(node, conditions), 1), { kind: 'exists' }, block)]];
  }
  const distinct: PlanNode = { kind: 'distinct', input: node, keys: keyPairs(left, right).map((pair) => pair.right) };
  return [joinOf(input, distinct), conditions];
}

const requiredParts = (node: Expression): Expression[] =>
  node.kind === 'logical' && node.operator === 'and' ? node.operands.flatMap(requiredParts) : [node];

/** The rows of `input` that pass a WHERE clause. */
export function bindWhere(input: PlanNode, where: Expression | undefined, block: Block): PlanNode {
  if (!where) return input;
  let node = input;
  const conditions = block.within({ name: 'where clause', filters: true }, () =>
    requiredParts(where).flatMap((part) => {
      if (part.kind !== 'in-query' || part.negated) return conjuncts(bindExpression(part, block));
      const [joined, conditions] = bindRequiredIn(node, part.operand, part.query, block);
      node = joined;
      return conditions;
    }),
  );
  return filterAfterSteps(node, conditions, block);
}

/** Conditions that need no subquery or effect come first, so that those run for fewer rows. */
export function filterAfterSteps(input: PlanNode, conditions: readonly Expr[], block: Block): PlanNode {
  if (!block.hasSteps) return filtered(input, conditions);
  const [plain, others] = split(conditions, (condition) => !block.needsSteps(condition));
  return filtered(block.provide(filtered(input, plain), others), others);
}
