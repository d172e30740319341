import { ER, SqlError } from '../../../../lib/base/sql-error';
import { compile, type Expr } from '../../../../lib/sql/expression';
import { cannotBeNull, columnAt, storerFor, type ColumnAssignment } from '../../../../lib/sql/fragment';
import { BIGINT_UNSIGNED, typeSignature } from '../../../../lib/sql/types';
import {
  assignerFor,
  complain,
  toInteger,
  zeroValue,
  type EvaluationContext,
  type Row,
  type Value,
} from '../../../../lib/sql/values';
import type { TableModel } from '../plan/table-model';
import type { Frame } from './execution';

type Store = (value: Value, context: EvaluationContext, rowNumber: number) => Value;
type Step = (row: Value[], context: EvaluationContext, rowNumber: number) => void;

interface Defaults {
  readonly before: readonly Step[];
  readonly after: readonly Step[];
}

/** Gives a row of the table, followed by the row of the source that it was made from. */
export type RowBuilder = (source: Row, context: EvaluationContext, rowNumber: number) => Value[];

/** Makes rows from the values that an INSERT gives, and from defaults. */
export class RowBuilders {
  private readonly stores = new Map<string, Store>();
  /** By the columns that are given, which most rows of a statement share. */
  private readonly defaults = new Map<string, Defaults>();
  /** By position. */
  private readonly defaultSteps: (Step | undefined)[] = [];
  private readonly blank: Row;

  /** With `refusesNull`, NULL for a NOT NULL column is an error in any `sql_mode`. */
  constructor(
    private readonly model: TableModel,
    private readonly refusesNull: boolean,
  ) {
    this.blank = model.stored.columns.map(() => null);
  }

  /** In the values, a column is a position in the row that the builder gives. */
  builderFor(cells: readonly ColumnAssignment[]): RowBuilder {
    const { before, after } = this.defaultsAround(cells.map((cell) => cell.position));
    const steps = before.concat(
      cells.map(({ position, value }) => this.step(position, value)),
      after,
    );
    return (source, context, rowNumber) => {
      const row = [...this.blank, ...source];
      for (const step of steps) step(row, context, rowNumber);
      return row;
    };
  }

  /** Given values may read constant defaults, and computed defaults may read given values. */
  private defaultsAround(given: readonly number[]): Defaults {
    const key = given.join();
    const known = this.defaults.get(key);
    if (known) return known;
    const { definition, defaults } = this.model;
    const isGiven = new Set(given);
    const missing = [...definition.columns.entries()].flatMap(([position, { autoIncrement, hidden, generated }]) =>
      isGiven.has(position) || autoIncrement || hidden || generated ? [] : [position],
    );
    const steps = (constant: boolean): Step[] =>
      missing.filter((at) => (defaults[at]?.kind === 'constant') === constant).map((at) => this.defaultStep(at));
    const found = { before: steps(true), after: steps(false) };
    this.defaults.set(key, found);
    return found;
  }

  private step(position: number, value: Expr): Step {
    const evaluate = compile(value);
    const key = `${position} ${typeSignature(value.type)}`;
    const store = this.stores.get(key) ?? this.storeFor(position, value);
    this.stores.set(key, store);
    return (row, context, rowNumber) => void (row[position] = store(evaluate(row, context), context, rowNumber));
  }

  private storeFor(position: number, { type }: Expr): Store {
    const column = columnAt(this.model.stored, position);
    if (position === this.model.autoIncrement) return assignerFor(type, column.type, column.name);
    const store = storerFor(type, column);
    if (column.nullable || !this.refusesNull) return store;
    return (value, context, rowNumber) => {
      if (value === null) throw new SqlError(ER.BAD_NULL, cannotBeNull(column));
      return store(value, context, rowNumber);
    };
  }

  private defaultStep(position: number): Step {
    const value = this.model.defaults[position];
    return (this.defaultSteps[position] ??= value ? this.step(position, value) : this.implicitStep(position));
  }

  private implicitStep(position: number): Step {
    const { name, type } = columnAt(this.model.stored, position);
    return (row, context) => {
      // An ENUM falls back to its first member, in every mode.
      if (type.kind !== 'enum') complain(context, ER.NO_DEFAULT, `Field '${name}' doesn't have a default value`);
      row[position] = type.kind === 'enum' ? 1 : zeroValue(type);
    };
  }
}

export const counterValue = (value: Value | undefined): bigint =>
  typeof value === 'number' ? BigInt(Math.round(value)) : typeof value === 'bigint' ? value : 0n;

/** Later rows get numbers above those that these rows hold. */
export async function raiseCounter(model: TableModel, rows: readonly Row[], { execution }: Frame): Promise<void> {
  const { autoIncrement, definition } = model;
  if (autoIncrement === undefined) return;
  const highest = rows.map((row) => counterValue(row[autoIncrement])).reduce((a, b) => (a > b ? a : b), 0n);
  if (highest > 0n) await execution.data.takeFromCounter(definition.autoIncrementCounter, 0, highest);
}

/** Fills in row ids and AUTO_INCREMENT values, and returns the rows that got one of the latter. */
export async function numberRows(
  model: TableModel,
  rows: readonly Value[][],
  keepsZero: boolean,
  frame: Frame,
): Promise<Set<Row>> {
  const { autoIncrement: position, rowId, definition, stored } = model;
  const { data } = frame.execution;
  if (rowId !== undefined) {
    const unnamed = rows.filter((row) => row[rowId] === null);
    let next = unnamed.length > 0 ? await data.takeFromCounter(definition.rowIdCounter, unnamed.length) : 0n;
    for (const row of unnamed) row[rowId] = toInteger(next++);
  }
  const numbered = new Set<Row>();
  if (position === undefined) return numbered;

  const isOpen = (row: Row): boolean => row[position] === null || (row[position] === 0 && !keepsZero);
  for (let start = 0, end = 0; start < rows.length; start = end) {
    const open = isOpen(rows[start]!);
    while (end < rows.length && isOpen(rows[end]!) === open) end++;
    const run = rows.slice(start, end);
    if (!open) {
      await raiseCounter(model, run, frame);
      continue;
    }
    const { type, name } = columnAt(stored, position);
    const assign = assignerFor(BIGINT_UNSIGNED, type, name);
    const strict = { ...frame.context, strict: true };
    let next = await data.takeFromCounter(definition.autoIncrementCounter, run.length);
    for (const [at, row] of run.entries()) {
      row[position] = assign(toInteger(next++), strict, start + at + 1);
      numbered.add(row);
    }
  }
  return numbered;
}
