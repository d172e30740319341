import { ER, SqlError } from '../../../../lib/base/sql-error';
import type { QualifiedName } from '../../../../lib/sql/schema';
import type { TableName } from '../syntax/ast';

export const INFORMATION_SCHEMA = 'information_schema';
export const SYSTEM_DATABASE = 'tidemark';

/** The one database whose name, and whose tables' names, ignore case. */
export const isInformationSchema = (name: string): boolean =>
  name.length === INFORMATION_SCHEMA.length && name.toLowerCase() === INFORMATION_SCHEMA;

export const isBuiltInDatabase = (name: string): boolean => name === SYSTEM_DATABASE || isInformationSchema(name);

export function databaseOrCurrent(named: string | undefined, current: string | undefined): string {
  const database = named ?? current;
  if (database === undefined) throw new SqlError(ER.NO_DB, 'No database selected');
  return database;
}

export const qualify = ({ database, name }: TableName, current: string | undefined): QualifiedName => ({
  database: databaseOrCurrent(database, current),
  name,
});

export const sameRelation = (a: QualifiedName, b: QualifiedName): boolean =>
  a.database === b.database && a.name === b.name;

export const unknownDatabase = (name: string): SqlError => new SqlError(ER.BAD_DB, `Unknown database '${name}'`);

export const noSuchTable = ({ database, name }: QualifiedName): SqlError =>
  new SqlError(ER.NO_SUCH_TABLE, `Table '${database}.${name}' doesn't exist`);
