import { SqlError } from '../../../../lib/base/sql-error';
import {
  columnById,
  declaredIndexes,
  findColumn,
  startsWithColumns,
  type ColumnDefinition,
  type ColumnId,
  type ForeignKeyDefinition,
  type TableDefinition,
} from '../../../../lib/sql/schema';
import { typeText, type SqlType } from '../../../../lib/sql/types';
import { DDL_ER } from './errors';
import type { SchemaDraft } from './schema-draft';

/**
 * Checks the keys that a table has and those that point at it, once the draft holds it. `before` is the table as it
 * was: its keys stand already, so their parents may be missing.
 */
export function checkForeignKeys(schema: SchemaDraft, table: TableDefinition, before?: TableDefinition): void {
  for (const key of table.foreignKeys) {
    checkChild(table, key, before);
    const parent = schema.findTable(key.parent);
    if (parent) checkParent(schema, table, key, parent, parent.id === table.id ? before : undefined);
    else if (schema.session.foreignKeyChecks && !before?.foreignKeys.includes(key))
      throw new SqlError(DDL_ER.NO_PARENT_TABLE, `Failed to open the referenced table '${key.parent.name}'`);
  }
  for (const { child, foreignKey } of schema.referencesTo(table)) checkParent(schema, child, foreignKey, table, before);
}

const indexOn = (table: TableDefinition, columns: readonly ColumnId[]) =>
  declaredIndexes(table).find((index) => startsWithColumns(index, columns));

function neededIndex(before: TableDefinition | undefined, columns: readonly ColumnId[]): SqlError | undefined {
  const index = before && indexOn(before, columns);
  const message = `Cannot drop index '${index?.name}': needed in a foreign key constraint`;
  return index && new SqlError(DDL_ER.INDEX_NEEDED_BY_FOREIGN_KEY, message);
}

function checkChild(table: TableDefinition, key: ForeignKeyDefinition, before: TableDefinition | undefined): void {
  const lost = indexOn(table, key.columns) ? undefined : neededIndex(before, key.columns);
  if (lost) throw lost;
  const setsNull = key.onDelete === 'SET NULL' || key.onUpdate === 'SET NULL';
  for (const { name, nullable, generated } of key.columns.map((id) => columnById(table, id))) {
    if (setsNull && !nullable) {
      const message = `Column '${name}' cannot be NOT NULL: needed in a foreign key constraint '${key.name}' SET NULL`;
      throw new SqlError(DDL_ER.SET_NULL_ON_NOT_NULL, message);
    }
    if (generated && (setsNull || key.onUpdate === 'CASCADE')) {
      const message = `Foreign key '${key.name}' cannot SET NULL or cascade an update to the generated column '${name}'`;
      throw new SqlError(DDL_ER.ACTION_ON_GENERATED, message);
    }
  }
}

function checkParent(
  schema: SchemaDraft,
  child: TableDefinition,
  key: ForeignKeyDefinition,
  parent: TableDefinition,
  parentBefore: TableDefinition | undefined,
): void {
  const where = `for constraint '${key.name}' in the referenced table '${parent.name}'`;
  const referenced = key.parentColumns.map((name) => {
    const column = findColumn(parent, name);
    if (column) return column;
    throw new SqlError(DDL_ER.NO_PARENT_COLUMN, `Missing column '${name}' ${where}`);
  });
  key.columns.forEach((id, at) => checkPair(schema, key, columnById(child, id), referenced[at]));
  const ids = referenced.map(({ id }) => id);
  if (indexOn(parent, ids)) return;
  throw (
    neededIndex(parentBefore, ids) ??
    new SqlError(DDL_ER.PARENT_LACKS_INDEX, `Missing index ${where}; add one on (${key.parentColumns.join(', ')})`)
  );
}

/** Equal values of two columns have equal keys exactly when this is the same for both. */
function keyFamily(type: SqlType): string {
  if (type.kind === 'integer') return typeText({ kind: 'integer', bytes: type.bytes, unsigned: type.unsigned });
  if (type.kind === 'text') return `text in ${type.collation}`;
  return ['binary', 'datetime', 'timestamp', 'time'].includes(type.kind) ? type.kind : typeText(type);
}

function checkPair(
  schema: SchemaDraft,
  key: ForeignKeyDefinition,
  column: ColumnDefinition,
  referenced = column,
): void {
  const [own, other] = [keyFamily(column.type), keyFamily(referenced.type)];
  // With checks off, the two tables may move to another collation one after the other.
  const bothText = column.type.kind === 'text' && referenced.type.kind === 'text';
  if (own === other || (bothText && !schema.session.foreignKeyChecks)) return;
  throw new SqlError(
    DDL_ER.INCOMPATIBLE_COLUMNS,
    `Referencing column '${column.name}' and referenced column '${referenced.name}' in foreign key constraint ` +
      `'${key.name}' are incompatible: ${own} and ${other}`,
  );
}

/** Rewrites each key that points at `parent`. */
export function redirectReferences(
  schema: SchemaDraft,
  parent: TableDefinition,
  redirect: (key: ForeignKeyDefinition) => ForeignKeyDefinition,
): void {
  for (const { child, foreignKey } of schema.referencesTo(parent)) {
    const redirected = redirect(foreignKey);
    if (JSON.stringify(redirected) === JSON.stringify(foreignKey)) continue;
    const current = schema.table(child);
    schema.putTable({
      ...current,
      foreignKeys: current.foreignKeys.map((key) => (key === foreignKey ? redirected : key)),
    });
  }
}

/** Call it once every table that goes has been removed from the draft. */
export function checkNotReferenced(schema: SchemaDraft, dropped: TableDefinition): void {
  const [reference] = schema.session.foreignKeyChecks ? schema.referencesTo(dropped) : [];
  if (!reference) return;
  throw new SqlError(
    DDL_ER.TABLE_IS_REFERENCED,
    `Cannot drop table '${dropped.name}' referenced by a foreign key constraint '${reference.foreignKey.name}' ` +
      `on table '${reference.child.name}'`,
  );
}

/** Emptying a whole table spares the keys by which it refers to itself. */
export function checkMayDiscardRows(schema: SchemaDraft, table: TableDefinition, all: boolean): void {
  if (!schema.session.foreignKeyChecks) return;
  const reference = schema.referencesTo(table).find(({ child }) => !all || child.id !== table.id);
  if (!reference) return;
  throw new SqlError(
    DDL_ER.TRUNCATE_REFERENCED,
    `Cannot truncate a table referenced in a foreign key constraint ('${reference.foreignKey.name}' of ` +
      `'${reference.child.name}'); use DELETE`,
  );
}
