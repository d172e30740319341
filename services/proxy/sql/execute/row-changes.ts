import { errorKind, SqlError } from '../../../../lib/base/sql-error';
import { isVolatile, type Expr } from '../../../../lib/sql/expression';
import { changedPositions, differAt, refuse } from '../../../../lib/sql/fragment';
import type { ColumnAssignment, Operation, UpdateSpec, WriteEvent } from '../../../../lib/sql/fragment';
import type { EvaluationContext, Row } from '../../../../lib/sql/values';
import { NO_PARTITION } from '../plan/partitioner';
import type { Target } from '../plan/statement';
import type { TableModel } from '../plan/table-model';
import type { Frame } from './execution';
import { enforceForeignKeys, withoutViolations } from './foreign-keys';
import { raiseCounter } from './new-rows';
import { changeRows } from './table-writes';

const WRONG_PARTITION = errorKind(1748);

/** `localize` turns the columns of the assignments into positions. */
export function updateSpecOf(
  model: TableModel,
  list: readonly ColumnAssignment[],
  localize: (expr: Expr) => Expr,
): UpdateSpec {
  return {
    ...model.rules,
    assignments: list.map(({ position, value }) => ({ position, value: localize(value) })),
    touches: model.touches.filter((touch) => !list.some(({ position }) => position === touch.position)),
  };
}

/** Whether a foreign key may be affected by the update, or by a delete if there is none. */
export function involvesForeignKeys({ parents, children }: Target, update: UpdateSpec | undefined): boolean {
  if (!update) return children.length > 0;
  const changed = changedPositions(update);
  return [...parents, ...children].some(({ positions }) => positions.some((position) => changed.includes(position)));
}

/** Whether a server can do the whole update by itself: no row leaves its stream, and nothing needs the proxy. */
export function runsBesideData({ partitioner, autoIncrement }: TableModel, update: UpdateSpec): boolean {
  const isPlacing = (position: number) => position === autoIncrement || partitioner.positions.includes(position);
  return !changedPositions(update).some(isPlacing) && !update.assignments.some(({ value }) => isVolatile(value));
}

/** False for a row that IGNORE skips because it has no partition, or none of those that the statement names. */
export function hasPartition(
  { partitioner }: TableModel,
  row: Row,
  allowed: readonly number[] | undefined,
  ignore: boolean,
  context: EvaluationContext,
): boolean {
  const partition = partitioner.find(row);
  if (partition === NO_PARTITION) refuse(partitioner.missingPartition(row), ignore, context);
  else if (allowed?.includes(partition) ?? true) return true;
  else refuse(new SqlError(WRONG_PARTITION, 'Found a row not matching the given partition set'), ignore, context);
  return false;
}

/** Updates or deletes rows that the proxy has read, with all that follows from it. */
export async function applyChanges(
  target: Target,
  operations: readonly Operation[],
  ignore: boolean,
  frame: Frame,
): Promise<WriteEvent[]> {
  const { model, parents, children } = target;
  const checks = frame.execution.session.foreignKeyChecks && parents.length + children.length > 0;
  let changes = operations.map((operation) => {
    const { kind, row, after = kind === 'delete' ? undefined : row } = operation;
    return { operation, before: row, after };
  });
  if (checks && ignore) changes = await withoutViolations(target, changes, frame);
  const { autoIncrement } = model;
  if (autoIncrement !== undefined) {
    const renumbered = changes.flatMap(({ before, after }) =>
      after && differAt(before, after, [autoIncrement]) ? [after] : [],
    );
    await raiseCounter(model, renumbered, frame);
  }
  const kept = changes.map((change) => change.operation);
  const events = await changeRows(target, kept, { ignore, reportRows: checks }, frame);
  if (checks) await enforceForeignKeys(target, events, frame);
  return events;
}
