import {
  columnById,
  declaredIndexes,
  findColumn,
  startsWithColumns,
  type CheckDefinition,
  type ColumnId,
  type ForeignKeyDefinition,
  type IndexDefinition,
  type KeyPart,
  type TableDefinition,
} from '../../../../lib/sql/schema';
import type { Catalog } from '../catalog/catalog';
import { exactName, integer, label, text, yesNo, type Fields } from './listing';

interface OfTable {
  readonly table: TableDefinition;
}

const CATALOG = exactName<OfTable>('def');
const DATABASE = exactName<OfTable>(({ table }) => table.database);
const TABLE = exactName<OfTable>(({ table }) => table.name);

/** In MySQL's order: the primary key, unique indexes, then the others. */
export const orderedIndexes = (table: TableDefinition): IndexDefinition[] =>
  declaredIndexes(table).toSorted((a, b) => Number(b.unique) - Number(a.unique));

interface KeyPartItem extends OfTable {
  readonly index: IndexDefinition;
  readonly part: KeyPart;
  readonly position: number;
}

export const keyPartItems = (table: TableDefinition): KeyPartItem[] =>
  orderedIndexes(table).flatMap((index) => index.parts.map((part, at) => ({ table, index, part, position: at + 1 })));

export const STATISTICS = {
  TABLE_CATALOG: CATALOG,
  TABLE_SCHEMA: DATABASE,
  TABLE_NAME: TABLE,
  NON_UNIQUE: integer(({ index }) => Number(!index.unique)),
  INDEX_SCHEMA: DATABASE,
  INDEX_NAME: label(({ index }) => index.name),
  SEQ_IN_INDEX: integer(({ position }) => position),
  COLUMN_NAME: label(({ table, part }) => columnById(table, part.column).name),
  COLLATION: label(({ part }) => (part.descending ? 'D' : 'A')),
  CARDINALITY: integer(null),
  SUB_PART: integer(({ part }) => part.prefixLength),
  PACKED: label(null),
  NULLABLE: label(({ table, part }) => (columnById(table, part.column).nullable ? 'YES' : '')),
  INDEX_TYPE: label('BTREE'),
  COMMENT: label(''),
  INDEX_COMMENT: text(({ index }) => index.comment ?? ''),
  IS_VISIBLE: label('YES'),
  EXPRESSION: text(null),
} satisfies Fields<KeyPartItem>;

export const SHOW_INDEX: Fields<KeyPartItem> = {
  Table: TABLE,
  Non_unique: STATISTICS.NON_UNIQUE,
  Key_name: STATISTICS.INDEX_NAME,
  Seq_in_index: STATISTICS.SEQ_IN_INDEX,
  Column_name: STATISTICS.COLUMN_NAME,
  Collation: STATISTICS.COLLATION,
  Cardinality: STATISTICS.CARDINALITY,
  Sub_part: STATISTICS.SUB_PART,
  Packed: STATISTICS.PACKED,
  Null: STATISTICS.NULLABLE,
  Index_type: STATISTICS.INDEX_TYPE,
  Comment: STATISTICS.COMMENT,
  Index_comment: STATISTICS.INDEX_COMMENT,
  Visible: STATISTICS.IS_VISIBLE,
  Expression: STATISTICS.EXPRESSION,
};

interface ConstraintItem extends OfTable {
  readonly name: string;
  readonly type: 'PRIMARY KEY' | 'UNIQUE' | 'FOREIGN KEY' | 'CHECK';
  readonly columns: readonly ColumnId[];
  readonly key?: ForeignKeyDefinition;
  readonly check?: CheckDefinition;
}

export const constraintItems = (table: TableDefinition): ConstraintItem[] => [
  ...declaredIndexes(table)
    .filter(({ unique }) => unique)
    .map((index): ConstraintItem => {
      const type = index === table.primary ? 'PRIMARY KEY' : 'UNIQUE';
      return { table, name: index.name, type, columns: index.parts.map(({ column }) => column) };
    }),
  ...table.foreignKeys.map((key): ConstraintItem => ({
    table,
    name: key.name,
    type: 'FOREIGN KEY',
    columns: key.columns,
    key,
  })),
  ...table.checks.map((check): ConstraintItem => ({ table, name: check.name, type: 'CHECK', columns: [], check })),
];

const CONSTRAINT = {
  CONSTRAINT_CATALOG: CATALOG,
  CONSTRAINT_SCHEMA: DATABASE,
  CONSTRAINT_NAME: label<ConstraintItem>(({ name }) => name),
};

export const TABLE_CONSTRAINTS: Fields<ConstraintItem> = {
  ...CONSTRAINT,
  TABLE_SCHEMA: DATABASE,
  TABLE_NAME: TABLE,
  CONSTRAINT_TYPE: label(({ type }) => type),
  ENFORCED: label(({ check }) => yesNo(check?.enforced ?? true)),
};

export const CHECK_CONSTRAINTS: Fields<ConstraintItem> = {
  ...CONSTRAINT,
  CHECK_CLAUSE: text(({ check }) => check?.expression),
};

type KeyColumnItem = ConstraintItem & { readonly column: ColumnId; readonly at: number };

export const keyColumnItems = (table: TableDefinition): KeyColumnItem[] =>
  constraintItems(table).flatMap((item) => item.columns.map((column, at) => ({ ...item, column, at })));

export const KEY_COLUMN_USAGE: Fields<KeyColumnItem> = {
  ...CONSTRAINT,
  TABLE_CATALOG: CATALOG,
  TABLE_SCHEMA: DATABASE,
  TABLE_NAME: TABLE,
  COLUMN_NAME: label(({ table, column }) => columnById(table, column).name),
  ORDINAL_POSITION: integer(({ at }) => at + 1),
  POSITION_IN_UNIQUE_CONSTRAINT: integer(({ key, at }) => key && at + 1),
  REFERENCED_TABLE_SCHEMA: exactName(({ key }) => key?.parent.database),
  REFERENCED_TABLE_NAME: exactName(({ key }) => key?.parent.name),
  REFERENCED_COLUMN_NAME: label(({ key, at }) => key?.parentColumns[at]),
};

type ReferenceItem = ConstraintItem & { readonly key: ForeignKeyDefinition; readonly parentIndex?: string };

export const referenceItems = (table: TableDefinition, catalog: Catalog): ReferenceItem[] =>
  constraintItems(table).flatMap(({ key, ...item }) =>
    key ? [{ ...item, key, parentIndex: parentIndex(key, catalog) }] : [],
  );

function parentIndex({ parent, parentColumns }: ForeignKeyDefinition, catalog: Catalog): string | undefined {
  const relation = catalog.relation(parent.database, parent.name);
  if (relation?.kind !== 'table') return undefined;
  const columns = parentColumns.flatMap((name) => findColumn(relation.definition, name)?.id ?? []);
  return orderedIndexes(relation.definition).find((index) => startsWithColumns(index, columns))?.name;
}

export const REFERENTIAL_CONSTRAINTS: Fields<ReferenceItem> = {
  ...CONSTRAINT,
  UNIQUE_CONSTRAINT_CATALOG: CATALOG,
  UNIQUE_CONSTRAINT_SCHEMA: exactName(({ key }) => key.parent.database),
  UNIQUE_CONSTRAINT_NAME: label((item) => item.parentIndex),
  MATCH_OPTION: label('NONE'),
  UPDATE_RULE: label(({ key }) => key.onUpdate),
  DELETE_RULE: label(({ key }) => key.onDelete),
  TABLE_NAME: TABLE,
  REFERENCED_TABLE_NAME: exactName(({ key }) => key.parent.name),
};
