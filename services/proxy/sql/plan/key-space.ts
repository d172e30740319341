import type { Expr } from '../../../../lib/sql/expression';
import type { StoredIndex } from '../../../../lib/sql/fragment';

/** A value that a key column is compared with, `as` some type. It reads no column of the scanned table. */
export interface Probe {
  readonly value: Expr;
  readonly as: Expr['type'];
}

export interface Equality extends Probe {
  /** `<=>` or IS NULL. */
  readonly matchesNull: boolean;
}

export interface Bound extends Probe {
  readonly inclusive: boolean;
}

/** Part of a key space: a choice of values for each of the first columns, then bounds on the next one. */
export interface Box {
  readonly equal: readonly (readonly Equality[])[];
  readonly lower: readonly Bound[];
  readonly upper: readonly Bound[];
  readonly like?: { readonly pattern: Expr; readonly escape?: Expr };
}

/** The boxes hold every row that passes the filter, and perhaps others. */
export interface Access {
  readonly index: StoredIndex;
  readonly boxes: readonly Box[];
  readonly reverse: boolean;
}

export const WHOLE: Box = { equal: [], lower: [], upper: [] };
