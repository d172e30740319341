import { isVolatile, type Expr } from '../../../../lib/sql/expression';
import { definitionsOf, substitute, type Slots } from './expressions';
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

/** Each level can multiply the size of the conditions that read it. */
const MAX_NESTED_LIFTS = 2;

export function joinGraphOf(root: Join, where: readonly Expr[]): JoinGraph {
  const graph: JoinGraph = { leaves: [], conditions: [...where], projections: [], straight: false };
  const { leaves, conditions, projections } = graph;
  // A lateral side may read a computed column, which must then stay below it.
  const liftsProjections = !descendants(root).some((node) => node.kind === 'join' && node.method === 'lateral');

  function add(node: PlanNode, liftsLeft: number): void {
    if (node.kind === 'join') {
      graph.straight ||= node.straight;
      const isOuter = node.outer && !conditions.some((condition) => rejectsNulls(condition, definedSlots(node.right)));
      if (!isOuter) conditions.push(...node.conditions);
      add(node.left, liftsLeft);
      if (isOuter) leaves.push({ node: node.right, on: node.conditions });
      else add(node.right, liftsLeft);
    } else if (node.kind === 'filter' && !node.conditions.some(isVolatile)) {
      conditions.push(...node.conditions);
      add(node.input, liftsLeft);
    } else if (node.kind === 'project' && liftsLeft > 0 && !node.outputs.some(({ value }) => isVolatile(value))) {
      projections.unshift(node.outputs);
      add(node.input, liftsLeft - 1);
    } else leaves.push({ node });
  }
  add(root, liftsProjections ? MAX_NESTED_LIFTS : 0);

  const definitions = projections.map(definitionsOf);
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
