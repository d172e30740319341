import { ER, SqlError } from '../../../../lib/base/sql-error';
import type { DropTables, TruncateTable } from '../syntax/ast';
import { DDL_ER } from './errors';
import { checkMayDiscardRows, checkNotReferenced } from './foreign-keys';
import type { DraftRelation, SchemaDraft } from './schema-draft';
import { freshCounters, withoutAddedValues, withSpaces } from './table-draft';

/** All of them or none. */
export function dropTables(schema: SchemaDraft, { kind, tables, ifExists }: DropTables): void {
  const dropped: DraftRelation[] = [];
  const missing: string[] = [];
  for (const name of tables.map((table) => schema.writableName(table))) {
    const relation = schema.find(name);
    const label = `${name.database}.${name.name}`;
    if (relation && `drop-${relation.kind}` === kind) dropped.push(relation);
    else if (relation?.kind === 'table') schema.complain(ifExists, DDL_ER.WRONG_OBJECT, `'${label}' is not VIEW`);
    else missing.push(label);
  }
  if (missing.length > 0 && !ifExists) throw new SqlError(ER.BAD_TABLE, `Unknown table '${missing.join()}'`);
  for (const label of missing) schema.complain(true, ER.BAD_TABLE, `Unknown table '${label}'`);
  dropRelations(schema, dropped);
}

export function dropRelations(schema: SchemaDraft, relations: readonly DraftRelation[]): void {
  for (const { definition } of relations) schema.remove(definition);
  for (const relation of relations) if (relation.kind === 'table') checkNotReferenced(schema, relation.definition);
}

/** The table moves to empty spaces and new counters, whatever its size. */
export async function truncateTable(schema: SchemaDraft, statement: TruncateTable): Promise<void> {
  const table = schema.table(schema.writableName(statement.table));
  checkMayDiscardRows(schema, table, true);
  schema.putTable(table);
  await schema.lockEditedTables();
  const emptied = await withSpaces(schema.change, withoutAddedValues(table));
  schema.putTable({ ...emptied, ...freshCounters(emptied.primary.space) });
}
