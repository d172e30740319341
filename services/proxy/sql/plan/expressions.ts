import type { Aggregate } from '../../../../lib/sql/aggregates';
import {
  buildLogical,
  childrenOf,
  convertTo,
  mapChildren,
  type ColumnExpr,
  type Expr,
} from '../../../../lib/sql/expression';
import type { SortKey } from '../../../../lib/sql/fragment';
import type { Computed, KeyPair, RowCount, Slot } from './node';

export type Slots = ReadonlySet<Slot>;

/** The columns that the expressions read, in the order of first mention. */
export function slotsIn(exprs: Iterable<Expr>, into = new Set<Slot>()): Set<Slot> {
  for (const expr of exprs) {
    if (expr.kind === 'column') into.add(expr.index);
    else slotsIn(childrenOf(expr), into);
  }
  return into;
}

export const slotsOf = (columns: readonly ColumnExpr[]): Slot[] => columns.map((column) => column.index);

export function readsAny(expr: Expr, slots: Slots): boolean {
  return expr.kind === 'column' ? slots.has(expr.index) : childrenOf(expr).some((child) => readsAny(child, slots));
}

export function readsOnly(expr: Expr, slots: Slots): boolean {
  return expr.kind === 'column' ? slots.has(expr.index) : childrenOf(expr).every((child) => readsOnly(child, slots));
}

/** Replaces each outermost part for which `replacement` has an answer. */
export function rewrite(expr: Expr, replacement: (part: Expr) => Expr | undefined): Expr {
  return replacement(expr) ?? mapChildren(expr, (child) => rewrite(child, replacement));
}

export function substitute(expr: Expr, values: ReadonlyMap<Slot, Expr>): Expr {
  return rewrite(expr, (part) => {
    const value = part.kind === 'column' ? values.get(part.index) : undefined;
    return value && (value.type === part.type ? value : convertTo(value, part.type));
  });
}

const sizeOf = (expr: Expr): number => childrenOf(expr).reduce((size, child) => size + sizeOf(child), 1);

const MAX_GROWTH = 200;

/** Nested queries that each use a column twice would double a condition at every level. */
export function staysSmall(expr: Expr, values: ReadonlyMap<Slot, Expr>): boolean {
  return sizeOf(substitute(expr, values)) - sizeOf(expr) <= MAX_GROWTH;
}

export const definitionsOf = (outputs: readonly Computed[]): Map<Slot, Expr> =>
  new Map(outputs.map(({ column, value }) => [column.index, value]));

export const mapAggregate = (aggregate: Aggregate, map: (expr: Expr) => Expr): Aggregate => ({
  ...aggregate,
  args: aggregate.args.map((arg) => map(arg)),
});

export const mapKeys = (keys: readonly SortKey[], map: (expr: Expr) => Expr): SortKey[] =>
  keys.map(({ expr, descending }) => ({ expr: map(expr), descending }));

export const keyExprs = (keys: readonly SortKey[]): Expr[] => keys.map((key) => key.expr);
export const pairExprs = (pairs: readonly KeyPair[]): Expr[] => pairs.flatMap(({ left, right }) => [left, right]);
export const countExprs = ({ count, offset }: RowCount): Expr[] => (offset ? [count, offset] : [count]);

export const conjuncts = (expr: Expr): Expr[] => (expr.kind === 'and' ? expr.operands.flatMap(conjuncts) : [expr]);

export function conjunction(conditions: readonly Expr[]): Expr | undefined {
  return conditions.length > 1 ? buildLogical('and', conditions) : conditions[0];
}

export function sameExpr(a: Expr, b: Expr): boolean {
  if (a.kind !== b.kind) return false;
  return a === b || JSON.stringify(a) === JSON.stringify(b);
}

/** Those that pass the test, and the others. */
export function split<T>(items: readonly T[], test: (item: T) => boolean): [T[], T[]] {
  const parts: [T[], T[]] = [[], []];
  for (const item of items) parts[test(item) ? 0 : 1].push(item);
  return parts;
}
