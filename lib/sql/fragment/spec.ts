import type { SpaceId, TableId } from '../../base/ids';
import type { Aggregate } from '../aggregates';
import type { Expr } from '../expression';
import type { ColumnDefinition } from '../schema';

/** A server refuses a fragment of any other format. */
export const FRAGMENT_FORMAT = 1;

/** What a fragment does, as plain data. In its expressions a column is a position in the table's row. */
export type FragmentSpec = ScanSpec | ModifySpec | ApplySpec | MatchSpec | LockSpec;

export type StoredColumn = Pick<ColumnDefinition, 'id' | 'name' | 'type' | 'nullable' | 'hidden' | 'addedValue'>;

export interface StoredIndex {
  readonly name: string;
  readonly space: SpaceId;
  readonly unique: boolean;
  readonly parts: readonly { readonly position: number; readonly prefixLength?: number }[];
}

export interface StoredTable {
  readonly id: TableId;
  readonly name: string;
  readonly columns: readonly StoredColumn[];
  readonly primary: StoredIndex;
  readonly indexes: readonly StoredIndex[];
}

/** The rows of a table that lie in some ranges of one index and pass a filter. */
export interface Selection {
  readonly table: StoredTable;
  readonly space: SpaceId;
  readonly reverse: boolean;
  /** The columns to decode. The others read as NULL. */
  readonly reads: readonly number[];
  readonly filter?: Expr;
}

export interface RowLock {
  readonly shared: boolean;
  readonly waitMs?: number;
  readonly skipLocked: boolean;
}

export interface SortKey {
  readonly expr: Expr;
  readonly descending: boolean;
}

export interface Grouping {
  readonly keys: readonly Expr[];
  readonly aggregates: readonly Aggregate[];
}

/** Returns one page for each request. */
export interface ScanSpec {
  readonly kind: 'scan';
  readonly selection: Selection;
  readonly output: readonly number[];
  readonly lock?: RowLock;
  /** The request's limit then keeps the first rows of each page in this order, and does not end the scan. */
  readonly top?: readonly SortKey[];
  /** Each group of a page gives the output of its first row, and a partial result per aggregate. It may repeat. */
  readonly grouping?: Grouping;
}

export interface ColumnAssignment {
  readonly position: number;
  readonly value: Expr;
}

/** What completes a row, and what it must satisfy, whenever it is written. */
export interface RowRules {
  readonly generated: readonly ColumnAssignment[];
  readonly checks: readonly { readonly name: string; readonly condition: Expr }[];
}

export interface UpdateSpec extends RowRules {
  /** Each sees those before it. */
  readonly assignments: readonly ColumnAssignment[];
  /** ON UPDATE CURRENT_TIMESTAMP: applied if the assignments changed the row. */
  readonly touches: readonly ColumnAssignment[];
}

/** A whole UPDATE, or without `update` a whole DELETE. */
export interface ModifySpec {
  readonly kind: 'modify';
  readonly selection: Selection;
  readonly update?: UpdateSpec;
  readonly ignore: boolean;
}

/** Carries out row operations that the proxy has worked out. */
export interface ApplySpec {
  readonly kind: 'apply';
  readonly table: StoredTable;
  /** A duplicate key or a failed CHECK is a warning, and the row is skipped. */
  readonly ignore: boolean;
  /** For an insert that meets a row. An update reads that row followed by the inserted one. */
  readonly onDuplicate: 'refuse' | 'replace' | 'report' | UpdateSpec;
  /** Events carry the rows before and after. */
  readonly reportRows: boolean;
}

/** Locks and returns the newest rows whose first `parts` in an index have given values: for foreign keys. */
export interface MatchSpec {
  readonly kind: 'match';
  readonly table: StoredTable;
  readonly space: SpaceId;
  readonly parts: number;
  /** One row for each key is enough, and it is locked only against change. */
  readonly witness: boolean;
}

/** Locks rows by their keys. */
export interface LockSpec {
  readonly kind: 'lock';
  readonly lock: RowLock;
}

export const fragmentText = (spec: FragmentSpec): string => JSON.stringify({ format: FRAGMENT_FORMAT, ...spec });
