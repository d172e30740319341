import { convertTo, unifyTypes } from '../../../../lib/sql/expression';
import { ONE_ROW, type Branch, type PlanNode } from '../plan/node';
import type { Query, SetOperation, ValuesQuery } from '../syntax/ast';
import type { Binding } from './binding';
import { Block, type Surroundings } from './block';
import { differentColumnCounts, valueCount } from './errors';
import { bindExpression } from './expression';
import { bindQuery } from './query';
import type { BoundQuery, NamedColumn } from './scope';

export interface UnionOperand<T> {
  readonly query: T;
  /** Joined to those before it by UNION ALL. */
  readonly all: boolean;
}

/** A chain of UNIONs as a list, so that its length costs no stack. */
export function unionOperands(union: SetOperation): UnionOperand<Query>[] {
  const operands = [{ query: union.right, all: union.all }];
  let { left } = union;
  while (left.kind === 'set-operation' && left.operator === 'union' && !hasClauses(left)) {
    operands.push({ query: left.right, all: left.all });
    left = left.left;
  }
  return [{ query: left, all: true }, ...operands.reverse()];
}

const hasClauses = (query: Query): boolean => Boolean(query.with ?? query.limit) || query.orderBy.length > 0;

/** Gives all the branches one list of types. */
function align(branches: readonly Branch[], names: readonly string[], binding: Binding) {
  if (branches.some(({ values }) => values.length !== names.length)) throw differentColumnCounts();
  const named: NamedColumn[] = names.map((name, at) => {
    const values = branches.map((branch) => branch.values[at]!);
    const nullable = values.some((value) => binding.isNullable(value));
    return { name, value: binding.newColumn(unifyTypes(values.map((value) => value.type)), nullable) };
  });
  const columns = named.map((column) => column.value);
  const converted = branches.map(({ node, values }) => ({
    node,
    values: values.map((value, at) => convertTo(value, columns[at]!.type)),
  }));
  return { named, columns, branches: converted };
}

function alignQueries(queries: readonly BoundQuery[], binding: Binding) {
  const branches = queries.map(({ node, columns }) => ({ node, values: columns.map((column) => column.value) }));
  const names = queries[0]?.columns.map((column) => column.name) ?? [];
  return align(branches, names, binding);
}

export function unionOf(operands: readonly UnionOperand<BoundQuery>[], binding: Binding): BoundQuery {
  const queries = operands.map((operand) => operand.query);
  if (queries.length === 1) return queries[0]!;
  const { named, columns, branches } = alignQueries(queries, binding);
  // A UNION DISTINCT removes the duplicates of everything to its left.
  const distinctCount = operands.findLastIndex((operand) => !operand.all) + 1;
  const isWhole = distinctCount === branches.length;
  const keys = isWhole ? columns : columns.map(({ type }) => binding.newColumn(type));
  const input: PlanNode = { kind: 'union', branches: branches.slice(0, distinctCount), columns: keys };
  const distinct: PlanNode = { kind: 'distinct', input, keys };
  if (isWhole) return { node: distinct, columns: named };
  const all = distinctCount === 0 ? branches : [{ node: distinct, values: keys }, ...branches.slice(distinctCount)];
  return { node: { kind: 'union', branches: all, columns }, columns: named };
}

export function bindSetOperation(operation: SetOperation, around: Surroundings): BoundQuery {
  const { operator, all, left, right } = operation;
  if (operator === 'union') {
    const operands = unionOperands(operation).map(({ query, all }) => ({ query: bindQuery(query, around), all }));
    return unionOf(operands, around.binding);
  }
  const { named, columns, branches } = alignQueries(
    [bindQuery(left, around), bindQuery(right, around)],
    around.binding,
  );
  return { node: { kind: operator, all, branches, columns }, columns: named };
}

export function bindValues({ rows }: ValuesQuery, around: Surroundings): BoundQuery {
  const names = rows[0]?.map((_, at) => `column_${at}`) ?? [];
  const bound = rows.map((row, at): Branch => {
    if (row.length !== names.length) throw valueCount(at + 1);
    const block = new Block(around);
    const values = row.map((value) => bindExpression(value, block));
    return { node: block.provideAll(ONE_ROW), values };
  });
  const { named, columns, branches } = align(bound, names, around.binding);
  const node: PlanNode = branches.every((branch) => branch.node === ONE_ROW)
    ? { kind: 'values', columns, rows: branches.map((branch) => branch.values) }
    : { kind: 'union', columns, branches };
  return { node, columns: named };
}
