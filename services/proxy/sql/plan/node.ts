import type { Aggregate } from '../../../../lib/sql/aggregates';
import type { ColumnExpr, Expr } from '../../../../lib/sql/expression';
import type { Grouping, RowLock, SortKey, StoredIndex } from '../../../../lib/sql/fragment';
import type { TableUse } from '../../ports/data-access';
import type { VirtualTable } from '../catalog';
import { WHOLE, type Access, type Box } from './key-space';
import type { TableModel } from './table-model';
import type { WindowCall } from './window-call';

/**
 * A column's number, unique in its statement: the `index` of a `ColumnExpr` until the executor lays out rows.
 * A node passes on the columns of its inputs, and an expression may also name columns of an enclosing query.
 */
export type Slot = number;

/** The binder's tree can be run as it is. The optimizer returns one that runs faster. */
export type PlanNode =
  | Scan
  | Values
  | Virtual
  | Filter
  | Project
  | Apply
  | Effects
  | Join
  | Group
  | Rollup
  | Distinct
  | Window
  | Sort
  | Limit
  | Lock
  | Union
  | Compare
  | Recursive
  | Working
  | Materialize
  | Memo;

/** One mention of a stored table. */
export interface TableSource {
  readonly model: TableModel;
  /** Undefined inside a schema change. */
  readonly use: TableUse | undefined;
  readonly alias: string;
  /** By position. */
  readonly columns: readonly ColumnExpr[];
  /** Those that the index hints allow. */
  readonly indexes: readonly StoredIndex[];
  readonly asOf?: Expr;
  /** `PARTITION (...)`, by position. */
  readonly partitions?: readonly number[];
}

export interface RowCount {
  readonly count: Expr;
  readonly offset?: Expr;
}

export interface Scan {
  readonly kind: 'scan';
  readonly source: TableSource;
  readonly access: Access;
  /** Over the partitioning columns. */
  readonly pruning?: readonly Box[];
  readonly filter: readonly Expr[];
  /** Conditions that the key ranges enforce by themselves, and so are not in the filter. */
  readonly enforced?: readonly Expr[];
  /** The index gives each stream's rows in this order, and the streams are merged by it. */
  readonly order?: readonly SortKey[];
  /** No stream need return more rows than the count and the offset together. */
  readonly limit?: RowCount;
  /** With it, the limit is on the first rows of each page in this order. */
  readonly top?: readonly SortKey[];
  /** Likely to be all that is read, so the first page is no longer. */
  readonly expected?: RowCount;
  /** The right side of a lookup join: the access and the pruning read the columns of a batch of left rows. */
  readonly batched?: boolean;
  readonly grouping?: Grouping;
  readonly lock?: RowLock;
}

export interface Values {
  readonly kind: 'values';
  readonly columns: readonly ColumnExpr[];
  readonly rows: readonly (readonly Expr[])[];
}

export interface Virtual {
  readonly kind: 'virtual';
  readonly table: VirtualTable;
  readonly columns: readonly ColumnExpr[];
}

interface Unary {
  readonly input: PlanNode;
}

export interface Filter extends Unary {
  readonly kind: 'filter';
  readonly conditions: readonly Expr[];
}

export interface Computed {
  readonly column: ColumnExpr;
  readonly value: Expr;
}

/** Adds columns. */
export interface Project extends Unary {
  readonly kind: 'project';
  readonly outputs: readonly Computed[];
}

export interface KeyPair {
  readonly left: Expr;
  readonly right: Expr;
  /** Compared with `<=>`. */
  readonly matchesNull?: boolean;
}

export type SubqueryTest =
  | { readonly kind: 'scalar'; readonly values: readonly Expr[] }
  | { readonly kind: 'exists' }
  /** Whether the condition holds for any row, in three-valued logic. For IN, `keys` say the same as the condition. */
  | { readonly kind: 'any'; readonly condition: Expr; readonly keys?: readonly KeyPair[] };

/** Adds the result of a subquery to each row. */
export interface Apply extends Unary {
  readonly kind: 'apply';
  readonly subquery: PlanNode;
  readonly test: SubqueryTest;
  readonly columns: readonly ColumnExpr[];
  /** Where this does not hold the subquery is not run, and gives NULL. */
  readonly guard?: Expr;
}

export interface Effect {
  readonly action: 'read-variable' | 'set-variable' | 'call' | 'set-insert-id';
  readonly name: string;
  readonly args: readonly Expr[];
  readonly column: ColumnExpr;
  readonly guard?: Expr;
}

/** Reads or changes the session, a row at a time, and adds a column for each effect. */
export interface Effects extends Unary {
  readonly kind: 'effects';
  readonly effects: readonly Effect[];
}

export interface Join {
  readonly kind: 'join';
  readonly outer: boolean;
  readonly straight: boolean;
  /**
   * `lookup`: the right side rests on a `batched` scan, and runs once for each batch of left rows.
   * `lateral`: the right side reads left columns anywhere, and runs for each left row.
   */
  readonly method: 'hash' | 'lookup' | 'lateral';
  readonly left: PlanNode;
  readonly right: PlanNode;
  readonly keys: readonly KeyPair[];
  readonly conditions: readonly Expr[];
  /** The left side's order must survive. */
  readonly ordered?: boolean;
}

export interface GroupResult {
  readonly column: ColumnExpr;
  readonly aggregate: Aggregate;
}

/** Gives the first row of each group, with the aggregates added. */
export interface Group extends Unary {
  readonly kind: 'group';
  readonly keys: readonly Expr[];
  readonly results: readonly GroupResult[];
  /** The input is a scan that has the same grouping. */
  readonly merges?: boolean;
}

export interface Rollup extends Unary {
  readonly kind: 'rollup';
  /** A key's column is NULL in the rows that sum over it. */
  readonly keys: readonly Computed[];
  readonly results: readonly GroupResult[];
  /** How many keys a row is grouped by. */
  readonly level: ColumnExpr;
}

export interface Distinct extends Unary {
  readonly kind: 'distinct';
  readonly keys: readonly Expr[];
}

export interface Window extends Unary {
  readonly kind: 'window';
  readonly partitionBy: readonly Expr[];
  readonly orderBy: readonly SortKey[];
  readonly calls: readonly WindowCall[];
}

export interface Sort extends Unary {
  readonly kind: 'sort';
  readonly keys: readonly SortKey[];
  /** Some LIMIT above will stop reading early. */
  readonly limited?: boolean;
  /** Only so many rows need be kept. */
  readonly limit?: RowCount;
}

export interface Limit extends Unary {
  readonly kind: 'limit';
  readonly limit: RowCount;
  /** SQL_CALC_FOUND_ROWS: reads on past the limit, to count. */
  readonly countsAll?: boolean;
}

export interface Lock extends Unary {
  readonly kind: 'lock';
  readonly sources: readonly TableSource[];
  readonly lock: RowLock;
  /** Locks no more rows than this lets through. */
  readonly limit?: RowCount;
}

/** One operand of a set operation, with its value for each of the result's columns. */
export interface Branch {
  readonly node: PlanNode;
  readonly values: readonly Expr[];
}

interface Combining {
  readonly branches: readonly Branch[];
  readonly columns: readonly ColumnExpr[];
}

/** UNION ALL. */
export interface Union extends Combining {
  readonly kind: 'union';
  /** The one scan that gives the same rows, where the branches are scans of its table by several indexes. */
  readonly whole?: Scan;
}

/** Of two branches. */
export interface Compare extends Combining {
  readonly kind: 'intersect' | 'except';
  readonly all: boolean;
}

/** The first branch is the anchor. The second reads the previous round's rows through `Working`. */
export interface Recursive extends Combining {
  readonly kind: 'recursive';
  /** Stands for the previous round's rows, which makes whatever reads them correlated. */
  readonly round: Slot;
  readonly distinct: boolean;
}

export interface Working {
  readonly kind: 'working';
  readonly round: Slot;
  readonly columns: readonly ColumnExpr[];
}

/** Runs its one branch once per statement, for all nodes with the same identity. */
export interface Materialize extends Combining {
  readonly kind: 'materialize';
  readonly identity: object;
}

/**
 * A correlated scan that no index serves. If the rows of `all` fit in memory they are read once, and each run filters
 * those under its keys; if not, each run does `input`, which gives the same rows.
 */
export interface Memo extends Unary {
  readonly kind: 'memo';
  readonly all: Scan;
  /** The left ones read only outer columns. */
  readonly keys: readonly KeyPair[];
  readonly conditions: readonly Expr[];
}

export const ONE_ROW: Values = { kind: 'values', columns: [], rows: [[]] };

export function scanOf(source: TableSource): Scan {
  const access = { index: source.model.stored.primary, boxes: [WHOLE], reverse: false };
  return { kind: 'scan', source, access, filter: [] };
}

/** An inner join, as the binder gives it. */
export function joinOf(left: PlanNode, right: PlanNode, conditions: readonly Expr[] = []): Join {
  return { kind: 'join', outer: false, straight: false, method: 'hash', left, right, keys: [], conditions };
}

export function filtered(input: PlanNode, conditions: readonly Expr[]): PlanNode {
  return conditions.length === 0 ? input : { kind: 'filter', input, conditions };
}
