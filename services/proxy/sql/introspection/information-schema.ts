import type { Partition, TableDefinition } from '../../../../lib/sql/schema';
import { charsetOf, COLLATIONS, DEFAULT_COLLATION } from '../../../../lib/sql/types';
import type { Value } from '../../../../lib/sql/values';
import type { DataAccess } from '../../ports/data-access';
import { isUpdatable } from '../bind/view';
import type { Catalog, Database, View, VirtualTable } from '../catalog/catalog';
import { INFORMATION_SCHEMA } from '../catalog/names';
import { RESERVED_WORDS } from '../syntax/keywords';
import { COLUMNS, columnItems } from './columns';
import * as keys from './keys';
import { columnsOf, datetime, exactName, integer, label, tabulate, text, yesNo, type Fields } from './listing';
import { ENGINE, statusOf, TABLES, visibleRelations, visibleTables } from './relations';
import { CHARACTER_SETS, COLLATION_FIELDS, DEFAULT_COLLATIONS, EMPTY_TABLES, ENGINES } from './server';
import { partitionBound, partitionMethod, partitionSubject } from './show-create';

const SCHEMATA: Fields<Database> = {
  CATALOG_NAME: exactName('def'),
  SCHEMA_NAME: exactName(({ name }) => name),
  DEFAULT_CHARACTER_SET_NAME: label(({ collation }) => charsetOf(collation)),
  DEFAULT_COLLATION_NAME: label(({ collation }) => collation),
  SQL_PATH: label(null),
  DEFAULT_ENCRYPTION: label('NO'),
};

const viewFields = (catalog: Catalog): Fields<View> => ({
  TABLE_CATALOG: exactName('def'),
  TABLE_SCHEMA: exactName(({ definition }) => definition.database),
  TABLE_NAME: exactName(({ definition }) => definition.name),
  VIEW_DEFINITION: text(({ definition }) => definition.text),
  CHECK_OPTION: label('NONE'),
  IS_UPDATABLE: label((view) => yesNo(isUpdatable(view, catalog))),
  DEFINER: label('root@%'),
  SECURITY_TYPE: label('INVOKER'),
  CHARACTER_SET_CLIENT: label(charsetOf(DEFAULT_COLLATION)),
  COLLATION_CONNECTION: label(DEFAULT_COLLATION),
});

interface PartitionItem {
  readonly table: TableDefinition;
  /** Undefined in the one row of a table that is not partitioned. */
  readonly partition?: Partition;
  readonly position?: number;
}

const partitionItems = (table: TableDefinition): PartitionItem[] =>
  table.partitioning.method === 'none'
    ? [{ table }]
    : table.partitions.map((partition, at) => ({ table, partition, position: at + 1 }));

const PARTITIONS: Fields<PartitionItem> = {
  TABLE_CATALOG: exactName('def'),
  TABLE_SCHEMA: exactName(({ table }) => table.database),
  TABLE_NAME: exactName(({ table }) => table.name),
  PARTITION_NAME: label(({ partition }) => partition?.name),
  SUBPARTITION_NAME: label(null),
  PARTITION_ORDINAL_POSITION: integer(({ position }) => position),
  SUBPARTITION_ORDINAL_POSITION: integer(null),
  PARTITION_METHOD: label(({ table, partition }) => partition && partitionMethod(table)),
  SUBPARTITION_METHOD: label(null),
  PARTITION_EXPRESSION: text(({ table, partition }) => partition && partitionSubject(table)),
  SUBPARTITION_EXPRESSION: text(null),
  PARTITION_DESCRIPTION: text(({ table, partition }) => partition && partitionBound(table, partition)),
  TABLE_ROWS: integer(null),
  AVG_ROW_LENGTH: integer(null),
  DATA_LENGTH: integer(null),
  MAX_DATA_LENGTH: integer(null),
  INDEX_LENGTH: integer(null),
  DATA_FREE: integer(null),
  CREATE_TIME: datetime(null),
  UPDATE_TIME: datetime(null),
  CHECK_TIME: datetime(null),
  CHECKSUM: integer(null),
  PARTITION_COMMENT: text(''),
  NODEGROUP: label(''),
  TABLESPACE_NAME: label(null),
};

const virtualTable = <Item>(name: string, fields: Fields<Item>, rows: VirtualTable['rows']): VirtualTable => ({
  kind: 'virtual',
  database: INFORMATION_SCHEMA,
  name,
  columns: columnsOf(fields),
  rows,
});

/** Made once: an ORM's union of one query per table would else cost the square of the schema's size. */
function fixedTable<Item>(name: string, fields: Fields<Item>, items: () => readonly Item[]): VirtualTable {
  let rows: readonly Value[][] | undefined;
  return virtualTable(name, fields, () => Promise.resolve([...(rows ??= tabulate(items(), fields).rows)]));
}

/** The counters move without the catalog, so they are read once for each statement. */
function tablesTable(catalog: Catalog): VirtualTable {
  const rowsByStatement = new WeakMap<DataAccess, Promise<readonly Value[][]>>();
  const read = async (data: DataAccess): Promise<readonly Value[][]> =>
    tabulate(await Promise.all(visibleRelations(catalog).map((relation) => statusOf(relation, data))), TABLES).rows;
  return virtualTable('TABLES', TABLES, async (data) => {
    const rows = rowsByStatement.get(data) ?? read(data);
    rowsByStatement.set(data, rows);
    return [...(await rows)];
  });
}

export function informationSchema(catalog: Catalog): VirtualTable[] {
  const perTable = <Item>(
    name: string,
    fields: Fields<Item>,
    items: (table: TableDefinition) => Item[],
  ): VirtualTable => fixedTable(name, fields, () => visibleTables(catalog).flatMap(items));
  const { COLLATION_NAME, CHARACTER_SET_NAME } = COLLATION_FIELDS;
  return [
    fixedTable('SCHEMATA', SCHEMATA, () => catalog.databases()),
    tablesTable(catalog),
    fixedTable('COLUMNS', COLUMNS, () => visibleRelations(catalog).flatMap(columnItems)),
    fixedTable('VIEWS', viewFields(catalog), () =>
      visibleRelations(catalog).filter((relation) => relation.kind === 'view'),
    ),
    perTable('PARTITIONS', PARTITIONS, partitionItems),
    perTable('STATISTICS', keys.STATISTICS, keys.keyPartItems),
    perTable('TABLE_CONSTRAINTS', keys.TABLE_CONSTRAINTS, keys.constraintItems),
    perTable('CHECK_CONSTRAINTS', keys.CHECK_CONSTRAINTS, (table) =>
      keys.constraintItems(table).filter(({ check }) => check),
    ),
    perTable('KEY_COLUMN_USAGE', keys.KEY_COLUMN_USAGE, keys.keyColumnItems),
    perTable('REFERENTIAL_CONSTRAINTS', keys.REFERENTIAL_CONSTRAINTS, (table) => keys.referenceItems(table, catalog)),
    fixedTable('CHARACTER_SETS', CHARACTER_SETS, () => DEFAULT_COLLATIONS),
    fixedTable('COLLATIONS', COLLATION_FIELDS, () => COLLATIONS),
    fixedTable('COLLATION_CHARACTER_SET_APPLICABILITY', { COLLATION_NAME, CHARACTER_SET_NAME }, () => COLLATIONS),
    fixedTable('ENGINES', ENGINES, () => [ENGINE]),
    fixedTable<string>('KEYWORDS', { WORD: label((word) => word), RESERVED: integer(1) }, () => [...RESERVED_WORDS]),
    ...Object.entries(EMPTY_TABLES).map(([name, fields]) => fixedTable<never>(name, fields, () => [])),
  ];
}
