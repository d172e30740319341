import { ER, SqlError } from '../../../../lib/base/sql-error';
import type { Definition } from '../syntax/ast';
import { alterTable } from './alter-table';
import type { DefinitionContext } from './context';
import { createTable, createTableLike } from './create-table';
import { alterDatabase, createDatabase, dropDatabase } from './database';
import { dropTables, truncateTable } from './drop';
import { renameRelation } from './rename';
import { SchemaDraft, StaleDraft } from './schema-draft';
import { createView } from './view';

export type { DefinitionContext } from './context';

/** Each attempt that fails means that another change succeeded. */
const MAX_ATTEMPTS = 100;

/** Runs one schema change, all or nothing. Call it outside any transaction. */
export async function runDefinition(
  definition: Definition,
  context: DefinitionContext,
): Promise<{ affectedRows: number }> {
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    try {
      const { affectedRows, warnings } = await context.tenant.changeSchema(context.limits, async (change) => {
        const schema = new SchemaDraft(change, context);
        const affectedRows = (await apply(schema, definition)) ?? 0;
        await schema.publish();
        return { affectedRows, warnings: schema.warnings };
      });
      context.warnings.addPacked(warnings.pack());
      return { affectedRows };
    } catch (error) {
      if (!(error instanceof StaleDraft)) throw error;
    }
  }
  throw new SqlError(ER.TABLE_DEFINITION_CHANGED, 'Other schema changes keep getting in between; try again');
}

/** Returns the count of affected rows, where there is one. */
async function apply(schema: SchemaDraft, definition: Definition): Promise<number | void> {
  switch (definition.kind) {
    case 'create-database':
      return createDatabase(schema, definition);
    case 'alter-database':
      return alterDatabase(schema, definition);
    case 'drop-database':
      return dropDatabase(schema, definition);
    case 'create-table':
      return createTable(schema, definition);
    case 'create-table-like':
      return createTableLike(schema, definition);
    case 'alter-table':
      return alterTable(schema, definition);
    case 'truncate-table':
      return truncateTable(schema, definition);
    case 'create-view':
      return createView(schema, definition);
    case 'drop-table':
    case 'drop-view':
      return dropTables(schema, definition);
    case 'rename-table':
      for (const { from, to } of definition.renames)
        renameRelation(schema, schema.writableName(from), schema.writableName(to));
  }
}
