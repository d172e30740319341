import { ER, errorKind, SqlError } from '../../base/sql-error';
import { buildIs, compile } from '../expression';
import type { SqlType } from '../types';
import { assignerFor, complain, warn, zeroValue, type EvaluationContext, type Row, type Value } from '../values';
import type { ColumnAssignment, RowRules, StoredColumn, StoredTable, UpdateSpec } from './spec';
import { columnAt } from './table-codec';

const CHECK_VIOLATED = errorKind(3819);

/** `rowNumber` counts from 1, for messages. */
export type RowStep<T> = (row: Value[], context: EvaluationContext, rowNumber: number) => T;

export function sameValue(a: Value | undefined, b: Value | undefined): boolean {
  return a === b || (typeof a === 'object' && typeof b === 'object' && a !== null && b !== null && a.compare(b) === 0);
}

export const differAt = (a: Row, b: Row, positions: readonly number[]): boolean =>
  positions.some((position) => !sameValue(a[position], b[position]));

export const sameRow = (a: Row, b: Row): boolean => a.every((value, position) => sameValue(value, b[position]));

export const cannotBeNull = (column: StoredColumn): string => `Column '${column.name}' cannot be null`;

/** Makes a value fit a column, or complains. */
export function storerFor(from: SqlType, column: StoredColumn) {
  const assign = assignerFor(from, column.type, column.name);
  return (value: Value, context: EvaluationContext, rowNumber: number): Value => {
    if (value !== null) return assign(value, context, rowNumber);
    if (column.nullable) return null;
    complain(context, ER.BAD_NULL, cannotBeNull(column));
    return zeroValue(column.type);
  };
}

export function compileAssignments(table: StoredTable, assignments: readonly ColumnAssignment[]): RowStep<void> {
  const steps = assignments.map(({ position, value }) => ({
    position,
    evaluate: compile(value),
    store: storerFor(value.type, columnAt(table, position)),
  }));
  return (row, context, rowNumber) => {
    for (const { position, evaluate, store } of steps)
      row[position] = store(evaluate(row, context), context, rowNumber);
  };
}

/** Fills the generated columns and tests the CHECKs. False for a row that IGNORE skips. */
export function compileRules(table: StoredTable, rules: RowRules, ignore: boolean): RowStep<boolean> {
  const generate = compileAssignments(table, rules.generated);
  const checks = rules.checks.map(({ name, condition }) => ({ name, fails: compile(buildIs(condition, 'false')) }));
  return (row, context, rowNumber) => {
    generate(row, context, rowNumber);
    for (const { name, fails } of checks) {
      if (fails(row, context) !== 1) continue;
      refuse(new SqlError(CHECK_VIOLATED, `Check constraint '${name}' is violated.`), ignore, context);
      return false;
    }
    return true;
  };
}

/** Throws the error, which under IGNORE is only a warning. */
export function refuse(error: SqlError, ignore: boolean, context: EvaluationContext): void {
  if (!ignore) throw error;
  warn(context, error, error.message);
}

export type Updater = (input: Row, context: EvaluationContext, rowNumber: number) => Row | undefined;

/**
 * The input is the table's row, followed by whatever else the assignments read. The result is the new row, or
 * undefined if it stays as it is.
 */
export function compileUpdate(table: StoredTable, spec: UpdateSpec, ignore: boolean): Updater {
  const assign = compileAssignments(table, spec.assignments);
  const touch = compileAssignments(table, spec.touches);
  const complete = compileRules(table, spec, ignore);
  const assigned = spec.assignments.map(({ position }) => position);
  return (input, context, rowNumber) => {
    const row = input.slice();
    assign(row, context, rowNumber);
    if (!differAt(input, row, assigned)) return undefined;
    row.length = table.columns.length;
    touch(row, context, rowNumber);
    return complete(row, context, rowNumber) ? row : undefined;
  };
}

/** The columns that an update may change. */
export const changedPositions = (spec: UpdateSpec): number[] =>
  [...spec.assignments, ...spec.touches, ...spec.generated].map(({ position }) => position);

/** `current`, with the columns that an update changed from `read` to `after`. */
export const rebased = (read: Row, after: Row, current: Row): Value[] =>
  after.map((value, at) => (sameValue(value, read[at]) ? (current[at] ?? null) : value));
