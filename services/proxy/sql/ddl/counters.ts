import { ER, SqlError } from '../../../../lib/base/sql-error';
import type { TableDefinition } from '../../../../lib/sql/schema';
import { highestValue } from '../table-work';
import type { SchemaDraft } from './schema-draft';
import { freshCounters } from './table-draft';

const MAX_AUTO_INCREMENT = 2n ** 64n - 1n;

/** The numbers that `AUTO_INCREMENT = n` passes over. */
export function skippedBy(option: string | undefined): bigint {
  if (option === undefined) return 0n;
  if (option.length <= 20 && BigInt(option) <= MAX_AUTO_INCREMENT) return BigInt(option) - 1n;
  throw new SqlError(ER.OUT_OF_RANGE, `AUTO_INCREMENT can be at most ${MAX_AUTO_INCREMENT}`);
}

export async function raiseAutoIncrement(schema: SchemaDraft, table: TableDefinition, above: bigint): Promise<void> {
  if (above > 0n) await schema.change.step((data) => data.takeFromCounter(table.autoIncrementCounter, 0, above));
}

/**
 * A counter never falls, and is not rolled back. So the table gets a new one, which starts above its rows, whenever
 * the next number is set or another column comes to take it.
 */
export async function resetAutoIncrement(
  schema: SchemaDraft,
  before: TableDefinition,
  after: TableDefinition,
  option: string | undefined,
): Promise<TableDefinition> {
  const column = after.columns.find(({ autoIncrement }) => autoIncrement);
  const old = before.columns.find(({ id }) => id === column?.id);
  if (!column || (old?.autoIncrement && option === undefined)) return after;
  const table = { ...after, autoIncrementCounter: freshCounters(await schema.change.newId()).autoIncrementCounter };
  const skipped = skippedBy(option);
  const highest = old?.type.kind === 'integer' ? await highestValue(schema.change, before, old.id, schema) : 0n;
  await raiseAutoIncrement(schema, table, highest > skipped ? highest : skipped);
  return table;
}
