import { ER, notSupported, SqlError } from '../../../../lib/base/sql-error';
import {
  findColumn,
  isLob,
  sameName,
  type ColumnDefinition,
  type ColumnId,
  type ExpressionText,
  type TableDefinition,
} from '../../../../lib/sql/schema';
import type { AlterAction, ColumnPosition } from '../syntax/ast';
import { defineColumn, withDefault } from './column';
import { DDL_ER } from './errors';
import { checkedName } from './limits';
import type { SchemaDraft } from './schema-draft';
import { namesIn, withColumnsRenamed } from './stored-expression';
import { columnOf, NO_SPACE, type TableDraft } from './table-draft';
import { checkColumnCount } from './table-rules';

/** Old names, in lower case, to new ones. */
export type ColumnRenames = ReadonlyMap<string, string>;

/**
 * As in MySQL, an action finds its column by the name that it had before the statement, so two can swap names, and
 * a position goes by the new names.
 */
export function alterColumns(schema: SchemaDraft, table: TableDraft, actions: readonly AlterAction[]): ColumnRenames {
  dropColumns(schema, table, actions);
  const before = { name: table.name, columns: table.columns };
  const renames = new Map<string, string>();
  for (const action of actions) {
    if (action.kind !== 'rename-column' && action.kind !== 'change-column') continue;
    const to = action.kind === 'change-column' ? action.column.name : action.to;
    if (findColumn(before, action.name)) renames.set(action.name.toLowerCase(), checkedName('column', to));
  }
  renameColumns(table, renames);
  const current = (name: string): ColumnDefinition => {
    const id = findColumn(before, name)?.id;
    return table.columns.find((column) => column.id === id) ?? columnOf(table, name);
  };
  const define = (id: ColumnId, { column }: Extract<AlterAction, { column: unknown }>): ColumnDefinition =>
    defineColumn(id, column, table.collation, schema.evaluation);
  for (const action of actions) {
    if (action.kind === 'rename-column') columnOf(before, action.name);
    else if (action.kind === 'set-default')
      place(table, withDefault(current(action.name), action.default, schema.evaluation));
    else if (action.kind === 'change-column') {
      const old = current(action.name);
      changeColumn(table, old, define(old.id, action), action.position);
    } else if (action.kind === 'add-column') {
      const { name } = action.column;
      if (findColumn(table, name))
        schema.complain(action.ifNotExists, ER.DUP_FIELD_NAME, `Duplicate column name '${name}'`);
      else place(table, define(table.nextColumnId++, action), action.position);
      checkColumnCount(table.columns.length);
    }
  }
  if (table.columns.length === 0) {
    const message = "You can't delete all columns with ALTER TABLE; use DROP TABLE instead";
    throw new SqlError(DDL_ER.CANNOT_DROP_ALL_COLUMNS, message);
  }
  return renames;
}

/** Without a position, a column stays where it is and a new one goes last. */
function place(table: TableDraft, column: ColumnDefinition, position?: ColumnPosition): void {
  const at = table.columns.findIndex(({ id }) => id === column.id);
  const others = table.columns.filter(({ id }) => id !== column.id);
  let target = at < 0 ? others.length : at;
  if (position === 'first') target = 0;
  else if (position) target = others.indexOf(columnOf({ name: table.name, columns: others }, position.after)) + 1;
  table.columns = others.toSpliced(target, 0, column);
}

function changeColumn(
  table: TableDraft,
  old: ColumnDefinition,
  next: ColumnDefinition,
  position?: ColumnPosition,
): void {
  const { partitioning } = table;
  if (
    partitioning.method === 'range-columns' &&
    partitioning.columns.includes(old.id) &&
    old.type.kind !== next.type.kind
  )
    throw notSupported(`another kind of type for the RANGE COLUMNS column '${old.name}'; REMOVE PARTITIONING first`);
  place(table, { ...next, addedValue: old.addedValue }, position);
  // A prefix that the new type cannot have gives way to the whole column.
  const longestPrefix = isLob(next.type) ? Infinity : 'length' in next.type ? next.type.length - 1 : 0;
  table.indexes = table.indexes.map((index) => {
    const at = index.parts.findIndex(
      (part) => part.column === old.id && (part.prefixLength ?? 0) > Math.max(longestPrefix, 0),
    );
    const part = index.parts[at];
    return part
      ? { ...index, space: NO_SPACE, parts: index.parts.with(at, { ...part, prefixLength: undefined }) }
      : index;
  });
}

function renameColumns(table: TableDraft, names: ColumnRenames): void {
  const rename = (text: ExpressionText): ExpressionText => withColumnsRenamed(text, names);
  table.columns = table.columns.map((column) => ({
    ...column,
    name: names.get(column.name.toLowerCase()) ?? column.name,
    generated: column.generated && { ...column.generated, text: rename(column.generated.text) },
    default:
      column.default?.kind === 'expression'
        ? { kind: 'expression', text: rename(column.default.text) }
        : column.default,
  }));
  table.checks = table.checks.map((check) => ({ ...check, expression: rename(check.expression) }));
  if ('expression' in table.partitioning)
    table.partitioning = { ...table.partitioning, expression: rename(table.partitioning.expression) };
}

function dropColumns(schema: SchemaDraft, table: TableDraft, actions: readonly AlterAction[]): void {
  const dropped: ColumnDefinition[] = [];
  for (const action of actions) {
    if (action.kind !== 'drop' || action.what !== 'column') continue;
    const column = findColumn(table, action.name);
    if (column) dropped.push(column);
    else
      schema.complain(action.ifExists, DDL_ER.CANNOT_DROP, `Can't DROP '${action.name}'; check that column/key exists`);
    table.columns = table.columns.filter((other) => other !== column);
  }
  const isDropped = (name: string): boolean => dropped.some((column) => sameName(column.name, name));
  table.checks = table.checks.filter(({ expression }) => {
    const names = namesIn(expression);
    return names.length === 0 || !names.every(isDropped);
  });
  for (const column of dropped) {
    checkNothingNeeds(schema, table, column);
    table.indexes = table.indexes.flatMap((index) => {
      const parts = index.parts.filter((part) => part.column !== column.id);
      if (parts.length === index.parts.length) return [index];
      return parts.length === 0 ? [] : [{ ...index, space: NO_SPACE, parts }];
    });
  }
}

function checkNothingNeeds(schema: SchemaDraft, table: TableDraft, { id, name }: ColumnDefinition): void {
  const refuse = (kind: keyof typeof DDL_ER, user: string): never => {
    throw new SqlError(DDL_ER[kind], `Cannot drop column '${name}': needed in ${user}`);
  };
  const mentions = (text: ExpressionText): boolean => namesIn(text).some((used) => sameName(used, name));
  for (const { name: other, generated, default: fallback } of table.columns) {
    if (generated && mentions(generated.text)) refuse('GENERATED_DEPENDS', `the generated column '${other}'`);
    if (fallback?.kind === 'expression' && mentions(fallback.text))
      refuse('DEFAULT_DEPENDS', `the default of '${other}'`);
  }
  for (const check of table.checks)
    if (mentions(check.expression)) refuse('CHECK_DEPENDS', `the check constraint '${check.name}'`);
  if (table.partitioning.method !== 'none' && table.partitioning.columns.includes(id))
    refuse('PARTITIONING_DEPENDS', 'the partitioning function');
  for (const key of table.foreignKeys)
    if (key.columns.includes(id)) refuse('COLUMN_IN_FOREIGN_KEY', `a foreign key constraint '${key.name}'`);
  const stands = (child: TableDefinition, key: string): boolean =>
    child.id !== table.id || table.foreignKeys.some((own) => own.name === key);
  for (const { child, foreignKey } of schema.referencesTo(table)) {
    if (stands(child, foreignKey.name) && foreignKey.parentColumns.some((used) => sameName(used, name)))
      refuse('COLUMN_IS_REFERENCED', `a foreign key constraint '${foreignKey.name}' of table '${child.name}'`);
  }
}
