import { isVolatile, TRUE_EXPR, type Expr } from '../../../../lib/sql/expression';
import { typeSignature } from '../../../../lib/sql/types';

import {
  conjuncts,
  definitionsOf,
  readsAny,
  readsOnly,
  slotsIn,
  slotsOf,
  split,
  staysSmall,
  substitute,
} from './expressions';
import { joinGraphOf } from './join-graph';
import { orderJoins, splitKeys } from './join-order';
import { filtered, type Branch, type PlanNode, type Scan, type Slot, type Union } from './node';
import { pushGrouping, pushLimit, pushLock, pushSort } from './pushdown';
import { asIndexUnion, asSemiJoin, scanWith } from './rewrites';
import { boxExprs, columnsAddedBy, definedSlots, mapInputs } from './traverse';

/** Gives the rows of `node` that pass `conditions`, with each condition tested as early as it can be. */
export function optimize(node: PlanNode, conditions: readonly Expr[] = []): PlanNode {
  if (node.kind === 'join') return orderJoins(joinGraphOf(node, conditions), optimize);
  if (node.kind === 'filter') return optimize(node.input, [...node.conditions, ...conditions]);
  const joined = node.kind === 'apply' ? asSemiJoin(node, conditions, optimize) : undefined;
  if (joined) return optimize(joined, conditions);
  const [passing, staying] = split(conditions, (condition) => !isVolatile(condition) && passes(node, condition));
  return filtered(optimizeWith(node, passing), staying);
}

/** Whether the condition may be tested on the node's input instead of its output. */
function passes(node: PlanNode, condition: Expr): boolean {
  switch (node.kind) {
    case 'scan':
    case 'sort':
      return true;
    case 'union':
      return node.branches.every((branch) => canInline(condition, branchDefinitions(node, branch)));
    case 'project':
      return canInline(condition, definitionsOf(node.outputs));
    case 'apply':
      return !readsAny(condition, new Set(slotsOf(columnsAddedBy(node))));
    case 'group':
    case 'distinct':
      return node.keys.length > 0 && keepsGroupsWhole(condition, node.keys, node);
    case 'window':
      return keepsGroupsWhole(condition, node.partitionBy, node);
    default:
      return false;
  }
}

const branchDefinitions = ({ columns }: Union, { values }: Branch): Map<Slot, Expr> =>
  new Map(values.map((value, at) => [columns[at]!.index, value]));

const canInline = (condition: Expr, values: ReadonlyMap<Slot, Expr>): boolean =>
  staysSmall(condition, values) && !isVolatile(substitute(condition, values));

/** Values that group together, such as 'a' and 'A', must all pass or all fail. */
function keepsGroupsWhole(condition: Expr, keys: readonly Expr[], node: PlanNode): boolean {
  if (condition.kind !== 'compare' && condition.kind !== 'in') return false;
  const { as } = condition;
  const isKey = (expr: Expr): boolean =>
    expr.kind === 'column' &&
    keys.some(
      (key) =>
        key.kind === 'column' && key.index === expr.index && typeSignature(key.type) === typeSignature(expr.type),
    ) &&
    (expr.type.kind !== 'text' || (as.kind === 'text' && as.collation === expr.type.collation));
  const operands = condition.kind === 'in' ? [condition.operand, ...condition.list] : [condition.left, condition.right];
  return operands.every((operand) => isKey(operand) || !readsAny(operand, definedSlots(node)));
}

function optimizeWith(node: PlanNode, conditions: readonly Expr[]): PlanNode {
  const inlined = (values: ReadonlyMap<Slot, Expr>): Expr[] =>
    conditions.flatMap((condition) => conjuncts(substitute(condition, values))).filter((each) => each !== TRUE_EXPR);
  switch (node.kind) {
    case 'scan':
      return planScan(node, conditions);
    case 'project':
      return { ...node, input: optimize(node.input, inlined(definitionsOf(node.outputs))) };
    case 'union': {
      const branches = node.branches.map((branch) => ({
        ...branch,
        node: optimize(branch.node, inlined(branchDefinitions(node, branch))),
      }));
      return { ...node, branches };
    }
    case 'apply':
      return { ...node, input: optimize(node.input, conditions), subquery: optimize(node.subquery) };
    case 'group':
    case 'distinct':
      return pushGrouping({ ...node, input: optimize(node.input, conditions) });
    case 'window':
      return { ...node, input: optimize(node.input, conditions) };
    case 'sort':
      return pushSort({ ...node, input: optimize(node.input, conditions) });
    case 'limit': {
      if (node.countsAll) return { ...node, input: optimize(node.input) };
      return { ...node, input: pushLimit(optimize(announceLimit(node.input)), node.limit) };
    }
    case 'lock':
      return pushLock({ ...node, input: optimize(node.input) });
    default:
      return mapInputs(node, (input) => optimize(input));
  }
}

/** A sort that knows of the limit weighs indexes differently. */
function announceLimit(node: PlanNode): PlanNode {
  if (node.kind === 'sort') return { ...node, limited: true };
  return node.kind === 'lock' || node.kind === 'project' ? { ...node, input: announceLimit(node.input) } : node;
}

function planScan(plain: Scan, filter: readonly Expr[]): PlanNode {
  const scan = scanWith(plain, filter);
  const union = asIndexUnion(scan);
  if (union) return union;
  const own = definedSlots(plain);
  const [local, correlated] = split(filter, (condition) => readsOnly(condition, own));
  if (correlated.length === 0 || slotsIn(boxExprs(scan.access.boxes)).size > 0) return scan;
  return { kind: 'memo', input: scan, all: scanWith(plain, local), ...splitKeys(correlated, own) };
}
