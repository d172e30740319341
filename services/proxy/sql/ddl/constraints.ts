import { ER, SqlError } from '../../../../lib/base/sql-error';
import {
  findColumn,
  sameName,
  startsWithColumns,
  type ColumnDefinition,
  type ForeignKeyDefinition,
  type IndexDefinition,
} from '../../../../lib/sql/schema';
import type { AlterAction, CheckSpec, ForeignKeySpec, IndexSpec } from '../syntax/ast';
import { DDL_ER } from './errors';
import { checkedComment, checkedName, MAX_INDEXES, MAX_NAME_LENGTH } from './limits';
import type { SchemaDraft } from './schema-draft';
import { storedText } from './stored-expression';
import { NO_SPACE, PRIMARY, type TableDraft } from './table-draft';

export type AddConstraint = Pick<Extract<AlterAction, { kind: 'add-constraint' }>, 'constraint' | 'ifNotExists'>;

export const named = <T extends { readonly name: string }>(items: readonly T[], name: string): T | undefined =>
  items.find((item) => sameName(item.name, name));

/** Foreign keys go last, so that they find the indexes that the same statement declares. */
export function addConstraints(schema: SchemaDraft, table: TableDraft, additions: readonly AddConstraint[]): void {
  const declared = additions.flatMap(({ constraint }) => constraint.name ?? []);
  for (const { constraint, ifNotExists } of additions) {
    if (constraint.kind === 'index') addIndex(schema, table, constraint, ifNotExists, declared);
    else if (constraint.kind === 'check') addCheck(table, constraint, declared);
  }
  for (const { constraint, ifNotExists } of additions)
    if (constraint.kind === 'foreign-key') addForeignKey(schema, table, constraint, ifNotExists, declared);
}

function keyColumn(table: TableDraft, name: string): ColumnDefinition {
  const column = findColumn(table, name);
  if (!column) throw new SqlError(DDL_ER.NO_KEY_COLUMN, `Key column '${name}' doesn't exist in table`);
  return column;
}

function freeIndexName(table: TableDraft, wanted: string, declared: readonly string[]): string {
  const taken = [PRIMARY, ...declared, ...table.indexes.map(({ name }) => name)];
  for (let count = 1; ; count++) {
    const name = count === 1 ? wanted : `${wanted.slice(0, MAX_NAME_LENGTH - 4)}_${count}`;
    if (!taken.some((other) => sameName(other, name))) return name;
  }
}

function checkedIndexName(name: string): string {
  if (sameName(name, PRIMARY)) throw new SqlError(DDL_ER.WRONG_INDEX_NAME, `Incorrect index name '${name}'`);
  return checkedName('index', name);
}

function addIndex(
  schema: SchemaDraft,
  table: TableDraft,
  spec: IndexSpec,
  ifNotExists: boolean,
  declared: readonly string[],
): void {
  const columns = spec.parts.map(({ column }) => keyColumn(table, column));
  const parts = spec.parts.map(({ column, prefixLength, descending }) => ({
    column: keyColumn(table, column).id,
    prefixLength,
    descending: descending || undefined,
  }));
  const name =
    spec.role === 'primary'
      ? PRIMARY
      : checkedIndexName(spec.name ?? freeIndexName(table, columns[0]?.name ?? '', declared));
  const index: IndexDefinition = {
    name,
    space: NO_SPACE,
    unique: spec.role !== 'plain',
    parts,
    comment: checkedComment('index', name, spec.comment),
  };
  const others = table.indexes.filter((other) => !other.implicit || !startsWithColumns(index, columnIds(other)));
  if (named(others, name)) {
    if (name === PRIMARY) schema.complain(ifNotExists, DDL_ER.MULTIPLE_PRIMARY_KEYS, 'Multiple primary key defined');
    else schema.complain(ifNotExists, ER.DUP_KEY_NAME, `Duplicate key name '${name}'`);
  } else setIndexes(table, [...others, index]);
}

function setIndexes(table: TableDraft, indexes: readonly IndexDefinition[]): void {
  if (indexes.length > MAX_INDEXES)
    throw new SqlError(DDL_ER.TOO_MANY_KEYS, `Too many keys specified; max ${MAX_INDEXES} keys allowed`);
  table.indexes = indexes;
}

export const columnIds = (index: IndexDefinition): number[] => index.parts.map(({ column }) => column);

/** MySQL's names for unnamed constraints: `orders_ibfk_1`, `orders_chk_1`. */
function numberedName(table: TableDraft, infix: string, taken: readonly string[]): string {
  const prefix = `${table.name.slice(0, MAX_NAME_LENGTH - 10)}_${infix}_`;
  const numbers = taken.map((name) => (name.startsWith(prefix) ? Number(name.slice(prefix.length)) || 0 : 0));
  return prefix + (numbers.reduce((highest, number) => Math.max(highest, number), 0) + 1);
}

function addCheck(table: TableDraft, spec: CheckSpec, declared: readonly string[]): void {
  const taken = table.checks.map(({ name }) => name);
  const name = checkedName('constraint', spec.name ?? numberedName(table, 'chk', [...taken, ...declared]));
  if (named(table.checks, name))
    throw new SqlError(DDL_ER.DUPLICATE_CHECK, `Duplicate check constraint name '${name}'`);
  const expression = storedText(spec.expression, `check constraint '${name}'`, DDL_ER.DISALLOWED_IN_CHECK);
  table.checks = [...table.checks, { name, expression, enforced: spec.enforced }];
}

function addForeignKey(
  schema: SchemaDraft,
  table: TableDraft,
  spec: ForeignKeySpec,
  ifNotExists: boolean,
  declared: readonly string[],
): void {
  const taken = table.foreignKeys.map(({ name }) => name);
  const given = spec.name ?? (ifNotExists ? spec.indexName : undefined);
  const name = checkedName('constraint', given ?? numberedName(table, 'ibfk', [...taken, ...declared]));
  const rivals = schema.ownersOfForeignKey(table.database, name).filter(({ id }) => id !== table.id);
  if (rivals.length > 0 || named(table.foreignKeys, name)) {
    const message = `Duplicate foreign key constraint name '${name}'`;
    return schema.complain(ifNotExists && rivals.length === 0, DDL_ER.DUPLICATE_FOREIGN_KEY, message);
  }
  if (spec.columns.length !== spec.parentColumns.length) {
    const message = `Incorrect foreign key definition for '${name}': key reference and table reference don't match`;
    throw new SqlError(DDL_ER.WRONG_FOREIGN_KEY, message);
  }
  const columns = spec.columns.map((column) => keyColumn(table, column));
  const key: ForeignKeyDefinition = {
    name,
    columns: columns.map(({ id }) => id),
    parent: schema.writableName({ database: spec.parent.database ?? table.database, name: spec.parent.name }),
    parentColumns: spec.parentColumns,
    onDelete: spec.onDelete,
    onUpdate: spec.onUpdate,
  };
  table.foreignKeys = [...table.foreignKeys, key];
  if (table.indexes.some((index) => startsWithColumns(index, key.columns))) return;
  const index: IndexDefinition = {
    name: freeIndexName(table, checkedName('index', spec.name ?? spec.indexName ?? columns[0]?.name ?? ''), []),
    space: NO_SPACE,
    unique: false,
    parts: key.columns.map((column) => ({ column })),
    implicit: true,
  };
  setIndexes(table, [...table.indexes, index]);
}

type Drop = Extract<AlterAction, { kind: 'drop' }>;

export function dropConstraint(schema: SchemaDraft, table: TableDraft, { what, name, ifExists }: Drop): void {
  const any = what === 'constraint';
  const key = any || what === 'foreign-key' ? named(table.foreignKeys, name) : undefined;
  const check = any || what === 'check' ? named(table.checks, name) : undefined;
  const index = any || what === 'index' ? named(table.indexes, name) : undefined;
  if (key) table.foreignKeys = table.foreignKeys.filter((other) => other !== key);
  else if (check) table.checks = table.checks.filter((other) => other !== check);
  else if (index && (index.unique || !any)) table.indexes = table.indexes.filter((other) => other !== index);
  else schema.complain(ifExists, DDL_ER.CANNOT_DROP, `Can't DROP '${name}'; check that column/key exists`);
}

/** The renames of one statement happen at once, so two indexes can swap names. */
export function renameIndexes(table: TableDraft, renames: readonly { name: string; to: string }[]): void {
  for (const { name } of renames) {
    if (!named(table.indexes, checkedIndexName(name)))
      throw new SqlError(DDL_ER.NO_SUCH_KEY, `Key '${name}' doesn't exist in table '${table.name}'`);
  }
  table.indexes = table.indexes.map((index) => {
    const rename = named(renames, index.name);
    return rename ? { ...index, name: checkedIndexName(rename.to), implicit: undefined } : index;
  });
  const duplicate = table.indexes.find((index) => named(table.indexes, index.name) !== index);
  if (duplicate) throw new SqlError(ER.DUP_KEY_NAME, `Duplicate key name '${duplicate.name}'`);
}

export function enforceCheck(table: TableDraft, name: string, enforced: boolean): void {
  const check = named(table.checks, name);
  if (!check) throw new SqlError(DDL_ER.NO_SUCH_CHECK, `Check constraint '${name}' is not found in the table`);
  table.checks = table.checks.map((other) => (other === check ? { ...check, enforced } : other));
}
