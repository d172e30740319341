import type { Expression, Literal, Parameter, Window } from './expression';

export interface TableName {
  readonly database?: string;
  readonly name: string;
}

export type Query = Select | SetOperation | ValuesQuery | NestedQuery;

/** What every kind of query may have around its body. */
export interface QueryClauses {
  readonly with?: With;
  readonly orderBy: readonly OrderItem[];
  readonly limit?: Limit;
}

export interface Select extends QueryClauses {
  readonly kind: 'select';
  readonly distinct: boolean;
  readonly straightJoin: boolean;
  readonly items: readonly SelectItem[];
  /** The comma-separated list. Empty without FROM, and for FROM DUAL. */
  readonly from: readonly TableExpression[];
  readonly where?: Expression;
  readonly groupBy: readonly Expression[];
  readonly rollup: boolean;
  readonly having?: Expression;
  readonly windows: readonly { readonly name: string; readonly window: Window }[];
  readonly locking?: Locking;
}

/** A chain nests to the left, but for the tail of a very long run of unions. */
export interface SetOperation extends QueryClauses {
  readonly kind: 'set-operation';
  readonly operator: 'union' | 'intersect' | 'except';
  readonly all: boolean;
  readonly left: Query;
  readonly right: Query;
}

/** `VALUES ROW(1, 2), ROW(3, 4)`, whose columns are `column_0`, `column_1`. */
export interface ValuesQuery extends QueryClauses {
  readonly kind: 'values';
  readonly rows: readonly (readonly Expression[])[];
}

/** `(SELECT ... LIMIT 5) ORDER BY 1`: only where the inner query has clauses of its own. */
export interface NestedQuery extends QueryClauses {
  readonly kind: 'nested';
  readonly query: Query;
}

export interface With {
  readonly recursive: boolean;
  readonly tables: readonly CommonTable[];
}

export interface CommonTable {
  readonly name: string;
  readonly columns?: readonly string[];
  readonly query: Query;
}

export type SelectItem =
  | { readonly kind: 'star'; readonly table?: TableName }
  | {
      readonly kind: 'expression';
      readonly expression: Expression;
      readonly alias?: string;
      /** The result column's name without an alias: a column's name, a string's value, or else the source text. */
      readonly text: string;
    };

export interface OrderItem {
  readonly expression: Expression;
  readonly descending: boolean;
}

export interface Limit {
  readonly count: Literal | Parameter;
  readonly offset?: Literal | Parameter;
}

export interface Locking {
  readonly mode: 'update' | 'share';
  /** `OF a, b`. Empty for every table. */
  readonly tables: readonly TableName[];
  /** `WAIT n`, or 0 for NOWAIT. */
  readonly waitMs?: number;
  readonly skipLocked: boolean;
}

export type TableExpression = TableReference | DerivedTable | Join;

export interface TableReference {
  readonly kind: 'table';
  readonly table: TableName;
  readonly alias?: string;
  /** `PARTITION (p0, p1)`. */
  readonly partitions?: readonly string[];
  /** `AS OF SNAPSHOT version`. */
  readonly asOf?: Expression;
  readonly indexHints: readonly IndexHint[];
}

export interface IndexHint {
  readonly action: 'use' | 'force' | 'ignore';
  readonly indexes: readonly string[];
}

export interface DerivedTable {
  readonly kind: 'derived';
  readonly query: Query;
  readonly alias: string;
  readonly columns?: readonly string[];
  readonly lateral: boolean;
}

/** CROSS JOIN, and a comma inside parentheses, are `inner` with no condition. */
export interface Join {
  readonly kind: 'join';
  readonly type: 'inner' | 'left' | 'right';
  readonly left: TableExpression;
  readonly right: TableExpression;
  readonly on?: Expression;
  readonly using?: readonly string[];
  readonly natural: boolean;
  readonly straight: boolean;
}

export interface SelectStatement {
  readonly kind: 'query';
  readonly query: Query;
  /** `INTO @a, @b`, in lower case. */
  readonly into?: readonly string[];
  /** SQL_CALC_FOUND_ROWS. */
  readonly calcFoundRows: boolean;
}
