import type { ColumnReference, Expression } from './expression';
import type { Limit, OrderItem, Query, TableExpression, TableName, With } from './query';

export interface Assignment {
  readonly column: ColumnReference;
  readonly value: Expression;
}

/** Also REPLACE. `INSERT ... SET a = 1` arrives as columns and one row. */
export interface Insert {
  readonly kind: 'insert';
  readonly replace: boolean;
  readonly ignore: boolean;
  readonly table: TableName;
  readonly partitions?: readonly string[];
  /** Undefined for all columns. Without it, an empty row takes every default. */
  readonly columns?: readonly string[];
  readonly source:
    | { readonly kind: 'rows'; readonly rows: readonly (readonly Expression[])[] }
    | { readonly kind: 'query'; readonly query: Query };
  /** `VALUES (...) AS new (a, b)`. */
  readonly rowAlias?: { readonly name: string; readonly columns?: readonly string[] };
  readonly onDuplicate?: readonly Assignment[];
}

export interface Update {
  readonly kind: 'update';
  readonly with?: With;
  readonly ignore: boolean;
  readonly from: readonly TableExpression[];
  readonly assignments: readonly Assignment[];
  readonly where?: Expression;
  readonly orderBy: readonly OrderItem[];
  readonly limit?: Limit;
}

export interface Delete {
  readonly kind: 'delete';
  readonly with?: With;
  readonly ignore: boolean;
  /** The tables or aliases of a multi-table DELETE. Undefined where `from` is the one table. */
  readonly targets?: readonly TableName[];
  readonly from: readonly TableExpression[];
  readonly where?: Expression;
  readonly orderBy: readonly OrderItem[];
  readonly limit?: Limit;
}
