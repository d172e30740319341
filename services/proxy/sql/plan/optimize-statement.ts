import type { PlanNode } from './node';
import { optimize } from './optimize';
import { withResidualFilters } from './residual-filter';
import type { Input, StatementPlan } from './statement';

const finished = (node: PlanNode): PlanNode => withResidualFilters(optimize(node));

export function optimizeStatement(plan: StatementPlan): StatementPlan {
  const node = finished(plan.node);
  if (plan.kind !== 'insert' || typeof plan.onDuplicate !== 'object') return { ...plan, node };
  const { derived } = plan.onDuplicate;
  return { ...plan, node, onDuplicate: { ...plan.onDuplicate, derived: derived && finished(derived) } };
}

export const optimizeInput = (input: Input): Input =>
  input.kind === 'subquery' ? { ...input, node: finished(input.node) } : input;
