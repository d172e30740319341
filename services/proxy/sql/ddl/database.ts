import { ER } from '../../../../lib/base/sql-error';
import { DEFAULT_COLLATION } from '../../../../lib/sql/types';
import { isBuiltInDatabase } from '../catalog';
import type { AlterDatabase, CreateDatabase, DropDatabase } from '../syntax/ast';
import { resolveCollation } from './column-type';
import { dropRelations } from './drop';
import { checkedName } from './limits';
import type { SchemaDraft } from './schema-draft';

export function createDatabase(schema: SchemaDraft, { name, ifNotExists, options }: CreateDatabase): number {
  const collation = resolveCollation(options, DEFAULT_COLLATION);
  if (isBuiltInDatabase(name) || schema.findDatabase(schema.writableDatabase(checkedName('database', name)))) {
    const reason = isBuiltInDatabase(name) ? 'a built-in database has that name' : 'database exists';
    schema.complain(
      ifNotExists && !isBuiltInDatabase(name),
      ER.DB_CREATE_EXISTS,
      `Can't create database '${name}'; ${reason}`,
    );
  } else schema.put({ kind: 'database', definition: { name, collation } });
  return 1;
}

export function alterDatabase(schema: SchemaDraft, { name, options }: AlterDatabase): number {
  const database = schema.database(schema.writableDatabase(name));
  schema.put({
    kind: 'database',
    definition: { ...database, collation: resolveCollation(options, database.collation) },
  });
  return 1;
}

/** Returns the number of tables and views that went with it. */
export function dropDatabase(schema: SchemaDraft, { name, ifExists }: DropDatabase): number {
  if (!schema.findDatabase(schema.writableDatabase(name))) {
    schema.complain(ifExists, ER.DB_DROP_EXISTS, `Can't drop database '${name}'; database doesn't exist`);
    return 0;
  }
  const relations = schema.relationsIn(name);
  dropRelations(schema, relations);
  schema.removeDatabase(name);
  return relations.length;
}
