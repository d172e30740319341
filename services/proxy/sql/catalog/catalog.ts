import type { ForeignKeyDefinition, QualifiedName, TableDefinition } from '../../../../lib/sql/schema';
import type { SqlType } from '../../../../lib/sql/types';
import type { Value } from '../../../../lib/sql/values';
import type { DataAccess, TableUse } from '../../ports/data-access';
import type { Query } from '../syntax/ast';

export interface Database {
  readonly name: string;
  readonly collation: string;
}

export interface ResultColumn {
  readonly name: string;
  readonly type: SqlType;
  readonly nullable: boolean;
}

/** The same object for as long as the table's entry is unchanged, so it can key a `WeakMap`. */
export interface Table {
  readonly kind: 'table';
  readonly definition: TableDefinition;
  readonly use: TableUse;
}

export interface ViewDefinition extends QualifiedName {
  /** The query in canonical SQL, with every table qualified by its database. */
  readonly text: string;
  /** As they were when the view was created. Their names replace those of the query's columns. */
  readonly columns: readonly ResultColumn[];
  /** Whether any of those names differs from the query's own. */
  readonly namesColumns: boolean;
}

export interface View {
  readonly kind: 'view';
  readonly definition: ViewDefinition;
  readonly query: Query;
}

/** A table of `information_schema` or `tidemark`. */
export interface VirtualTable extends QualifiedName {
  readonly kind: 'virtual';
  readonly columns: readonly ResultColumn[];
  rows(data: DataAccess): Promise<Value[][]>;
}

export type Relation = Table | View | VirtualTable;

export interface Reference {
  readonly child: Table;
  readonly foreignKey: ForeignKeyDefinition;
}

/** A tenant's schema at one version. */
export interface Catalog {
  database(name: string): Database | undefined;
  /** Those that the user may see, by name, the built-in ones too. */
  databases(): Database[];
  /** Whether the user may be told about a database of this name. */
  isVisible(database: string): boolean;
  relation(database: string, name: string): Relation | undefined;
  /** By name. */
  relations(database: string): Relation[];
  /** The foreign keys that point at a table. Adding or dropping one changes that table's `use` too. */
  referencesTo(parent: QualifiedName): readonly Reference[];
}
