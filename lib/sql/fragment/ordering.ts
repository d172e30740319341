import { compile } from '../expression';
import { comparatorFor, valueBytes, type EvaluationContext, type Row } from '../values';
import type { SortKey } from './spec';

/** An estimate of the heap that a row holds. */
export function rowBytes(row: Row): number {
  let bytes = 48;
  for (const value of row) bytes += valueBytes(value);
  return bytes;
}

export interface Ordering {
  readonly keyOf: (row: Row, context: EvaluationContext) => Row;
  readonly compare: (a: Row, b: Row) => number;
}

export function compileOrdering(keys: readonly SortKey[]): Ordering {
  const evaluators = keys.map(({ expr }) => compile(expr));
  const comparators = keys.map(({ expr }) => comparatorFor(expr.type));
  const signs = keys.map(({ descending }) => (descending ? -1 : 1));
  return {
    keyOf: (row, context) => evaluators.map((evaluate) => evaluate(row, context)),
    compare(a, b) {
      for (let at = 0; at < comparators.length; at++) {
        const order = comparators[at]!(a[at] ?? null, b[at] ?? null);
        if (order !== 0) return order * signs[at]!;
      }
      return 0;
    },
  };
}

export interface Keyed {
  readonly key: Row;
  readonly row: Row;
}

const MIN_SURPLUS_ROWS = 64;

/** A stable sort that holds little more than twice its limit. */
export class Sorter {
  bytes = 0;
  private entries: Keyed[] = [];
  /** No row at or after this key can be among the first. */
  private cutoff: Row | undefined;

  constructor(
    private readonly ordering: Ordering,
    private readonly limit: number,
  ) {}

  add(row: Row, context: EvaluationContext): void {
    const key = this.ordering.keyOf(row, context);
    if (this.cutoff && this.ordering.compare(key, this.cutoff) >= 0) return;
    this.entries.push({ key, row });
    this.bytes += entryBytes(key, row);
    if (this.entries.length < 2 * this.limit + MIN_SURPLUS_ROWS) return;
    this.entries = this.sorted();
    this.cutoff = this.entries.at(-1)?.key;
    this.bytes = this.entries.reduce((bytes, entry) => bytes + entryBytes(entry.key, entry.row), 0);
  }

  sorted(): Keyed[] {
    const { compare } = this.ordering;
    this.entries.sort((a, b) => compare(a.key, b.key));
    return this.entries.length > this.limit ? this.entries.slice(0, this.limit) : this.entries;
  }
}

const entryBytes = (key: Row, row: Row): number => rowBytes(row) + 80 + 8 * key.length;
