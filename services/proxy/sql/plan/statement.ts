import type { ColumnExpr, Expr } from '../../../../lib/sql/expression';
import type { ColumnAssignment, StoredIndex } from '../../../../lib/sql/fragment';
import type { ForeignKeyDefinition } from '../../../../lib/sql/schema';
import type { TableUse } from '../../ports/data-access';
import type { OutputColumn } from '../engine-contract';
import type { VariableScope } from '../syntax/ast';
import type { PlanNode, TableSource } from './node';
import type { TableModel } from './table-model';

/** A value that is fetched before a statement starts, and joins its parameters. */
export type Input =
  | { readonly kind: 'system-variable'; readonly name: string; readonly scope: VariableScope | undefined }
  | { readonly kind: 'user-variable' | 'function'; readonly name: string }
  | { readonly kind: 'last-insert-id' | 'current-version' }
  | { readonly kind: 'subquery'; readonly node: PlanNode; readonly value: Expr };

export type StatementPlan = QueryPlan | InsertPlan | ModifyPlan;

export interface QueryPlan {
  readonly kind: 'query';
  readonly node: PlanNode;
  readonly values: readonly ColumnExpr[];
  readonly columns: readonly OutputColumn[];
  /** Has a LIMIT, so `sql_select_limit` does not apply. */
  readonly limited: boolean;
  readonly into?: readonly string[];
}

/** A table that is written, with the foreign keys that lead from and to it. */
export interface Target {
  readonly model: TableModel;
  readonly use: TableUse | undefined;
  readonly parents: readonly Link[];
  readonly children: readonly Link[];
}

/** A foreign key, seen from one of its tables. */
export interface Link {
  readonly key: ForeignKeyDefinition;
  readonly child: TableModel;
  /** The key's columns in this table. */
  readonly positions: readonly number[];
  /** Undefined for a parent that does not exist. */
  readonly other: LinkEnd | undefined;
}

export interface LinkEnd {
  readonly target: Target;
  readonly positions: readonly number[];
  readonly index: StoredIndex;
}

/** Assignments that read the columns of a row, in which the first ones are the assigned table's. */
export interface Assignments {
  readonly columns: readonly ColumnExpr[];
  readonly list: readonly ColumnAssignment[];
}

export interface Upsert extends Assignments {
  /** The row that was to be inserted. */
  readonly inserted: readonly ColumnExpr[];
  /** Columns of the INSERT's source that the assignments read. */
  readonly extra: readonly ColumnExpr[];
  /** One row with the subqueries and effects of the assignments, if they have any. It reads all the columns above. */
  readonly derived?: PlanNode;
}

export interface InsertPlan {
  readonly kind: 'insert';
  readonly target: Target;
  readonly partitions?: readonly number[];
  readonly node: PlanNode;
  /** The new row, which later values of it may read. */
  readonly columns: readonly ColumnExpr[];
  /** Each row of the node gives one new row per entry. A column that an entry leaves out takes its default. */
  readonly rows: readonly (readonly ColumnAssignment[])[];
  /** INSERT ... VALUES with one row. */
  readonly single: boolean;
  readonly ignore: boolean;
  /** NO_AUTO_VALUE_ON_ZERO. */
  readonly keepsZero: boolean;
  readonly onDuplicate: 'refuse' | 'replace' | Upsert;
}

export interface ModifiedTable {
  readonly target: Target;
  readonly source: TableSource;
  /** Undefined for a DELETE. */
  readonly assignments?: readonly ColumnAssignment[];
}

/** UPDATE or DELETE. */
export interface ModifyPlan {
  readonly kind: 'modify';
  readonly node: PlanNode;
  readonly tables: readonly ModifiedTable[];
  readonly ignore: boolean;
}
