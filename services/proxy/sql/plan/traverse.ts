import { unreachable } from '../../../../lib/base/assert';
import { isVolatile, type ColumnExpr, type Expr } from '../../../../lib/sql/expression';
import { countExprs, keyExprs, pairExprs, slotsIn, slotsOf, type Slots } from './expressions';
import type { Box } from './key-space';
import type { Effect, PlanNode, Scan, Slot, SubqueryTest } from './node';
import type { FrameEdge, WindowCall } from './window-call';

export function inputsOf(node: PlanNode): readonly PlanNode[] {
  if ('branches' in node) return node.branches.map((branch) => branch.node);
  if (node.kind === 'join') return [node.left, node.right];
  if (node.kind === 'apply') return [node.input, node.subquery];
  return 'input' in node ? [node.input] : [];
}

/** A copy with each input replaced by one that has the same columns. */
export function mapInputs(node: PlanNode, map: (input: PlanNode) => PlanNode): PlanNode {
  if ('branches' in node) return { ...node, branches: node.branches.map((b) => ({ ...b, node: map(b.node) })) };
  if (node.kind === 'join') return { ...node, left: map(node.left), right: map(node.right) };
  if (node.kind === 'apply') return { ...node, input: map(node.input), subquery: map(node.subquery) };
  return 'input' in node ? { ...node, input: map(node.input) } : node;
}

/** The node and all below it. */
export function descendants(node: PlanNode, into: PlanNode[] = []): PlanNode[] {
  into.push(node);
  for (const input of inputsOf(node)) descendants(input, into);
  return into;
}

const optional = (expr: Expr | undefined): Expr[] => (expr ? [expr] : []);

export function boxExprs(boxes: readonly Box[]): Expr[] {
  return boxes.flatMap(({ equal, lower, upper, like }) => [
    ...[...equal.flat(), ...lower, ...upper].map((probe) => probe.value),
    ...optional(like?.pattern),
    ...optional(like?.escape),
  ]);
}

export function testExprs(test: SubqueryTest): readonly Expr[] {
  if (test.kind === 'exists') return [];
  return test.kind === 'scalar' ? test.values : [test.condition];
}

const effectExprs = ({ args, guard }: Effect): Expr[] => [...args, ...optional(guard)];

function edgeExprs(edge: FrameEdge): Expr[] {
  if (edge.kind === 'rows') return [edge.offset];
  return edge.kind === 'range' ? [edge.key, edge.value] : [];
}

const callExprs = (call: WindowCall): Expr[] => [
  ...(typeof call.function === 'string' ? call.args : call.function.args),
  ...edgeExprs(call.start),
  ...edgeExprs(call.end),
];

/** Those that are evaluated beside the data. */
export function shippedExprs({ filter, top = [], grouping }: Scan): Expr[] {
  const grouped = grouping ? [...grouping.keys, ...grouping.aggregates.flatMap((aggregate) => aggregate.args)] : [];
  return [...filter, ...keyExprs(top), ...grouped];
}

/** Whether two runs may differ, or do more than give rows. */
export function varies(node: PlanNode): boolean {
  return node.kind === 'effects' || expressionsOf(node).some(isVolatile) || inputsOf(node).some(varies);
}

/** Those that the node itself evaluates. */
export function expressionsOf(node: PlanNode): readonly Expr[] {
  switch (node.kind) {
    case 'scan':
      return [...shippedExprs(node), ...boxExprs([...node.access.boxes, ...(node.pruning ?? [])])];
    case 'values':
      return node.rows.flat();
    case 'virtual':
    case 'working':
    case 'memo':
    case 'lock':
      return [];
    case 'filter':
      return node.conditions;
    case 'project':
      return node.outputs.map((output) => output.value);
    case 'apply':
      return [...testExprs(node.test), ...optional(node.guard)];
    case 'effects':
      return node.effects.flatMap(effectExprs);
    case 'join':
      return [...pairExprs(node.keys), ...node.conditions];
    case 'group':
      return [...node.keys, ...node.results.flatMap((result) => result.aggregate.args)];
    case 'rollup':
      return [...node.keys.map((key) => key.value), ...node.results.flatMap((result) => result.aggregate.args)];
    case 'distinct':
      return node.keys;
    case 'window':
      return [...node.partitionBy, ...keyExprs(node.orderBy), ...node.calls.flatMap(callExprs)];
    case 'sort':
      return keyExprs(node.keys);
    case 'limit':
      return countExprs(node.limit);
    case 'union':
    case 'intersect':
    case 'except':
    case 'recursive':
    case 'materialize':
      return node.branches.flatMap((branch) => branch.values);
    default:
      return unreachable(node);
  }
}

/** The columns that the node itself adds. */
export function columnsAddedBy(node: PlanNode): readonly ColumnExpr[] {
  if ('columns' in node) return node.columns;
  const columnsOf = (items: readonly { readonly column: ColumnExpr }[]) => items.map((item) => item.column);
  switch (node.kind) {
    case 'scan':
      return node.source.columns;
    case 'project':
      return columnsOf(node.outputs);
    case 'effects':
      return columnsOf(node.effects);
    case 'group':
      return columnsOf(node.results);
    case 'rollup':
      return [...columnsOf(node.keys), ...columnsOf(node.results), node.level];
    case 'window':
      return columnsOf(node.calls);
    default:
      return [];
  }
}

interface Usage {
  readonly defined: Slots;
  readonly free: Slots;
}

const usages = new WeakMap<PlanNode, Usage>();

function usageOf(node: PlanNode): Usage {
  const known = usages.get(node);
  if (known) return known;
  const defined = new Set<Slot>(slotsOf(columnsAddedBy(node)));
  const free = slotsIn(expressionsOf(node));
  if (node.kind === 'recursive') defined.add(node.round);
  if (node.kind === 'working') free.add(node.round);
  for (const input of inputsOf(node)) {
    const usage = usageOf(input);
    for (const slot of usage.defined) defined.add(slot);
    for (const slot of usage.free) free.add(slot);
  }
  for (const slot of free) if (defined.has(slot)) free.delete(slot);
  const usage = { defined, free };
  usages.set(node, usage);
  return usage;
}

/** The columns that come into being in the node or below it. */
export const definedSlots = (node: PlanNode): Slots => usageOf(node).defined;

/** The columns that the node takes from outside. None: it gives the same rows whenever it is run. */
export const freeSlots = (node: PlanNode): Slots => usageOf(node).free;
