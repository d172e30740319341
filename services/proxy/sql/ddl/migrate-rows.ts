import {
  findColumn,
  sameName,
  type ColumnDefinition,
  type ForeignKeyDefinition,
  type TableDefinition,
} from '../../../../lib/sql/schema';
import { Mode, toCatalogText, zeroValue } from '../../../../lib/sql/values';
import { backfillIndexes, checkRows, copyRows } from '../table-work';
import type { ColumnRenames } from './alter-columns';
import type { Repartitioning } from './alter-partitions';
import { keepsStoredValues } from './column-type';
import type { SchemaDraft } from './schema-draft';
import { withColumnsRenamed } from './stored-expression';
import { NO_SPACE, withoutAddedValues, withSpaces } from './table-draft';

export interface Alteration extends Repartitioning {
  readonly renames: ColumnRenames;
  /** The foreign keys that the statement adds. */
  readonly added: readonly ForeignKeyDefinition[];
}

interface Migrated {
  readonly table: TableDefinition;
  readonly copiedRows: number;
}

/**
 * Makes the stored rows fit the new definition, with the table locked, and puts it in the draft. Nothing that a reader
 * can reach is touched: new entries go to new spaces, which come into use when the change is published.
 */
export async function migrateRows(
  schema: SchemaDraft,
  before: TableDefinition,
  planned: TableDefinition,
  alteration: Alteration,
): Promise<Migrated> {
  const migrated =
    needsCopy(before, planned, alteration) || addsZeroDates(schema, before, planned)
      ? await copyTable(schema, before, planned, alteration.keep)
      : { table: await alterInPlace(schema, before, planned, alteration.renames), copiedRows: 0 };
  schema.putTable(migrated.table);
  await checkReferences(schema, before, migrated.table, alteration.added);
  return migrated;
}

async function copyTable(
  schema: SchemaDraft,
  before: TableDefinition,
  planned: TableDefinition,
  keep: Repartitioning['keep'],
): Promise<Migrated> {
  const { change, catalog, session, nowUs, warnings, random } = schema;
  const table = await withSpaces(change, withoutAddedValues(planned));
  if (keep?.length === 0) return { table, copiedRows: 0 };
  return {
    table,
    copiedRows: await copyRows(change, before, table, { catalog, session, nowUs, warnings, random, keep }),
  };
}

/** Of the new keys, and of those with a column on either side whose values a conversion may have changed. */
export async function checkReferences(
  schema: SchemaDraft,
  before: TableDefinition,
  table: TableDefinition,
  added: readonly ForeignKeyDefinition[],
): Promise<void> {
  if (!schema.session.foreignKeyChecks) return;
  const converted = (id: number | undefined): boolean => id !== undefined && convertsValues(before, table, id);
  const doubtful = [
    ...table.foreignKeys
      .filter((key) => added.includes(key) || key.columns.some(converted))
      .map((foreignKey) => ({ child: table, foreignKey })),
    ...schema
      .referencesTo(table)
      .filter(({ foreignKey }) => foreignKey.parentColumns.some((name) => converted(findColumn(table, name)?.id))),
  ];
  for (const { child, foreignKey: key } of doubtful) {
    const parent = schema.findTable(key.parent);
    if (!parent) continue;
    // Both must hold still while they are compared.
    schema.putTable(child);
    schema.putTable(parent);
    await schema.lockEditedTables();
    await checkRows(schema.change, child, { foreignKeys: [{ key, parent }] }, schema);
  }
}

const oldColumn = (before: TableDefinition, id: number): ColumnDefinition | undefined =>
  before.columns.find((column) => column.id === id);

function convertsValues(before: TableDefinition, after: TableDefinition, id: number): boolean {
  const [from, to] = [oldColumn(before, id), oldColumn(after, id)];
  return !!from && !!to && !keepsStoredValues(from.type, to.type);
}

function needsCopy(before: TableDefinition, after: TableDefinition, { movesRows, renames }: Alteration): boolean {
  if (movesRows || after.primary.space === NO_SPACE) return true;
  return after.columns.some(({ id, generated, autoIncrement, default: fallback }) => {
    const old = oldColumn(before, id);
    if (!old) return !!generated || !!autoIncrement || (fallback !== undefined && fallback.kind !== 'constant');
    const oldFormula = old.generated && withColumnsRenamed(old.generated.text, renames);
    return (
      convertsValues(before, after, id) ||
      (!!generated && generated.text !== oldFormula) ||
      (!!autoIncrement && !old.autoIncrement)
    );
  });
}

/** Where `sql_mode` forbids them, copying the rows raises the error, and a table without rows passes. */
function addsZeroDates(schema: SchemaDraft, before: TableDefinition, after: TableDefinition): boolean {
  const isZeroDate = ({ id, type, nullable, default: fallback }: ColumnDefinition): boolean =>
    !oldColumn(before, id) && !nullable && !fallback && ['date', 'datetime', 'timestamp'].includes(type.kind);
  return (schema.evaluation.mode & Mode.NO_ZERO_DATE) !== 0 && after.columns.some(isZeroDate);
}

function addedValue({ type, nullable, default: fallback }: ColumnDefinition): string | undefined {
  if (fallback?.kind === 'constant') return fallback.text ?? undefined;
  const zero = nullable ? null : zeroValue(type);
  return zero === null ? undefined : toCatalogText(zero, type);
}

async function alterInPlace(
  schema: SchemaDraft,
  before: TableDefinition,
  planned: TableDefinition,
  renames: ColumnRenames,
): Promise<TableDefinition> {
  const { change } = schema;
  const columns = planned.columns.map((column) =>
    oldColumn(before, column.id) ? column : { ...column, addedValue: addedValue(column) },
  );
  const table = await withSpaces(change, { ...planned, columns }, ({ space }) => space === NO_SPACE);
  const notNull = columns
    .filter(({ id, nullable }) => !nullable && oldColumn(before, id)?.nullable)
    .map(({ id }) => id);
  const checks = table.checks.filter(
    ({ name, expression, enforced }) =>
      enforced &&
      !before.checks.some(
        (old) => old.enforced && sameName(old.name, name) && withColumnsRenamed(old.expression, renames) === expression,
      ),
  );
  if (notNull.length + checks.length > 0) await checkRows(change, table, { notNull, checks }, schema);
  const built = table.indexes.filter((_, at) => planned.indexes[at]?.space === NO_SPACE);
  if (built.length > 0) await backfillIndexes(change, table, built, schema);
  return table;
}
