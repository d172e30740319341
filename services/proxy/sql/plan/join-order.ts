import { defined } from '../../../../lib/base/assert';
import { convertTo, isVolatile, type Expr } from '../../../../lib/sql/expression';
import { isFloating, isIntegral } from '../../../../lib/sql/types';
import { chooseAccess, rowsRead } from './access';
import { estimateRows, estimateWork, selectivity } from './estimate';
import { readsAny, slotsIn, split, type Slots } from './expressions';
import type { JoinGraph } from './join-graph';
import { filtered, type Join, type KeyPair, type PlanNode, type Slot } from './node';
import { definedSlots, freeSlots } from './traverse';

/** With more leaves than this, only the smallest is tried as the first. */
const MAX_LEAVES_FOR_EVERY_START = 8;
const CROSS_PRODUCT_PENALTY = 1e6;
const LOOKUP_COST = 2;

interface Side {
  /** With the conditions that read only it. */
  readonly node: PlanNode;
  readonly slots: Slots;
  readonly rows: number;
  readonly on: readonly Expr[] | undefined;
  readonly lateral: boolean;
  /** The sides that must be joined first. */
  readonly after: readonly number[];
}

interface Condition {
  readonly expr: Expr;
  readonly sides: readonly number[];
}

interface Step {
  readonly at: number;
  readonly join: Omit<Join, 'left'>;
  /** Tested after an outer join. */
  readonly filter: readonly Expr[];
  /** Rows for each left row. */
  readonly fanOut: number;
  readonly isCrossProduct: boolean;
}

export type Optimize = (node: PlanNode, conditions: readonly Expr[]) => PlanNode;

/** Builds a left-deep join greedily: the next table is always the one that multiplies the rows least. */
export function orderJoins(graph: JoinGraph, optimize: Optimize): PlanNode {
  const owners = new Map<Slot, number>();
  for (const [at, { node }] of graph.leaves.entries()) for (const slot of definedSlots(node)) owners.set(slot, at);
  const sidesOf = (slots: Slots): number[] => [...new Set([...slots].flatMap((slot) => owners.get(slot) ?? []))];

  const [volatile, stable] = split(graph.conditions, isVolatile);
  const firstInner = graph.leaves.findIndex((leaf) => !leaf.on);
  const [local, shared] = split(
    stable.map((expr): Condition => {
      const sides = sidesOf(slotsIn([expr]));
      return { expr, sides: sides.length > 0 ? sides : [firstInner] };
    }),
    ({ sides }) => sides.length === 1 && !graph.leaves[sides[0]!]?.on,
  );
  const sides = graph.leaves.map(({ node: leaf, on }, at): Side => {
    const others = (exprs: readonly Expr[]): number[] => sidesOf(slotsIn(exprs)).filter((side) => side !== at);
    const [own, joining] = split(on ?? [], (expr) => others([expr]).length === 0 && !isVolatile(expr));
    const node = optimize(leaf, [...own, ...local.filter(({ sides }) => sides[0] === at).map(({ expr }) => expr)]);
    const read = sidesOf(freeSlots(leaf));
    const after = graph.straight && at > 0 ? [at - 1] : [...read, ...others(joining)];
    return {
      node,
      slots: definedSlots(leaf),
      rows: estimateRows(node),
      on: on && joining,
      lateral: read.length > 0,
      after,
    };
  });

  const starts = [...sides.keys()]
    .filter((at) => !sides[at]!.on && sides[at]!.after.length === 0)
    .sort((a, b) => sides[a]!.rows - sides[b]!.rows)
    .slice(0, sides.length > MAX_LEAVES_FOR_EVERY_START ? 1 : undefined);
  const plans = starts.map((start) => joinFrom(start, sides, shared));
  const { node } = plans.reduce((best, plan) => (plan.cost < best.cost ? plan : best));
  const projected = graph.projections.reduce((input, outputs): PlanNode => ({ kind: 'project', input, outputs }), node);
  return filtered(projected, volatile);
}

function joinFrom(start: number, sides: readonly Side[], conditions: readonly Condition[]) {
  const joined = new Set([start]);
  const first = defined(sides[start], 'the first side');
  let { node, rows } = first;
  let cost = estimateWork(node) + rows;
  // A side's step changes only when a side that shares a condition with it is joined.
  const steps = new Map<number, Step>();
  const rank = (step: Step): number =>
    step.fanOut * (step.isCrossProduct && step.fanOut > 1 ? CROSS_PRODUCT_PENALTY : 1);
  while (joined.size < sides.length) {
    let best: Step | undefined;
    for (const [at, side] of sides.entries()) {
      if (joined.has(at) || !side.after.every((other) => joined.has(other))) continue;
      const isReady = ({ sides }: Condition) => sides.includes(at) && sides.every((s) => s === at || joined.has(s));
      const step =
        steps.get(at) ??
        stepTo(
          at,
          side,
          conditions.filter(isReady).map(({ expr }) => expr),
        );
      steps.set(at, step);
      if (!best || rank(step) < rank(best)) best = step;
    }
    const { at, join, filter, fanOut } = defined(best, 'a side that can be joined');
    joined.add(at);
    for (const { sides } of conditions) if (sides.includes(at)) for (const side of sides) steps.delete(side);
    node = filtered({ ...join, left: node }, filter);
    cost += estimateWork(join.right) * (join.method === 'hash' ? 1 : rows * LOOKUP_COST);
    rows = Math.max(1, rows * fanOut);
    cost += rows;
  }
  return { node, cost };
}

function stepTo(at: number, side: Side, ready: readonly Expr[]): Step {
  const outer = side.on !== undefined;
  const [joining, filter] = side.on ? [side.on, ready] : [ready, []];
  const lookup = side.lateral ? undefined : lookupInto(side.node, joining);
  const { keys, conditions } = side.lateral ? { keys: [], conditions: joining } : splitKeys(joining, side.slots);
  const method = side.lateral ? 'lateral' : lookup ? 'lookup' : 'hash';
  const matches = lookup ? estimateRows(lookup) : side.rows * selectivity(joining);
  return {
    at,
    join: { kind: 'join', outer, straight: false, method, right: lookup ?? side.node, keys, conditions },
    filter,
    fanOut: outer || !lookup ? Math.max(1, matches) : matches,
    isCrossProduct: joining.length === 0 && !side.lateral,
  };
}

/** Takes out the equalities that have the columns in `right` on one side, and only other columns on the other. */
export function splitKeys(all: readonly Expr[], right: Slots): { keys: KeyPair[]; conditions: Expr[] } {
  const isRight = (expr: Expr): boolean =>
    readsAny(expr, right) && [...slotsIn([expr])].every((slot) => right.has(slot));
  const keys: KeyPair[] = [];
  const conditions = all.filter((condition) => {
    if (condition.kind !== 'compare' || !['=', '<=>'].includes(condition.operator) || isVolatile(condition))
      return true;
    const [inner, other] = isRight(condition.left)
      ? [condition.left, condition.right]
      : [condition.right, condition.left];
    if (!isRight(inner) || readsAny(other, right)) return true;
    const { as, operator } = condition;
    keys.push({ left: convertTo(other, as), right: convertTo(inner, as), matchesNull: operator === '<=>' });
    // Large integers share a key when they are made doubles, though they are compared exactly.
    return isFloating(as) && (isIntegral(inner.type) || isIntegral(other.type));
  });
  return { keys, conditions };
}

/** The node, changed to read only what the left rows may match, if an index makes that less. */
function lookupInto(node: PlanNode, conditions: readonly Expr[]): PlanNode | undefined {
  if (conditions.length === 0) return undefined;
  const through = (usable: (slot: Slot) => boolean): PlanNode | undefined => {
    if (!('input' in node)) return undefined;
    const own = definedSlots(node);
    const passing = conditions.filter((c) => [...slotsIn([c])].every((slot) => !own.has(slot) || usable(slot)));
    const input = lookupInto(node.input, passing);
    return input && { ...node, input };
  };
  switch (node.kind) {
    case 'scan': {
      if (node.limit || node.lock || node.order) return undefined;
      const { access, pruning } = chooseAccess(node.source, [...conditions, ...node.filter]);
      return rowsRead(access) < rowsRead(node.access) ? { ...node, access, pruning, batched: true } : undefined;
    }
    case 'union': {
      const lookup = node.whole && lookupInto(node.whole, conditions);
      return lookup && estimateWork(lookup) < estimateWork(node) ? lookup : undefined;
    }
    case 'memo':
      return lookupInto(node.input, conditions);
    case 'project':
      return through((slot) => definedSlots(node.input).has(slot));
    case 'distinct':
    case 'group':
      return through((slot) => node.keys.some((key) => key.kind === 'column' && key.index === slot));
    default:
      return undefined;
  }
}
