import { isVolatile, type Expr } from '../../../../lib/sql/expression';
import { substitute, type Slots } from './expressions';
import type { Computed, Join, PlanNode } from './node';
import { definedSlots, descendants } from './traverse';

/** An input of a join that is not itself a join to be reordered. */
export interface Leaf {
  readonly node: PlanNode;
  /** Set for the right side of a left join. */
  readonly on?: readonly Expr[];
}

/** A tree of joins, taken apart. */
export interface JoinGraph {
  readonly leaves: Leaf[];
  /** WHERE, and the ON of inner joins. */
  readonly conditions: Expr[];
  /** Computed columns of views and derived tables, lifted above the join, the innermost first. */
  readonly projections: (readonly Computed[])[];
  /** STRAIGHT_JOIN: the leaves keep their order. */
  straight: boolean;
}

export function joinGraphOf(root: Join, where: readonly Expr[]): JoinGraph {
  const graph: JoinGraph = { leaves: [], conditions: [...where], projections: [], straight: false };
  const { leaves, conditions, projections } = graph;
  // A lateral side may read a computed column, which must then stay below it.
  const liftsProjections = !descendants(root).some((node) => node.kind === 'join' && node.method === 'lateral');

  function add(node: PlanNode): void {
    if (node.kind === 'join') {
      graph.straight ||= node.straight;
      const isOuter = node.outer && !conditions.some((condition) => rejectsNulls(condition, definedSlots(node.right)));
      if (!isOuter) conditions.push(...node.conditions);
      add(node.left);
      if (isOuter) leaves.push({ node: node.right, on: node.conditions });
      else add(node.right);
    } else if (node.kind === 'filter' && !node.conditions.some(isVolatile)) {
      conditions.push(...node.conditions);
      add(node.input);
    } else if (node.kind === 'project' && liftsProjections && !node.outputs.some(({ value }) => isVolatile(value))) {
      projections.unshift(node.outputs);
      add(node.input);
    } else leaves.push({ node });
  }
  add(root);

  const definitions = projections.map((outputs) => new Map(outputs.map(({ column, value }) => [column.index, value])));
  const inline = (expr: Expr): Expr => definitions.reduceRight((result, values) => substitute(result, values), expr);
  return {
    ...graph,
    conditions: conditions.map(inline),
    leaves: leaves.map(({ node, on }) => ({ node, on: on?.map(inline) })),
  };
}

/** Whether the condition fails for a row in which all these columns are NULL. */
function rejectsNulls(condition: Expr, slots: Slots): boolean {
  const isNull = (expr: Expr | undefined): boolean =>
    expr?.kind === 'cast' ? isNull(expr.operand) : expr?.kind === 'column' && slots.has(expr.index);
  switch (condition.kind) {
    case 'and':
      return condition.operands.some((operand) => rejectsNulls(operand, slots));
    case 'or':
      return condition.operands.every((operand) => rejectsNulls(operand, slots));
    case 'compare':
      return condition.operator !== '<=>' && (isNull(condition.left) || isNull(condition.right));
    case 'in':
      return isNull(condition.operand);
    case 'call': {
      const [first] = condition.args;
      if (condition.name === 'like') return isNull(first);
      return condition.name === 'not' && first?.kind === 'call' && first.name === 'isnull' && isNull(first.args[0]);
    }
    default:
      return isNull(condition);
  }
}
