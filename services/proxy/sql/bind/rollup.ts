import { unreachable } from '../../../../lib/base/assert';
import type { Expr } from '../../../../lib/sql/expression';
import { mapAggregate, mapKeys, rewrite, sameExpr, slotsIn } from '../plan/expressions';
import type { Computed, GroupResult, PlanNode, SubqueryTest } from '../plan/node';
import { mapInputs } from '../plan/traverse';
import type { FrameEdge, WindowCall } from '../plan/window-call';

// Above a rollup, a grouping expression means the key, which is NULL in the rows that sum over it.

type MapExpr = (expr: Expr) => Expr;

export function rollExpr(expr: Expr, keys: readonly Computed[]): Expr {
  return keys.length === 0 ? expr : rewrite(expr, (part) => keys.find(({ value }) => sameExpr(value, part))?.column);
}

/** Rewrites what the node evaluates, its subquery included, but not its input. */
export function rollNode<Node extends PlanNode>(node: Node, keys: readonly Computed[]): Node {
  const rolled = rollFields(node, keys);
  if (node.kind !== 'apply') return rolled;
  // A subquery's constants are its own, even if a key has the same value.
  const correlated = keys.filter(({ value }) => slotsIn([value]).size > 0);
  const rollAll = (inner: PlanNode): PlanNode => mapInputs(rollFields(inner, correlated), rollAll);
  return { ...rolled, subquery: rollAll(node.subquery) };
}

const rollFields = <Node extends PlanNode>(node: Node, keys: readonly Computed[]): Node => ({
  ...node,
  ...mappedFields(node, (expr) => rollExpr(expr, keys)),
});

/** The fields that can read a column, before the optimizer has given any to scans or keys to joins. */
function mappedFields(node: PlanNode, map: MapExpr): Partial<PlanNode> {
  switch (node.kind) {
    case 'scan':
    case 'virtual':
    case 'working':
    case 'memo':
    case 'lock':
    case 'limit':
      return {};
    case 'values':
      return { rows: node.rows.map((row) => row.map(map)) };
    case 'filter':
    case 'join':
      return { conditions: node.conditions.map(map) };
    case 'project':
      return { outputs: mapComputed(node.outputs, map) };
    case 'apply':
      return { guard: node.guard && map(node.guard), test: mapTest(node.test, map) };
    case 'effects':
      return {
        effects: node.effects.map((each) => ({
          ...each,
          args: each.args.map(map),
          guard: each.guard && map(each.guard),
        })),
      };
    case 'group':
      return { keys: node.keys.map(map), results: mapResults(node.results, map) };
    case 'rollup':
      return { keys: mapComputed(node.keys, map), results: mapResults(node.results, map) };
    case 'distinct':
      return { keys: node.keys.map(map) };
    case 'sort':
      return { keys: mapKeys(node.keys, map) };
    case 'window':
      return {
        partitionBy: node.partitionBy.map(map),
        orderBy: mapKeys(node.orderBy, map),
        calls: node.calls.map((call) => mapCall(call, map)),
      };
    case 'union':
    case 'intersect':
    case 'except':
    case 'recursive':
    case 'materialize':
      return { branches: node.branches.map((branch) => ({ ...branch, values: branch.values.map(map) })) };
    default:
      return unreachable(node);
  }
}

const mapComputed = (outputs: readonly Computed[], map: MapExpr): Computed[] =>
  outputs.map(({ column, value }) => ({ column, value: map(value) }));

const mapResults = (results: readonly GroupResult[], map: MapExpr): GroupResult[] =>
  results.map(({ column, aggregate }) => ({ column, aggregate: mapAggregate(aggregate, map) }));

/** A test reads its subquery through that query's own columns, which no key can be. */
function mapTest(test: SubqueryTest, map: MapExpr): SubqueryTest {
  if (test.kind !== 'any') return test;
  const keys = test.keys?.map((pair) => ({ ...pair, left: map(pair.left) }));
  return { kind: 'any', condition: map(test.condition), keys };
}

function mapCall(call: WindowCall, map: MapExpr): WindowCall {
  const mapEdge = (edge: FrameEdge): FrameEdge =>
    edge.kind === 'range' ? { kind: 'range', key: map(edge.key), value: map(edge.value) } : edge;
  return {
    column: call.column,
    function: typeof call.function === 'string' ? call.function : mapAggregate(call.function, map),
    args: call.args.map(map),
    start: mapEdge(call.start),
    end: mapEdge(call.end),
  };
}
