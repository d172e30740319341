import type { ColumnExpr, Expr } from '../../../../lib/sql/expression';
import { sameName } from '../../../../lib/sql/schema';
import type { OutputColumn } from '../engine-contract';
import type { PlanNode, TableSource } from '../plan/node';
import type { ColumnReference, TableName } from '../syntax/ast';
import { ambiguousColumn, columnText } from './errors';

export interface NamedColumn<Value extends Expr = ColumnExpr> extends Pick<OutputColumn, 'tableAlias' | 'origin'> {
  readonly name: string;
  readonly value: Value;
  /** Where it is stored, if it is a table's column and a write may reach it. */
  readonly stored?: { readonly source: TableSource; readonly position: number };
}

export interface BoundQuery {
  readonly node: PlanNode;
  readonly columns: readonly NamedColumn[];
}

export interface ScopeTable {
  readonly alias: string;
  readonly database?: string;
  readonly columns: readonly NamedColumn[];
  /** The stored tables that a write or a lock through this name reaches. */
  readonly sources: readonly TableSource[];
  /** As the tables of `information_schema` do. */
  readonly ignoresCase?: boolean;
}

/** The names that a FROM clause gives. */
export interface Names {
  readonly tables: readonly ScopeTable[];
  /** Those of `*`, which are the ones that need no table name. USING leaves out one of each pair. */
  readonly columns: readonly NamedColumn[];
}

export const NO_NAMES: Names = { tables: [], columns: [] };

export const namesOf = (table: ScopeTable): Names => ({ tables: [table], columns: table.columns });

export function tablesNamed(names: Names, { database, name }: TableName): ScopeTable[] {
  return names.tables.filter((table) => {
    const matches = (a: string, b = ''): boolean => (table.ignoresCase ? sameName(a, b) : a === b);
    return matches(name, table.alias) && (database === undefined || matches(database, table.database));
  });
}

export function candidatesFor(names: Names, { database, table, name }: ColumnReference): NamedColumn[] {
  const columns =
    table === undefined ? names.columns : tablesNamed(names, { database, name: table }).flatMap((t) => t.columns);
  const wanted = name.toLowerCase();
  return columns.filter((column) => column.name.length === name.length && column.name.toLowerCase() === wanted);
}

export function findIn(names: Names, reference: ColumnReference, clause: string): NamedColumn | undefined {
  const [first, second] = candidatesFor(names, reference);
  if (second) throw ambiguousColumn(columnText(reference), clause);
  return first;
}

export function firstRepeatedName(columns: readonly { readonly name: string }[]): string | undefined {
  const seen = new Set<string>();
  return columns.find(({ name }) => seen.size === seen.add(name.toLowerCase()).size)?.name;
}
