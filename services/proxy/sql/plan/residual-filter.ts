import type { Expr } from '../../../../lib/sql/expression';
import type { Bound, Box, Equality } from './key-space';
import type { PlanNode, Scan } from './node';
import { mapInputs } from './traverse';

/** Conditions on one column, as the comparisons that they stand for. */
type Enforced = [operator: string, term: Equality | Bound][];

/** An integer's key is exact. Other types may be rounded, cut short or folded, and their ranges are only a cover. */
const isInteger = ({ type }: Expr): boolean => type.kind === 'integer';

function isSame(a: Expr, b: Expr): boolean {
  if (a.kind === 'parameter' && b.kind === 'parameter') return a.index === b.index;
  return a.kind === 'constant' && b.kind === 'constant' && a.value === b.value;
}

function enforcedAt({ equal, lower, upper }: Box, part: number): Enforced {
  const options = equal[part];
  if (options) return options.length === 1 && !options[0]!.matchesNull ? [['=', options[0]!]] : [];
  // Of several bounds on one side, only one makes the range.
  const only = (bounds: readonly Bound[], operator: string): Enforced =>
    bounds.length === 1 ? [[bounds[0]!.inclusive ? `${operator}=` : operator, bounds[0]!]] : [];
  return [...only(lower, '>'), ...only(upper, '<')];
}

/** The scan without the conditions that its key ranges already enforce, so that its rows need not be decoded. */
function withResidualFilter(scan: Scan): Scan {
  const { index, boxes } = scan.access;
  const [box, another] = boxes;
  if (!box || another || scan.batched) return scan;
  let { filter } = scan;
  for (const [part, { position }] of index.parts.slice(0, box.equal.length + 1).entries()) {
    const column = scan.source.columns[position]!;
    if (!isInteger(column)) break;
    const enforced = enforcedAt(box, part).filter(([, { value, as }]) => isInteger(value) && as.kind === 'integer');
    const isEnforced = (condition: Expr): boolean =>
      condition.kind === 'compare' &&
      condition.left.kind === 'column' &&
      condition.left.index === column.index &&
      condition.as.kind === 'integer' &&
      enforced.some(([operator, { value }]) => operator === condition.operator && isSame(value, condition.right));
    filter = filter.filter((condition) => !isEnforced(condition));
  }
  return { ...scan, filter, enforced: scan.filter.filter((condition) => !filter.includes(condition)) };
}

/** The planner's last step: a scan that has lost conditions cannot be given another index. */
export function withResidualFilters(node: PlanNode): PlanNode {
  if (node.kind === 'scan') return withResidualFilter(node);
  const mapped = mapInputs(node, withResidualFilters);
  return mapped.kind === 'memo' ? { ...mapped, all: withResidualFilter(mapped.all) } : mapped;
}
