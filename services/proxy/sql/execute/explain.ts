import { unreachable } from '../../../../lib/base/assert';
import type { Aggregate } from '../../../../lib/sql/aggregates';
import type { RowLock, SortKey } from '../../../../lib/sql/fragment';
import type { Expr } from '../../../../lib/sql/expression';
import type { EvaluationContext } from '../../../../lib/sql/values';
import { findsOneRow } from '../plan/access';
import type { KeyPair, PlanNode, RowCount, Scan } from '../plan/node';
import { ExprPrinter } from '../plan/print';
import type { Input, StatementPlan } from '../plan/statement';
import { boxExprs, descendants, inputsOf } from '../plan/traverse';
import { topSite } from './compile';
import { prunesAtStart, rootsOf } from './footprint';
import { shippedScan } from './modify';
import { NO_ROW } from './operator';
import { compilePruning } from './routing';
import { involvesForeignKeys, updateSpecOf } from './row-changes';
import { upsertsBesideData } from './upsert';

const indented = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);
const joined = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join(' ');

/** The plan as lines of text. `context` has the statement's own parameters. */
export function explain(plan: StatementPlan, inputs: readonly Input[], context: EvaluationContext): string[] {
  const nodes = rootsOf(plan, inputs).flatMap((root) => descendants(root));
  const explainer = new Explainer(new ExprPrinter(nodes, inputs, context), inputs, context);
  const subqueries = inputs.flatMap((input, at) =>
    input.kind === 'subquery' ? [`Subquery $${at + 1}, run once`, ...indented(explainer.lines(input.node))] : [],
  );
  const tree = explainer.lines(plan.node);
  return [...(plan.kind === 'query' ? tree : [describeWrite(plan), ...indented(tree)]), ...subqueries];
}

function describeWrite(plan: Exclude<StatementPlan, { kind: 'query' }>): string {
  if (plan.kind === 'insert') {
    const { target, onDuplicate } = plan;
    const where =
      typeof onDuplicate === 'object' && (upsertsBesideData(plan, onDuplicate) ? 'pushed down' : 'on the proxy');
    const verb = onDuplicate === 'replace' ? 'Replace' : 'Insert';
    return `${verb} into ${target.model.definition.name}${where ? `, updating duplicates (${where})` : ''}`;
  }
  const hasForeignKeys = plan.tables.some(({ target, assignments }) =>
    involvesForeignKeys(target, assignments && updateSpecOf(target.model, assignments, (expr) => expr)),
  );
  const where = hasForeignKeys ? 'on the proxy, with foreign keys' : shippedScan(plan) ? 'pushed down' : 'on the proxy';
  const verb = plan.tables.some((table) => table.assignments) ? 'Update' : 'Delete from';
  return `${verb} ${plan.tables.map(({ source }) => source.alias).join(', ')} (${where})`;
}

function describeLock({ shared, skipLocked, waitMs }: RowLock): string {
  const wait = waitMs === 0 ? 'nowait' : waitMs !== undefined && `wait ${waitMs / 1000}`;
  return joined(shared ? 'for share' : 'for update', skipLocked && 'skip locked', wait);
}

class Explainer {
  constructor(
    private readonly printer: ExprPrinter,
    private readonly inputs: readonly Input[],
    private readonly context: EvaluationContext,
  ) {}

  lines(node: PlanNode): string[] {
    const details =
      node.kind === 'scan' ? this.scanDetails(node) : inputsOf(node).flatMap((input) => this.lines(input));
    return [this.title(node), ...indented(details)];
  }

  private list(exprs: readonly Expr[], separator = ', '): string {
    return exprs.map((expr) => this.printer.print(expr)).join(separator);
  }

  private order(keys: readonly SortKey[]): string {
    return keys.map(({ expr, descending }) => joined(this.printer.print(expr), descending && 'desc')).join(', ');
  }

  private count({ count, offset }: RowCount): string {
    return joined(this.printer.print(count), offset && `offset ${this.printer.print(offset)}`);
  }

  private grouping(keys: readonly Expr[], aggregates: readonly Aggregate[]): string {
    const results = aggregates.map((aggregate) => this.printer.aggregate(aggregate)).join(', ');
    return joined(results, keys.length > 0 && `by ${this.list(keys)}`);
  }

  private matching(keys: readonly KeyPair[], conditions: readonly Expr[]): string | false {
    const equalities = keys.map(({ left, right, matchesNull }) =>
      this.list([left, right], matchesNull ? ' <=> ' : ' = '),
    );
    const all = [...equalities, ...conditions.map((condition) => this.printer.print(condition))];
    return all.length > 0 && `on ${all.join(' and ')}`;
  }

  private title(node: PlanNode): string {
    switch (node.kind) {
      case 'scan':
        return this.scanTitle(node);
      case 'values':
        return node.columns.length === 0 ? 'No table' : `Values (${node.rows.length} rows)`;
      case 'virtual':
        return `Virtual table ${node.table.database}.${node.table.name}`;
      case 'filter':
        return `Filter ${this.list(node.conditions, ' and ')}`;
      case 'project':
        return `Compute ${this.list(node.outputs.map((output) => output.value))}`;
      case 'apply':
        return `Subquery ${this.list(node.columns)} (${node.test.kind})`;
      case 'effects':
        return `Session ${node.effects.map((effect) => joined(effect.action, effect.name)).join(', ')}`;
      case 'join': {
        const method = {
          hash: node.keys.length > 0 ? 'Hash' : 'Nested loop',
          lookup: 'Batched index',
          lateral: 'Lateral',
        };
        return joined(method[node.method], node.outer && 'left', 'join', this.matching(node.keys, node.conditions));
      }
      case 'group':
        return joined(
          node.merges ? 'Merge aggregates' : 'Aggregate',
          this.grouping(
            node.keys,
            node.results.map((r) => r.aggregate),
          ),
        );
      case 'rollup':
        return `Rollup ${this.grouping(
          node.keys.map((key) => key.value),
          node.results.map((r) => r.aggregate),
        )}`;
      case 'distinct':
        return `Distinct ${this.list(node.keys)}`;
      case 'window': {
        const { calls, partitionBy, orderBy } = node;
        const over = joined(
          partitionBy.length > 0 && `partition by ${this.list(partitionBy)}`,
          orderBy.length > 0 && `order by ${this.order(orderBy)}`,
        );
        return `Window ${this.list(calls.map((call) => call.column))} over (${over})`;
      }
      case 'sort':
        return `${node.limit ? 'Top-N sort' : 'Sort'} by ${this.order(node.keys)}`;
      case 'limit':
        return `Limit ${this.count(node.limit)}`;
      case 'lock':
        return `Lock ${node.sources.map((source) => source.alias).join(', ')} ${describeLock(node.lock)}`;
      case 'union':
        return 'Union all';
      case 'intersect':
      case 'except':
        return joined(node.kind === 'except' ? 'Except' : 'Intersect', node.all && 'all');
      case 'recursive':
        return 'Recursive union';
      case 'working':
        return 'Previous round';
      case 'materialize':
        return 'Materialize';
      case 'memo':
        return joined('Read once if it fits in memory, and match', this.matching(node.keys, node.conditions));
      default:
        return unreachable(node);
    }
  }

  private scanTitle({ source, access }: Scan): string {
    const { name } = source.model.definition;
    const isWhole = boxExprs(access.boxes).length === 0;
    const method = findsOneRow(access) ? 'Key lookup' : isWhole ? 'Full scan' : 'Range scan';
    const alias = source.alias !== name && `as ${source.alias}`;
    return joined(method, 'on', name, alias, 'using', access.index.name, access.reverse && '(reverse)');
  }

  private scanDetails(scan: Scan): string[] {
    const { source, enforced = [], top, limit, grouping, lock, order } = scan;
    const filter = [...enforced, ...scan.filter];
    const pushed = [
      filter.length > 0 && `filter ${this.list(filter, ' and ')}`,
      grouping &&
        joined(
          grouping.aggregates.length > 0 ? 'partial' : 'distinct',
          this.grouping(grouping.keys, grouping.aggregates),
        ),
      limit && (top ? `top ${this.count(limit)} by ${this.order(top)}` : `limit ${this.count(limit)}`),
      lock && `lock ${describeLock(lock)}`,
    ].filter(Boolean);
    return [
      source.model.definition.partitioning.method !== 'none' && `partitions: ${this.partitions(scan)}`,
      order && `index order: ${this.order(order)}`,
      source.asOf && `as of snapshot: ${this.printer.print(source.asOf)}`,
      pushed.length > 0 && `pushed down: ${pushed.join('; ')}`,
    ].filter((line) => typeof line === 'string');
  }

  private partitions(scan: Scan): string {
    if (scan.pruning && !prunesAtStart(scan, this.inputs)) return 'chosen at run time';
    const { partitions } = scan.source.model.definition;
    const chosen = compilePruning(scan, topSite(this.context.parameters.length))(NO_ROW, this.context);
    return chosen.map((at) => partitions[at]?.name).join(', ') || 'none';
  }
}
