import { defined } from '../../../../lib/base/assert';
import { ER, SqlError } from '../../../../lib/base/sql-error';
import * as expression from '../../../../lib/sql/expression';
import type { Evaluator, Expr } from '../../../../lib/sql/expression';
import { rowBytes } from '../../../../lib/sql/fragment';
import { rowHashKeyFor, type EvaluationContext, type HashKey, type Row, type Value } from '../../../../lib/sql/values';
import { conjunction, rewrite, slotsIn } from '../plan/expressions';
import type { KeyPair, PlanNode, RowCount, Slot } from '../plan/node';
import { definedSlots } from '../plan/traverse';
import type { Frame, Hold } from './execution';

export const BATCH_ROWS = 1024;
export const NO_ROW: Row = [];

/** Which column lies at each position of a row. */
export type Layout = readonly Slot[];

export type Batches = AsyncIterable<readonly Row[], void>;

/** A compiled node. It keeps no state, so any number of runs may be under way. */
export interface Operator {
  readonly layout: Layout;
  rows(frame: Frame): Batches;
  /** The same for an operator that gives one row at most, without the cost of a generator. */
  readonly lookUp?: (frame: Frame) => Promise<readonly Row[]>;
}

/** Where in a statement a node is compiled. */
export class Site {
  constructor(
    /** Gives an operator whose layout has at least the `needed` columns. */
    private readonly compileNode: (node: PlanNode, needed: Layout, site: Site) => Operator,
    readonly parameterCount: number,
    /** Columns of enclosing queries, by their place among the parameters. */
    readonly outer: ReadonlyMap<Slot, number> = new Map(),
    /** Runs many times in one statement. */
    readonly repeated = false,
    /** Of the frame's `probes`. */
    readonly probeLayout: Layout = [],
  ) {}

  /** Of `slots` and the columns that `exprs` read, those that are the node's own are in the layout. */
  compile(node: PlanNode, slots: Iterable<Slot>, exprs: Iterable<Expr> = []): Operator {
    const own = definedSlots(node);
    const needed = [...slotsIn(exprs, new Set(slots))].filter((slot) => own.has(slot));
    return this.compileNode(node, needed, this);
  }

  with(changes: Partial<Pick<Site, 'parameterCount' | 'outer' | 'repeated' | 'probeLayout'>>): Site {
    const { parameterCount, outer, repeated, probeLayout } = { ...this, ...changes };
    return new Site(this.compileNode, parameterCount, outer, repeated, probeLayout);
  }

  /** Turns columns into positions in the layout, or into parameters if they are outer ones. */
  localize(expr: Expr, layout: Layout): Expr {
    return rewrite(expr, (part) => {
      if (part.kind !== 'column') return undefined;
      const position = layout.indexOf(part.index);
      if (position >= 0) return expression.columnRef(position, part.type);
      return expression.parameterRef(defined(this.outer.get(part.index), `column ${part.index}`), part.type);
    });
  }

  evaluator(expr: Expr, layout: Layout): Evaluator {
    return expression.compile(this.localize(expr, layout));
  }

  evaluators(exprs: readonly Expr[], layout: Layout): Evaluator<Value[]> {
    const parts = exprs.map((expr) => this.evaluator(expr, layout));
    return (row, context) => parts.map((evaluate) => evaluate(row, context));
  }

  /** Undefined for no conditions. */
  predicate(conditions: readonly Expr[], layout: Layout): Evaluator<boolean> | undefined {
    const all = conjunction(conditions);
    return all && expression.compilePredicate(this.localize(all, layout));
  }

  /** NULL equals NULL in it. */
  hashKey(exprs: readonly Expr[], layout: Layout): Evaluator<HashKey> {
    const values = this.evaluators(exprs, layout);
    const hash = rowHashKeyFor(exprs.map((expr) => expr.type));
    return (row, context) => hash(values(row, context));
  }

  /** Gives undefined for a row that can match nothing. */
  joinKey(keys: readonly KeyPair[], side: 'left' | 'right', layout: Layout): Evaluator<HashKey | undefined> {
    const exprs = keys.map((key) => key[side]);
    const evaluate = this.evaluators(exprs, layout);
    const hash = rowHashKeyFor(keys.map((key) => key.right.type));
    return (row, context) => {
      const values = evaluate(row, context);
      return keys.some((key, at) => values[at] === null && !key.matchesNull) ? undefined : hash(values);
    };
  }
}

/** A whole number from a literal or a parameter, which drivers bind as a number of any type or as text. */
export function countOf(value: Value, clause: string): number {
  const count = value === null || value === '' ? NaN : Number(value.toString());
  if (Number.isInteger(count) && count >= 0) return count;
  throw new SqlError(ER.WRONG_ARGUMENTS, `Incorrect arguments to ${clause}: it takes a whole number, 0 or more`);
}

export function compileCount(expr: Expr | undefined): (context: EvaluationContext) => number {
  if (!expr) return () => 0;
  const evaluate = expression.compile(expr);
  return (context) => countOf(evaluate(NO_ROW, context), 'LIMIT');
}

/** How many rows a limit reads, those that it skips included. */
export function compileReach(limit: RowCount | undefined): (context: EvaluationContext) => number {
  if (!limit) return () => Infinity;
  const [count, offset] = [compileCount(limit.count), compileCount(limit.offset)];
  return (context) => count(context) + offset(context);
}

export function bytesOf(rows: readonly Row[]): number {
  let bytes = 0;
  for (const row of rows) bytes += rowBytes(row);
  return bytes;
}

export async function collect(batches: Batches, hold: Hold): Promise<Row[]> {
  const rows: Row[] = [];
  for await (const batch of batches) {
    hold.add(bytesOf(batch));
    for (const row of batch) rows.push(row);
  }
  return rows;
}

export function* chunksOf<T>(items: readonly T[], size = BATCH_ROWS): Generator<readonly T[]> {
  if (items.length > size) for (let at = 0; at < items.length; at += size) yield items.slice(at, at + size);
  else if (items.length > 0) yield items;
}

export function addTo<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  const list = lists.get(key);
  if (list) list.push(item);
  else lists.set(key, [item]);
}

/** An operator that changes each batch of another, at once. */
export function mapped(
  input: Operator,
  layout: Layout,
  map: (rows: readonly Row[], frame: Frame) => readonly Row[],
): Operator {
  const { lookUp } = input;
  return {
    layout,
    lookUp: lookUp && ((frame) => lookUp(frame).then((rows) => (rows.length > 0 ? map(rows, frame) : rows))),
    async *rows(frame) {
      for await (const batch of input.rows(frame)) {
        const rows = map(batch, frame);
        if (rows.length > 0) yield rows;
      }
    },
  };
}

/** An operator whose rows are exactly these values. */
export function compileValues(node: PlanNode, values: readonly Expr[], layout: Layout, site: Site): Operator {
  const input = site.compile(node, [], values);
  const isSame = (value: Expr, at: number): boolean => value.kind === 'column' && value.index === input.layout[at];
  if (values.length === input.layout.length && values.every(isSame))
    return { layout, rows: (frame) => input.rows(frame), lookUp: input.lookUp };
  const evaluate = site.evaluators(values, input.layout);
  return mapped(input, layout, (rows, { context }) => rows.map((row) => evaluate(row, context)));
}
