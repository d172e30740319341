import type { Account } from './admin';
import type { Expression, VariableScope } from './expression';
import type { Limit, TableName } from './query';

/** Subjects whose rows come from the session, not from the catalog. */
export type SessionSubject =
  | { readonly kind: 'variables' | 'status'; readonly scope: VariableScope }
  | { readonly kind: 'warnings' | 'errors'; readonly countOnly: boolean; readonly limit?: Limit }
  | { readonly kind: 'processlist'; readonly full: boolean }
  | { readonly kind: 'parameters' }
  | { readonly kind: 'grants'; readonly account: Account };

export type CatalogSubject =
  | { readonly kind: 'databases' | 'collations' | 'character-sets' | 'engines' | 'plugins' | 'routines' }
  | { readonly kind: 'tables'; readonly database?: string; readonly full: boolean }
  | { readonly kind: 'table-status' | 'triggers' | 'events' | 'open-tables'; readonly database?: string }
  | { readonly kind: 'columns'; readonly table: TableName; readonly full: boolean }
  | { readonly kind: 'indexes' | 'create-table' | 'create-view'; readonly table: TableName }
  | { readonly kind: 'create-database'; readonly database: string; readonly ifNotExists: boolean }
  /** ANALYZE, CHECK, OPTIMIZE and REPAIR TABLE, which report and change nothing. */
  | { readonly kind: 'maintenance'; readonly operation: string; readonly tables: readonly TableName[] };

/** Also `DESCRIBE t`. */
export interface Show {
  readonly kind: 'show';
  readonly subject: SessionSubject | CatalogSubject;
  readonly like?: string;
  readonly where?: Expression;
}
