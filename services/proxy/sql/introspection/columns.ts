import {
  declaredIndexes,
  hasPrimaryKey,
  visibleColumns,
  columnById,
  type ColumnDefinition,
  type QualifiedName,
  type TableDefinition,
} from '../../../../lib/sql/schema';
import {
  charsetOf,
  displayLength,
  integerDigits,
  MAX_BYTES_PER_CHARACTER,
  typeName,
  typeText,
  type SqlType,
} from '../../../../lib/sql/types';
import type { Relation } from '../catalog/catalog';
import { exactName, integer, label, text, yesNo, type Fields } from './listing';
import { nameOf } from './relations';

export interface ColumnItem {
  readonly owner: QualifiedName;
  readonly column: Omit<ColumnDefinition, 'id'>;
  readonly position: number;
  readonly key: string;
}

export function columnItems(relation: Relation): ColumnItem[] {
  const owner = nameOf(relation);
  if (relation.kind === 'table') {
    const table = relation.definition;
    return visibleColumns(table).map((column, at) => ({
      owner,
      column,
      position: at + 1,
      key: keyFlag(table, column),
    }));
  }
  const { columns } = relation.kind === 'view' ? relation.definition : relation;
  return columns.map((column, at) => ({ owner, column, position: at + 1, key: '' }));
}

/** As in MySQL, a unique index on NOT NULL columns is shown as the primary key of a table that has none. */
function keyFlag(table: TableDefinition, { id }: ColumnDefinition): string {
  const primary = hasPrimaryKey(table)
    ? table.primary
    : table.indexes.find(
        ({ unique, parts }) =>
          unique && parts.every((part) => !part.prefixLength && !columnById(table, part.column).nullable),
      );
  if (primary?.parts.some(({ column }) => column === id)) return 'PRI';
  const led = declaredIndexes(table).filter(({ parts }) => parts[0]?.column === id);
  if (led.some(({ unique, parts }) => unique && parts.length === 1)) return 'UNI';
  return led.length > 0 ? 'MUL' : '';
}

export const collationOf = (type: SqlType): string | undefined => ('collation' in type ? type.collation : undefined);

export const currentTimestamp = (type: SqlType): string =>
  'fsp' in type && type.fsp > 0 ? `CURRENT_TIMESTAMP(${type.fsp})` : 'CURRENT_TIMESTAMP';

/** A constant that cannot be shown as text, written as a literal. */
export function binaryLiteral(type: SqlType, stored: string): string | undefined {
  const hex = Buffer.from(stored, 'latin1').toString('hex').toUpperCase();
  if (type.kind === 'bit') return `b'${BigInt(`0x0${hex}`).toString(2)}'`;
  return type.kind === 'binary' && /[^ -~]/.test(stored) ? `0x${hex}` : undefined;
}

function defaultText({ type, default: fallback }: ColumnItem['column']): string | null {
  if (fallback?.kind === 'current-timestamp') return currentTimestamp(type);
  const stored = fallback?.text ?? null;
  return stored !== null && fallback?.kind === 'constant' ? (binaryLiteral(type, stored) ?? stored) : stored;
}

function extra(column: ColumnItem['column']): string {
  if (column.generated) return `${column.generated.stored ? 'STORED' : 'VIRTUAL'} GENERATED`;
  if (column.autoIncrement) return 'auto_increment';
  return [
    column.default && column.default.kind !== 'constant' && 'DEFAULT_GENERATED',
    column.onUpdateCurrentTimestamp && `on update ${currentTimestamp(column.type)}`,
  ]
    .filter(Boolean)
    .join(' ');
}

const characterLength = (type: SqlType): number | undefined =>
  'length' in type || 'members' in type ? displayLength(type) : undefined;

function octetLength(type: SqlType): number | undefined {
  const [length, collation] = [characterLength(type), collationOf(type)];
  const countsBytes = collation === undefined || (type.kind === 'text' && type.form === 'text');
  return countsBytes || length === undefined ? length : length * MAX_BYTES_PER_CHARACTER[charsetOf(collation)];
}

function numericPrecision(type: SqlType): number | undefined {
  if (type.kind === 'integer') return integerDigits(type);
  if (type.kind === 'decimal') return type.precision;
  return ['float', 'double', 'bit'].includes(type.kind) ? displayLength(type) : undefined;
}

export const COLUMNS = {
  TABLE_CATALOG: exactName('def'),
  TABLE_SCHEMA: exactName(({ owner }) => owner.database),
  TABLE_NAME: exactName(({ owner }) => owner.name),
  COLUMN_NAME: label(({ column }) => column.name),
  ORDINAL_POSITION: integer(({ position }) => position),
  COLUMN_DEFAULT: text(({ column }) => defaultText(column)),
  IS_NULLABLE: label(({ column }) => yesNo(column.nullable)),
  DATA_TYPE: label(({ column }) => typeName(column.type)),
  CHARACTER_MAXIMUM_LENGTH: integer(({ column }) => characterLength(column.type)),
  CHARACTER_OCTET_LENGTH: integer(({ column }) => octetLength(column.type)),
  NUMERIC_PRECISION: integer(({ column }) => numericPrecision(column.type)),
  NUMERIC_SCALE: integer(({ column: { type } }) => (type.kind === 'integer' ? 0 : 'scale' in type ? type.scale : null)),
  DATETIME_PRECISION: integer(({ column: { type } }) => ('fsp' in type ? type.fsp : null)),
  CHARACTER_SET_NAME: label(({ column: { type } }) => ('collation' in type ? charsetOf(type.collation) : null)),
  COLLATION_NAME: label(({ column }) => collationOf(column.type)),
  COLUMN_TYPE: text(({ column }) => typeText(column.type)),
  COLUMN_KEY: label(({ key }) => key),
  EXTRA: label(({ column }) => extra(column)),
  PRIVILEGES: label('select,insert,update,references'),
  COLUMN_COMMENT: text(({ column }) => column.comment ?? ''),
  GENERATION_EXPRESSION: text(({ column }) => column.generated?.text ?? ''),
  SRS_ID: integer(null),
} satisfies Fields<ColumnItem>;

export const showColumns = (full: boolean): Fields<ColumnItem> => ({
  Field: COLUMNS.COLUMN_NAME,
  Type: COLUMNS.COLUMN_TYPE,
  ...(full && { Collation: COLUMNS.COLLATION_NAME }),
  Null: COLUMNS.IS_NULLABLE,
  Key: COLUMNS.COLUMN_KEY,
  Default: COLUMNS.COLUMN_DEFAULT,
  Extra: COLUMNS.EXTRA,
  ...(full && { Privileges: COLUMNS.PRIVILEGES, Comment: COLUMNS.COLUMN_COMMENT }),
});
