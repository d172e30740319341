import { buildIs, buildNot, constant, isVolatile } from '../../../../lib/sql/expression';
import { BIGINT } from '../../../../lib/sql/types';
import { chooseAccess, findsOneRow, type WantedOrder } from './access';
import { keyExprs, readsOnly } from './expressions';
import type { Distinct, Group, Lock, PlanNode, RowCount, Scan, Sort } from './node';
import { definedSlots, expressionsOf, mapInputs } from './traverse';

// Moves work from a node into the scan below it, which does it beside the data or gets it from an index for free.

/** Nothing has been pushed into it but a filter, and the proxy drops none of its rows. */
function isPlain(node: PlanNode): node is Scan {
  return node.kind === 'scan' && !node.limit && !node.grouping && !node.lock && !node.source.partitions;
}

export function pushSort(sort: Sort): PlanNode {
  return inOrder(sort.input, { keys: sort.keys, limited: sort.limited ?? false }) ?? sort;
}

/** The node, changed to give its rows in this order without sorting. */
function inOrder(node: PlanNode, order: WantedOrder): PlanNode | undefined {
  switch (node.kind) {
    case 'scan': {
      if (
        !isPlain(node) ||
        !keyExprs(order.keys).every((key) => key.kind === 'column' && readsOnly(key, definedSlots(node)))
      ) {
        return undefined;
      }
      const { access, pruning, ordered } = chooseAccess(node.source, node.filter, order);
      return ordered ? { ...node, access, pruning, order: order.keys } : undefined;
    }
    case 'filter':
    case 'project':
    case 'apply': {
      const input = inOrder(node.input, order);
      return input && { ...node, input };
    }
    case 'join': {
      // Only then is it safe to hold all the matches of a batch, to put them back in order.
      const isBounded = node.method === 'lookup' && node.right.kind === 'scan' && findsOneRow(node.right.access);
      const left = isBounded ? inOrder(node.left, order) : undefined;
      return left && { ...node, left, ordered: true };
    }
    default:
      return undefined;
  }
}

/** Only the first `count + offset` rows of the node will be read. */
export function pushLimit(node: PlanNode, limit: RowCount): PlanNode {
  switch (node.kind) {
    case 'scan':
      return node.limit || node.grouping || node.source.partitions ? node : { ...node, limit };
    case 'project':
    case 'apply':
      return { ...node, input: pushLimit(node.input, limit) };
    case 'lock':
      return { ...node, input: (node.lock.skipLocked ? expectFew : pushLimit)(node.input, limit) };
    case 'union':
      return { ...node, branches: node.branches.map((branch) => ({ ...branch, node: pushLimit(branch.node, limit) })) };
    case 'sort':
      return {
        ...node,
        limit,
        input: keyExprs(node.keys).some(isVolatile) ? node.input : pushTop(node.input, node.keys, limit),
      };
    default:
      return expectFew(node, limit);
  }
}

function pushTop(node: PlanNode, top: Sort['keys'], limit: RowCount): PlanNode {
  if (node.kind === 'union' && node.whole) return mapInputs(node, (scan) => pushTop(scan, top, limit));
  return isPlain(node) ? { ...node, top, limit } : node;
}

function expectFew(node: PlanNode, expected: RowCount): PlanNode {
  if (node.kind === 'scan') return node.limit || node.grouping ? node : { ...node, expected };
  if (node.kind === 'join') return node.method === 'hash' ? node : { ...node, left: expectFew(node.left, expected) };
  const streams = node.kind === 'filter' || node.kind === 'project' || node.kind === 'apply';
  return streams ? { ...node, input: expectFew(node.input, expected) } : node;
}

export function pushGrouping(node: Group | Distinct): PlanNode {
  const { input, keys } = node;
  if (!isPlain(input) || input.order || expressionsOf(node).some(isVolatile)) return node;
  if (node.kind === 'distinct') return { ...node, input: { ...input, grouping: { keys, aggregates: [] } } };
  const extreme = firstInIndex(node, input);
  if (extreme) return { ...node, input: extreme };
  const aggregates = node.results.map((result) => result.aggregate);
  return { ...node, merges: true, input: { ...input, grouping: { keys, aggregates } } };
}

/** A lone MIN or MAX needs one row of each stream, if an index has the column in order. */
function firstInIndex({ keys, results: [result, another] }: Group, scan: Scan): PlanNode | undefined {
  if (!result || another || keys.length > 0) return undefined;
  const {
    name,
    args: [expr],
  } = result.aggregate;
  // MIN compares an ENUM by its text, and an index by its position.
  if ((name !== 'min' && name !== 'max') || expr?.kind !== 'column' || 'members' in expr.type) return undefined;
  const present = { ...scan, filter: [...scan.filter, buildNot(buildIs(expr, 'null'))] };
  const ordered = inOrder(present, { keys: [{ expr, descending: name === 'max' }], limited: true });
  return ordered && pushLimit(ordered, { count: constant(1, BIGINT) });
}

/** A scan locks what it returns, so it takes the lock only where all of that reaches the result. */
export function pushLock(node: Lock): PlanNode {
  const { input, sources, lock, limit } = node;
  if (input.kind === 'sort' && !limit) return { ...input, input: pushLock({ ...node, input: input.input }) };
  if (!isPlain(input) || sources.length > 1 || sources[0] !== input.source) return node;
  const isExact = !limit || input.source.model.streams.length === 1 || findsOneRow(input.access);
  return isExact ? { ...input, lock } : node;
}
