import type { QualifiedName, TableDefinition } from '../../../../lib/sql/schema';
import { toInteger, type Integer } from '../../../../lib/sql/values';
import type { DataAccess } from '../../ports/data-access';
import type { Catalog, Relation } from '../catalog/catalog';
import { counter, datetime, exactName, integer, label, text, type Fields } from './listing';

/** Tools choose their dialect by this name, and Tidemark's tables behave like that engine's. */
export const ENGINE = 'InnoDB';

export const nameOf = (relation: Relation): QualifiedName =>
  relation.kind === 'virtual' ? relation : relation.definition;

export const relationType = ({ kind }: Relation): string =>
  ({ table: 'BASE TABLE', view: 'VIEW', virtual: 'SYSTEM VIEW' })[kind];

export const visibleRelations = (catalog: Catalog): Relation[] =>
  catalog.databases().flatMap(({ name }) => catalog.relations(name));

export const visibleTables = (catalog: Catalog): TableDefinition[] =>
  visibleRelations(catalog).flatMap((relation) => (relation.kind === 'table' ? [relation.definition] : []));

export async function nextAutoIncrement(table: TableDefinition, data: DataAccess): Promise<Integer | undefined> {
  if (!table.columns.some(({ autoIncrement }) => autoIncrement)) return undefined;
  return toInteger(await data.takeFromCounter(table.autoIncrementCounter, 0));
}

export interface RelationStatus {
  readonly relation: Relation;
  readonly table?: TableDefinition;
  readonly autoIncrement?: Integer;
}

export async function statusOf(relation: Relation, data: DataAccess): Promise<RelationStatus> {
  if (relation.kind !== 'table') return { relation };
  return { relation, table: relation.definition, autoIncrement: await nextAutoIncrement(relation.definition, data) };
}

/** No statistics are kept, so the sizes and times are NULL. */
export const TABLES = {
  TABLE_CATALOG: exactName('def'),
  TABLE_SCHEMA: exactName(({ relation }) => nameOf(relation).database),
  TABLE_NAME: exactName(({ relation }) => nameOf(relation).name),
  TABLE_TYPE: label(({ relation }) => relationType(relation)),
  ENGINE: label(({ table }) => table && ENGINE),
  VERSION: integer(({ table }) => table && 10),
  ROW_FORMAT: label(({ table }) => table && 'Dynamic'),
  TABLE_ROWS: integer(null),
  AVG_ROW_LENGTH: integer(null),
  DATA_LENGTH: integer(null),
  MAX_DATA_LENGTH: integer(null),
  INDEX_LENGTH: integer(null),
  DATA_FREE: integer(null),
  AUTO_INCREMENT: counter(({ autoIncrement }) => autoIncrement),
  CREATE_TIME: datetime(null),
  UPDATE_TIME: datetime(null),
  CHECK_TIME: datetime(null),
  TABLE_COLLATION: label(({ table }) => table?.collation),
  CHECKSUM: integer(null),
  CREATE_OPTIONS: label(({ table }) => table && (table.partitioning.method === 'none' ? '' : 'partitioned')),
  TABLE_COMMENT: text(({ relation, table }) => (relation.kind === 'view' ? 'VIEW' : (table?.comment ?? ''))),
} satisfies Fields<RelationStatus>;

export const SHOW_TABLE_STATUS: Fields<RelationStatus> = {
  Name: TABLES.TABLE_NAME,
  Engine: TABLES.ENGINE,
  Version: TABLES.VERSION,
  Row_format: TABLES.ROW_FORMAT,
  Rows: TABLES.TABLE_ROWS,
  Avg_row_length: TABLES.AVG_ROW_LENGTH,
  Data_length: TABLES.DATA_LENGTH,
  Max_data_length: TABLES.MAX_DATA_LENGTH,
  Index_length: TABLES.INDEX_LENGTH,
  Data_free: TABLES.DATA_FREE,
  Auto_increment: TABLES.AUTO_INCREMENT,
  Create_time: TABLES.CREATE_TIME,
  Update_time: TABLES.UPDATE_TIME,
  Check_time: TABLES.CHECK_TIME,
  Collation: TABLES.TABLE_COLLATION,
  Checksum: TABLES.CHECKSUM,
  Create_options: TABLES.CREATE_OPTIONS,
  Comment: TABLES.TABLE_COMMENT,
};
