import { optimize } from './optimize';
import type { Input, StatementPlan } from './statement';

export function optimizeStatement(plan: StatementPlan): StatementPlan {
  const node = optimize(plan.node);
  if (plan.kind !== 'insert' || typeof plan.onDuplicate !== 'object') return { ...plan, node };
  const { derived } = plan.onDuplicate;
  return { ...plan, node, onDuplicate: { ...plan.onDuplicate, derived: derived && optimize(derived) } };
}

export const optimizeInput = (input: Input): Input =>
  input.kind === 'subquery' ? { ...input, node: optimize(input.node) } : input;
