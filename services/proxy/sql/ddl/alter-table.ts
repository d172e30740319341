import { notSupported } from '../../../../lib/base/sql-error';
import type { TableDefinition } from '../../../../lib/sql/schema';
import type { AlterAction, AlterTable, PartitionAction, TableOptions } from '../syntax/ast';
import { alterColumns, type ColumnRenames } from './alter-columns';
import { alterPartitions, type Repartitioning } from './alter-partitions';
import { resolveCollation, withCollation } from './column-type';
import { addConstraints, dropConstraint, enforceCheck, renameIndexes } from './constraints';
import { resetAutoIncrement } from './counters';
import { checkForeignKeys, checkMayDiscardRows, redirectReferences } from './foreign-keys';
import { checkedComment } from './limits';
import { migrateRows } from './migrate-rows';
import { renameRelation } from './rename';
import type { SchemaDraft } from './schema-draft';
import { definitionOf, draftOf, type TableDraft } from './table-draft';
import { checkTable } from './table-rules';

const isPartitionAction = (action: AlterAction): action is PartitionAction => action.kind.includes('partition');

/** Returns the number of rows that were copied. */
export async function alterTable(schema: SchemaDraft, { table: name, actions }: AlterTable): Promise<number> {
  const before = schema.table(schema.writableName(name));
  if (actions.length === 0) return 0;
  const draft = draftOf(before);
  const options = applyOptions(draft, actions);
  const renames = applyActions(schema, draft, actions);
  const repartitioning = applyPartitionActions(schema, draft, before, actions);

  // Only the keys that stood before the statement name the columns as they were.
  const added = draft.foreignKeys.filter((key) => !before.foreignKeys.includes(key));
  schema.putTable(definitionOf(draft, before));
  redirectReferences(schema, before, (key) => {
    if (added.includes(key)) return key;
    return { ...key, parentColumns: key.parentColumns.map((column) => renames.get(column.toLowerCase()) ?? column) };
  });
  const planned = schema.table(before);
  checkTable(planned);
  checkForeignKeys(schema, planned, before);
  const newName = actions.findLast((action) => action.kind === 'rename-table')?.to;

  await schema.lockEditedTables();
  const counted = await resetAutoIncrement(schema, before, planned, options.autoIncrement);
  const { table, copiedRows } = await migrateRows(schema, before, counted, { ...repartitioning, renames, added });
  if (newName) renameRelation(schema, table, schema.writableName(newName), { mayStay: true });
  return copiedRows;
}

function applyOptions(table: TableDraft, actions: readonly AlterAction[]): TableOptions {
  let options: TableOptions = {};
  for (const action of actions) {
    if (action.kind === 'options' || action.kind === 'convert-charset') options = { ...options, ...action.options };
  }
  table.collation = resolveCollation(options, table.collation);
  table.comment = checkedComment('table', table.name, options.comment ?? table.comment);
  return options;
}

/** What goes is taken away before anything is added, wherever it stands in the statement. */
function applyActions(schema: SchemaDraft, table: TableDraft, actions: readonly AlterAction[]): ColumnRenames {
  for (const action of actions)
    if (action.kind === 'drop' && action.what !== 'column') dropConstraint(schema, table, action);
  renameIndexes(
    table,
    actions.flatMap((action) => (action.kind === 'rename-index' ? [action] : [])),
  );
  const renames = alterColumns(schema, table, actions);
  if (actions.some(({ kind }) => kind === 'convert-charset'))
    table.columns = table.columns.map((column) => ({ ...column, type: withCollation(column.type, table.collation) }));
  addConstraints(
    schema,
    table,
    actions.filter((action) => action.kind === 'add-constraint'),
  );
  for (const action of actions) if (action.kind === 'enforce-check') enforceCheck(table, action.name, action.enforced);
  return renames;
}

function applyPartitionActions(
  schema: SchemaDraft,
  table: TableDraft,
  before: TableDefinition,
  actions: readonly AlterAction[],
): Repartitioning {
  const [action, second] = actions.filter(isPartitionAction);
  if (second) throw notSupported('several changes of partitions in one ALTER TABLE');
  const repartitioning = action ? alterPartitions(schema, table, action) : { movesRows: false };
  if (repartitioning.keep) checkMayDiscardRows(schema, before, repartitioning.keep.length === 0);
  return repartitioning;
}
