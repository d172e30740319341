import type { Expr } from '../../../../lib/sql/expression';
import { rowsRead, TABLE_ROWS } from './access';
import type { PlanNode } from './node';
import { inputsOf } from './traverse';

const FEW_ROWS = 10;
const GROUP_SHARE = 0.1;

/** The share of rows that pass all the conditions. */
export function selectivity(conditions: readonly Expr[]): number {
  const shareOf = (condition: Expr): number => {
    if (condition.kind === 'compare' && condition.operator === '=') return 0.005;
    return condition.kind === 'in' ? Math.min(0.005 * condition.list.length, 0.4) : 0.4;
  };
  return conditions.reduce((share, condition) => share * shareOf(condition), 1);
}

/** A guess at how many rows one run gives, good only for telling few from many. */
export function estimateRows(node: PlanNode): number {
  switch (node.kind) {
    case 'scan':
      return Math.min(rowsRead(node.access), Math.max(2, TABLE_ROWS * selectivity(node.filter)));
    case 'values':
      return node.rows.length;
    case 'virtual':
    case 'working':
    case 'limit':
      return FEW_ROWS;
    case 'filter':
      return Math.max(1, estimateRows(node.input) * selectivity(node.conditions));
    case 'group':
    case 'distinct':
      return node.keys.length === 0 ? 1 : Math.max(1, estimateRows(node.input) * GROUP_SHARE);
    case 'join':
      return Math.max(estimateRows(node.left), estimateRows(node.right));
    default:
      return 'input' in node ? estimateRows(node.input) : inputsOf(node).reduce((sum, n) => sum + estimateRows(n), 0);
  }
}

/** A guess at how many stored rows one run reads. */
export function estimateWork(node: PlanNode): number {
  return node.kind === 'scan' ? rowsRead(node.access) : inputsOf(node).reduce((sum, n) => sum + estimateWork(n), 0);
}
