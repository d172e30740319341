import type { SpaceId, StreamId, TableId } from '../../base/ids';
import type { SqlType } from '../types';

/** Stable through renames and moves, and never reused within a table. */
export type ColumnId = number;

/** An expression in canonical SQL, which reads the same under every `sql_mode`. */
export type ExpressionText = string;

export type ColumnDefault =
  /** The value as a client would see it: a TIMESTAMP in UTC, and binary values one character per byte. */
  | { readonly kind: 'constant'; readonly text: string | null }
  | { readonly kind: 'current-timestamp' }
  | { readonly kind: 'expression'; readonly text: ExpressionText };

export interface ColumnDefinition {
  readonly id: ColumnId;
  readonly name: string;
  readonly type: SqlType;
  readonly nullable: boolean;
  /** Without one a nullable column takes NULL, and any other needs a value. */
  readonly default?: ColumnDefault;
  readonly onUpdateCurrentTimestamp?: boolean;
  readonly autoIncrement?: boolean;
  /** Computed on every write and kept in the row, VIRTUAL or not. It names only earlier generated columns. */
  readonly generated?: { readonly text: ExpressionText; readonly stored: boolean };
  /** The row id of a table without a primary key: the last column, filled from `rowIdCounter`, and never shown. */
  readonly hidden?: boolean;
  /** What rows that were stored before the column was added hold, written like a constant default. Else NULL. */
  readonly addedValue?: string;
  readonly comment?: string;
}

export interface KeyPart {
  readonly column: ColumnId;
  /** Only this many characters, or bytes of a binary value, are indexed. Never in a primary key. */
  readonly prefixLength?: number;
  /** Shown as declared. Entries are always stored in ascending order, and can be scanned either way. */
  readonly descending?: boolean;
}

/** Local to a partition: an entry lies in the stream of its row. A unique one holds every partitioning column. */
export interface IndexDefinition {
  readonly name: string;
  readonly space: SpaceId;
  readonly unique: boolean;
  readonly parts: readonly KeyPart[];
  /** Made for a foreign key, and dropped once another index serves that key. */
  readonly implicit?: boolean;
  readonly comment?: string;
}

export interface Partition {
  readonly name: string;
  readonly stream: StreamId;
  /** The exclusive bound of a range, one constant per column or one for the expression, with null for MAXVALUE. */
  readonly lessThan?: readonly (string | null)[];
}

export type PartitionScheme =
  | { readonly method: 'none' }
  /** An integer expression. HASH takes its absolute value modulo the count. NULL goes to the first partition. */
  | { readonly method: 'hash' | 'range'; readonly expression: ExpressionText; readonly columns: readonly ColumnId[] }
  | { readonly method: 'key' | 'range-columns'; readonly columns: readonly ColumnId[] };

export interface CheckDefinition {
  readonly name: string;
  readonly expression: ExpressionText;
  readonly enforced: boolean;
}

export type ReferentialAction = 'NO ACTION' | 'RESTRICT' | 'CASCADE' | 'SET NULL';

/**
 * The parent goes by name, as in MySQL, where it may be missing while `foreign_key_checks` is off. In both tables
 * some index starts with the key's columns.
 */
export interface ForeignKeyDefinition {
  readonly name: string;
  readonly columns: readonly ColumnId[];
  readonly parent: QualifiedName;
  readonly parentColumns: readonly string[];
  readonly onDelete: ReferentialAction;
  readonly onUpdate: ReferentialAction;
}

export interface QualifiedName {
  readonly database: string;
  readonly name: string;
}

/** A table as the catalog stores it: plain data. */
export interface TableDefinition extends QualifiedName {
  readonly id: TableId;
  /** In the order of `SELECT *`. A stored row may also hold columns that have been dropped since. */
  readonly columns: readonly ColumnDefinition[];
  readonly nextColumnId: ColumnId;
  /** Holds the rows. Its one part is the hidden column if the table has no primary key. */
  readonly primary: IndexDefinition;
  /** The secondary indexes. */
  readonly indexes: readonly IndexDefinition[];
  readonly partitioning: PartitionScheme;
  /** Exactly one if the table is not partitioned. Several may share a stream. */
  readonly partitions: readonly Partition[];
  readonly checks: readonly CheckDefinition[];
  readonly foreignKeys: readonly ForeignKeyDefinition[];
  /** Counter names, for `takeFromCounter`. */
  readonly autoIncrementCounter: string;
  readonly rowIdCounter: string;
  /** The default for new text columns. */
  readonly collation: string;
  readonly comment?: string;
}
