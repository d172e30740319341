import type { Aggregate } from '../../../../lib/sql/aggregates';
import type { ColumnExpr, Expr } from '../../../../lib/sql/expression';

export type FrameEdge =
  | { readonly kind: 'start' | 'end' | 'current' }
  /** A number of rows after the current one, or with `preceding` before it. */
  | { readonly kind: 'rows'; readonly offset: Expr; readonly preceding: boolean }
  /** The last peer for the frame's end, and the first for its start. */
  | { readonly kind: 'peers' }
  /** `value` is the current row's sort key, moved by the offset. Both are of one type. */
  | { readonly kind: 'range'; readonly key: Expr; readonly value: Expr };

export type WindowFunctionName =
  | 'row_number'
  | 'rank'
  | 'dense_rank'
  | 'percent_rank'
  | 'cume_dist'
  | 'ntile'
  | 'lag'
  | 'lead'
  | 'first_value'
  | 'last_value'
  | 'nth_value';

export interface WindowCall {
  readonly column: ColumnExpr;
  readonly function: WindowFunctionName | Aggregate;
  /** Of a named function. */
  readonly args: readonly Expr[];
  readonly start: FrameEdge;
  readonly end: FrameEdge;
}
