import type { Expression } from './expression';
import type { Query, TableName } from './query';

/** A column's type as written, with synonyms resolved: INTEGER is `int`, BOOL is `tinyint(1)`. */
export interface TypeName {
  readonly name: string;
  readonly length?: number;
  readonly scale?: number;
  readonly unsigned?: boolean;
  readonly zerofill?: boolean;
  /** Of ENUM and SET. */
  readonly members?: readonly string[];
  readonly charset?: string;
  readonly collation?: string;
  /** The BINARY attribute, which picks the character set's `_bin` collation. */
  readonly binary?: boolean;
}

export interface ColumnSpec {
  readonly name: string;
  readonly type: TypeName;
  readonly nullable?: boolean;
  readonly default?: Expression;
  readonly onUpdate?: Expression;
  readonly autoIncrement?: boolean;
  readonly generated?: { readonly expression: Expression; readonly stored: boolean };
  readonly comment?: string;
}

export interface KeyPartSpec {
  readonly column: string;
  readonly prefixLength?: number;
  readonly descending: boolean;
}

export interface IndexSpec {
  readonly kind: 'index';
  readonly role: 'primary' | 'unique' | 'plain';
  readonly name?: string;
  readonly parts: readonly KeyPartSpec[];
  readonly comment?: string;
}

export type ReferentialAction = 'NO ACTION' | 'RESTRICT' | 'CASCADE' | 'SET NULL';

export interface ForeignKeySpec {
  readonly kind: 'foreign-key';
  readonly name?: string;
  readonly indexName?: string;
  readonly columns: readonly string[];
  readonly parent: TableName;
  readonly parentColumns: readonly string[];
  readonly onDelete: ReferentialAction;
  readonly onUpdate: ReferentialAction;
}

export interface CheckSpec {
  readonly kind: 'check';
  readonly name?: string;
  readonly expression: Expression;
  readonly enforced: boolean;
}

export type ConstraintSpec = IndexSpec | ForeignKeySpec | CheckSpec;

export interface CharsetOptions {
  readonly charset?: string;
  readonly collation?: string;
}

export interface TableOptions extends CharsetOptions {
  readonly autoIncrement?: string;
  readonly comment?: string;
}

export interface PartitionSpec {
  readonly name: string;
  /** `VALUES LESS THAN`, with undefined for MAXVALUE. */
  readonly lessThan?: readonly (Expression | undefined)[];
}

export interface PartitioningSpec {
  readonly method: 'hash' | 'key' | 'range' | 'range-columns';
  /** Of HASH and RANGE. */
  readonly expression?: Expression;
  /** Of KEY and RANGE COLUMNS. */
  readonly columns: readonly string[];
  readonly count?: number;
  readonly partitions: readonly PartitionSpec[];
}

export interface CreateDatabase {
  readonly kind: 'create-database';
  readonly name: string;
  readonly ifNotExists: boolean;
  readonly options: CharsetOptions;
}

export interface AlterDatabase {
  readonly kind: 'alter-database';
  readonly name?: string;
  readonly options: CharsetOptions;
}

export interface DropDatabase {
  readonly kind: 'drop-database';
  readonly name: string;
  readonly ifExists: boolean;
}

export interface CreateTable {
  readonly kind: 'create-table';
  readonly table: TableName;
  readonly ifNotExists: boolean;
  readonly columns: readonly ColumnSpec[];
  /** Those written on a column too. */
  readonly constraints: readonly ConstraintSpec[];
  readonly options: TableOptions;
  readonly partitioning?: PartitioningSpec;
  readonly query?: Query;
  /** What becomes of a row of the query that repeats a unique key. Undefined for an error. */
  readonly duplicates?: 'ignore' | 'replace';
}

export interface CreateTableLike {
  readonly kind: 'create-table-like';
  readonly table: TableName;
  readonly ifNotExists: boolean;
  readonly source: TableName;
}

export interface DropTables {
  readonly kind: 'drop-table' | 'drop-view';
  readonly tables: readonly TableName[];
  readonly ifExists: boolean;
}

export interface TruncateTable {
  readonly kind: 'truncate-table';
  readonly table: TableName;
}

export interface RenameTables {
  readonly kind: 'rename-table';
  readonly renames: readonly { readonly from: TableName; readonly to: TableName }[];
}

export type ColumnPosition = 'first' | { readonly after: string };

export type AlterAction =
  | {
      readonly kind: 'add-column';
      readonly column: ColumnSpec;
      readonly position?: ColumnPosition;
      readonly ifNotExists: boolean;
    }
  /** CHANGE and MODIFY. */
  | {
      readonly kind: 'change-column';
      readonly name: string;
      readonly column: ColumnSpec;
      readonly position?: ColumnPosition;
    }
  | { readonly kind: 'rename-column' | 'rename-index'; readonly name: string; readonly to: string }
  | { readonly kind: 'set-default'; readonly name: string; readonly default?: Expression }
  | { readonly kind: 'add-constraint'; readonly constraint: ConstraintSpec; readonly ifNotExists: boolean }
  | {
      readonly kind: 'drop';
      readonly what: 'column' | 'index' | 'foreign-key' | 'check' | 'constraint';
      readonly name: string;
      readonly ifExists: boolean;
    }
  | { readonly kind: 'enforce-check'; readonly name: string; readonly enforced: boolean }
  | { readonly kind: 'rename-table'; readonly to: TableName }
  | { readonly kind: 'options'; readonly options: TableOptions }
  | { readonly kind: 'convert-charset'; readonly options: CharsetOptions }
  | PartitionAction;

export type PartitionAction =
  /** Undefined for REMOVE PARTITIONING. */
  | { readonly kind: 'partition-by'; readonly partitioning?: PartitioningSpec }
  | { readonly kind: 'add-partitions'; readonly partitions: readonly PartitionSpec[]; readonly count?: number }
  | { readonly kind: 'coalesce-partitions'; readonly count: number }
  | { readonly kind: 'drop-partitions'; readonly names: readonly string[] }
  /** Undefined for ALL. */
  | { readonly kind: 'truncate-partitions'; readonly names?: readonly string[] }
  | {
      readonly kind: 'reorganize-partitions';
      readonly names: readonly string[];
      readonly partitions: readonly PartitionSpec[];
    };

/** Also CREATE INDEX and DROP INDEX. */
export interface AlterTable {
  readonly kind: 'alter-table';
  readonly table: TableName;
  readonly actions: readonly AlterAction[];
}

export interface CreateView {
  readonly kind: 'create-view';
  readonly view: TableName;
  readonly mode: 'create' | 'replace' | 'alter';
  readonly ifNotExists: boolean;
  readonly columns?: readonly string[];
  readonly query: Query;
}

export type Definition =
  | CreateDatabase
  | AlterDatabase
  | DropDatabase
  | CreateTable
  | CreateTableLike
  | DropTables
  | TruncateTable
  | RenameTables
  | AlterTable
  | CreateView;

/** Every schema change under one tag, since a session treats them all alike. */
export interface DdlStatement {
  readonly kind: 'ddl';
  readonly definition: Definition;
}
