import { ER, SqlError } from '../../../../lib/base/sql-error';
import type { QualifiedName, TableDefinition } from '../../../../lib/sql/schema';
import { noSuchTable, sameRelation } from '../catalog';
import { DDL_ER } from './errors';
import { checkForeignKeys, redirectReferences } from './foreign-keys';
import { checkedName, MAX_NAME_LENGTH } from './limits';
import type { SchemaDraft } from './schema-draft';
import { checkNoRecursion } from './view';

export function renameRelation(
  schema: SchemaDraft,
  from: QualifiedName,
  to: QualifiedName,
  { mayStay = false } = {},
): void {
  const relation = schema.find(from);
  if (!relation) throw noSuchTable(from);
  if (mayStay && sameRelation(from, to)) return;
  checkedName('table', to.name);
  schema.database(to.database);
  if (schema.find(to)) throw new SqlError(ER.TABLE_EXISTS, `Table '${to.name}' already exists`);
  if (relation.kind === 'table') return renameTable(schema, relation.definition, to);
  const definition = { ...relation.definition, ...to };
  schema.remove(from);
  checkNoRecursion(schema, definition);
  schema.put({ kind: 'view', definition });
}

function renameTable(schema: SchemaDraft, before: TableDefinition, to: QualifiedName): void {
  redirectReferences(schema, before, (key) => ({ ...key, parent: to }));
  const redirected = schema.table(before);
  const table: TableDefinition = {
    ...redirected,
    ...to,
    checks: followName(redirected.checks, before.name, to.name),
    foreignKeys: followName(redirected.foreignKeys, before.name, to.name),
  };
  schema.remove(before);
  for (const { name } of table.foreignKeys) {
    if (schema.ownersOfForeignKey(to.database, name).length > 0)
      throw new SqlError(DDL_ER.DUPLICATE_FOREIGN_KEY, `Duplicate foreign key constraint name '${name}'`);
  }
  schema.putTable(table);
  checkForeignKeys(schema, table, table);
}

/** Constraints that were named after their table take its new name, so that the old one is free for another table. */
export function followName<T extends { readonly name: string }>(
  constraints: readonly T[],
  from: string,
  to: string,
): T[] {
  return constraints.map((constraint) => {
    const suffix = constraint.name.slice(from.length);
    const name = to + suffix;
    const follows = constraint.name.startsWith(from) && /^_(ibfk|chk)_\d+$/.test(suffix);
    const free = name.length <= MAX_NAME_LENGTH && !constraints.some((other) => other.name === name);
    return follows && free ? { ...constraint, name } : constraint;
  });
}
