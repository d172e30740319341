import type { StreamId } from '../../../../lib/base/ids';
import { Warnings, type EvaluationContext } from '../../../../lib/sql/values';
import type { Footprint, TableUse } from '../../ports/data-access';
import { reachableTargets } from '../bind/target';
import { slotsIn } from '../plan/expressions';
import type { PlanNode, Scan } from '../plan/node';
import type { Input, StatementPlan, Target } from '../plan/statement';
import { boxExprs, descendants } from '../plan/traverse';
import { NO_ROW, type Site } from './operator';
import { compilePruning, streamsAt } from './routing';

/** The trees that a statement runs. */
export function rootsOf(plan: StatementPlan, inputs: readonly Input[]): PlanNode[] {
  const derived = plan.kind === 'insert' && typeof plan.onDuplicate === 'object' ? plan.onDuplicate.derived : undefined;
  return [
    plan.node,
    ...(derived ? [derived] : []),
    ...inputs.flatMap((input) => ('node' in input ? [input.node] : [])),
  ];
}

function targetsOf(plan: StatementPlan): Target[] {
  const written =
    plan.kind === 'insert' ? [plan.target] : plan.kind === 'modify' ? plan.tables.map((t) => t.target) : [];
  return written.flatMap((target) => [...reachableTargets(target)]);
}

/** Whether the statement's own parameters are enough to prune the scan. */
export const prunesAtStart = ({ pruning = [] }: Scan, inputs: readonly Input[]): boolean =>
  inputs.length === 0 && slotsIn(boxExprs(pruning)).size === 0;

/** Undefined for a statement that touches no stored table. */
export function compileFootprint(plan: StatementPlan, inputs: readonly Input[], site: Site) {
  const nodes = rootsOf(plan, inputs).flatMap((root) => descendants(root));
  // A memo reads by fewer conditions than its input, so it may reach more partitions.
  const scans = nodes.flatMap((node) => (node.kind === 'scan' ? [node] : node.kind === 'memo' ? [node.all] : []));
  const targets = targetsOf(plan);
  const uses = [...scans.map((scan) => scan.source.use), ...targets.map((target) => target.use)];
  const tables = [...new Set(uses)].filter((use): use is TableUse => use !== undefined);
  if (tables.length === 0) return undefined;
  const writes =
    targets.length > 0 || nodes.some((node) => node.kind === 'lock' || (node.kind === 'scan' && node.lock));

  const pruned = scans.filter(
    (scan) => !writes && scan.pruning && scan.source.model.streams.length > 1 && prunesAtStart(scan, inputs),
  );
  const whole = [...scans.filter((scan) => !pruned.includes(scan)).map((scan) => scan.source), ...targets];
  const streams = [...new Set(whole.flatMap(({ model }) => model.streams))];
  const fixed: Footprint = { writes, tables, streams: () => streams };
  if (pruned.length === 0) return (): Footprint => fixed;
  const pruners = pruned.map((scan) => ({ model: scan.source.model, prune: compilePruning(scan, site) }));
  const streamsFor = (context: EvaluationContext): StreamId[] => {
    const quiet = { ...context, warnings: new Warnings() };
    return [...new Set([...streams, ...pruners.flatMap(({ model, prune }) => streamsAt(model, prune(NO_ROW, quiet)))])];
  };
  return (context: EvaluationContext): Footprint => ({ writes, tables, streams: () => streamsFor(context) });
}
