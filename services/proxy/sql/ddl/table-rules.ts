import { ER, notSupported, SqlError } from '../../../../lib/base/sql-error';
import {
  columnById,
  declaredIndexes,
  isLob,
  visibleColumns,
  type ColumnDefinition,
  type IndexDefinition,
  type KeyPart,
  type TableDefinition,
} from '../../../../lib/sql/schema';
import { declaredKeyBytes } from '../../../../lib/sql/types';
import { duplicateColumn } from '../bind/errors';
import { firstRepeatedName } from '../bind/scope';
import { validateTable } from '../table-work';
import { DDL_ER } from './errors';
import { MAX_COLUMNS, MAX_DECLARED_KEY_BYTES, MAX_KEY_PARTS } from './limits';
import { columnsIn } from './stored-expression';
import { PRIMARY } from './table-draft';

/** All that must hold within one table, however it came about. */
export function checkTable(table: TableDefinition): void {
  checkColumns(visibleColumns(table));
  for (const index of declaredIndexes(table)) checkIndex(table, index);
  checkAutoIncrement(table);
  checkExpressions(table);
  checkPartitionColumns(table);
  validateTable(table);
}

export function checkColumnCount(count: number): void {
  if (count === 0) throw new SqlError(DDL_ER.NO_COLUMNS, 'A table must have at least 1 column');
  if (count > MAX_COLUMNS) throw new SqlError(DDL_ER.TOO_MANY_COLUMNS, `Too many columns (max = ${MAX_COLUMNS})`);
}

export function checkColumns(columns: readonly { readonly name: string }[]): void {
  checkColumnCount(columns.length);
  const repeated = firstRepeatedName(columns);
  if (repeated !== undefined) throw duplicateColumn(repeated);
}

function checkIndex(table: TableDefinition, { name, parts }: IndexDefinition): void {
  if (parts.length > MAX_KEY_PARTS)
    throw new SqlError(DDL_ER.TOO_MANY_KEY_PARTS, `Too many key parts specified; max ${MAX_KEY_PARTS} parts allowed`);
  checkColumns(parts.map(({ column }) => columnById(table, column)));
  const bytes = parts.reduce((sum, part) => sum + checkedPartBytes(columnById(table, part.column), part), 0);
  if (bytes > MAX_DECLARED_KEY_BYTES) {
    const message = `Specified key was too long; max key length is ${MAX_DECLARED_KEY_BYTES} bytes`;
    throw new SqlError(ER.TOO_LONG_KEY, message);
  }
  if (name === PRIMARY && parts.some(({ prefixLength }) => prefixLength !== undefined))
    throw notSupported('a column prefix in a primary key; use a UNIQUE index');
}

function checkedPartBytes({ name, type }: ColumnDefinition, { prefixLength }: KeyPart): number {
  if (type.kind === 'json')
    throw new SqlError(DDL_ER.JSON_KEY, `JSON column '${name}' supports indexing only via generated columns`);
  if (prefixLength === undefined && isLob(type)) {
    const message = `BLOB/TEXT column '${name}' used in key specification without a key length`;
    throw new SqlError(DDL_ER.BLOB_KEY_WITHOUT_LENGTH, message);
  }
  if (prefixLength === 0) throw new SqlError(DDL_ER.EMPTY_KEY_PART, `Key part '${name}' length cannot be 0`);
  if (prefixLength !== undefined && !('length' in type && prefixLength <= type.length)) {
    const message = `Incorrect prefix key: '${name}' is not a string, or is shorter than the prefix`;
    throw new SqlError(DDL_ER.WRONG_PREFIX, message);
  }
  return declaredKeyBytes(type, prefixLength);
}

function checkAutoIncrement(table: TableDefinition): void {
  const [column, second] = table.columns.filter(({ autoIncrement }) => autoIncrement);
  if (
    !column ||
    (!second && declaredIndexes(table).some(({ parts }) => parts.some((part) => part.column === column.id)))
  )
    return;
  const message = 'Incorrect table definition; there can be only one auto column and it must be defined as a key';
  throw new SqlError(DDL_ER.WRONG_AUTO_KEY, message);
}

/** A row is completed from left to right: first its defaults, then its generated columns. AUTO_INCREMENT may come last. */
function checkComputedColumn(columns: readonly ColumnDefinition[], column: ColumnDefinition): void {
  const { name, generated, default: fallback } = column;
  const text = generated?.text ?? (fallback?.kind === 'expression' ? fallback.text : undefined);
  if (text === undefined) return;
  const owner = generated ? `generated column ${name}` : `the default of ${name}`;
  for (const used of columnsIn(text, columns, owner)) {
    if (used.autoIncrement) {
      const kind = generated ? DDL_ER.GENERATED_FROM_AUTO_INCREMENT : DDL_ER.DEFAULT_FROM_AUTO_INCREMENT;
      throw new SqlError(kind, `The auto-increment column '${used.name}' cannot be used in ${owner}`);
    }
    const isLater = columns.indexOf(used) >= columns.indexOf(column);
    if (generated ? used.generated && isLater : used.generated || (used.default?.kind === 'expression' && isLater)) {
      const kind = generated ? DDL_ER.GENERATED_FROM_LATER : DDL_ER.DEFAULT_FROM_LATER;
      throw new SqlError(kind, `'${used.name}' is computed after ${owner}, so it cannot be used there`);
    }
  }
}

function checkExpressions({ columns, checks }: TableDefinition): void {
  for (const column of columns) checkComputedColumn(columns, column);
  for (const { name, expression } of checks) {
    if (columnsIn(expression, columns, `check constraint ${name}`).some(({ autoIncrement }) => autoIncrement)) {
      const message = `Check constraint '${name}' cannot refer to an auto-increment column`;
      throw new SqlError(DDL_ER.CHECK_ON_AUTO_INCREMENT, message);
    }
  }
}

/** Uniqueness is checked within one partition, so rows with equal keys must never lie in two. */
function checkPartitionColumns(table: TableDefinition): void {
  if (table.partitioning.method === 'none') return;
  for (const { id, name, type } of table.partitioning.columns.map((column) => columnById(table, column))) {
    if (isLob(type) || type.kind === 'json')
      throw new SqlError(
        DDL_ER.BLOB_PARTITION_COLUMN,
        `The BLOB, TEXT or JSON column '${name}' cannot partition a table`,
      );
    // A function could tell apart two strings that a collation holds equal.
    if (type.kind === 'text' && 'expression' in table.partitioning) {
      const message = `A partition function cannot use the text column '${name}'; use KEY or RANGE COLUMNS`;
      throw new SqlError(DDL_ER.PARTITION_FUNCTION_NOT_ALLOWED, message);
    }
    if (type.kind === 'timestamp' && table.partitioning.method === 'range-columns') {
      const message = `RANGE COLUMNS cannot use the TIMESTAMP '${name}'; use RANGE (UNIX_TIMESTAMP(${name}))`;
      throw new SqlError(DDL_ER.WRONG_PARTITION_COLUMN_TYPE, message);
    }
    const lacking = declaredIndexes(table).find(
      ({ unique, parts }) => unique && !parts.some((part) => part.column === id && part.prefixLength === undefined),
    );
    if (lacking) {
      const key = lacking.name === PRIMARY ? 'A PRIMARY KEY' : 'A UNIQUE INDEX';
      const message = `${key} must include all columns in the table's partitioning function; add '${name}' to it`;
      throw new SqlError(DDL_ER.KEY_LACKS_PARTITION_COLUMN, message);
    }
  }
}
