import { notSupported, SqlError } from '../../../../lib/base/sql-error';
import type { Partition } from '../../../../lib/sql/schema';
import type { PartitionAction, PartitionSpec } from '../syntax/ast';
import { named } from './constraints';
import { DDL_ER } from './errors';
import { insertPartitions, isRange, setPartitioning } from './partitions';
import type { SchemaDraft } from './schema-draft';
import type { TableDraft } from './table-draft';

/** What a change of partitions means for the stored rows. */
export interface Repartitioning {
  readonly movesRows: boolean;
  /** Set where the rows of the other partitions are discarded. */
  readonly keep?: readonly string[];
}

export function alterPartitions(schema: SchemaDraft, table: TableDraft, action: PartitionAction): Repartitioning {
  if (action.kind === 'partition-by' && action.partitioning) {
    setPartitioning(schema, table, action.partitioning);
    return { movesRows: true };
  }
  if (table.partitioning.method === 'none')
    throw new SqlError(DDL_ER.NOT_PARTITIONED, 'Partition management on a not partitioned table is not possible');
  const { partitions } = table;
  const range = isRange(table.partitioning);
  switch (action.kind) {
    case 'partition-by':
      setPartitioning(schema, table, undefined);
      return { movesRows: true };
    case 'add-partitions':
      insertPartitions(schema, table, partitions.length, action.partitions, action.count);
      return { movesRows: !range };
    case 'coalesce-partitions':
      if (range) throw new SqlError(DDL_ER.ONLY_HASH_PARTITIONS, 'COALESCE PARTITION is for HASH and KEY partitions');
      table.partitions = someLeft(partitions.filter((_, at) => at < partitions.length - action.count));
      return { movesRows: true };
    case 'drop-partitions':
      if (!range) throw new SqlError(DDL_ER.ONLY_RANGE_PARTITIONS, 'DROP PARTITION is for RANGE partitions');
      table.partitions = someLeft(without(partitions, action.names));
      return { movesRows: true, keep: table.partitions.map(({ name }) => name) };
    case 'truncate-partitions':
      return { movesRows: true, keep: action.names ? without(partitions, action.names).map(({ name }) => name) : [] };
    case 'reorganize-partitions':
      if (!range) throw notSupported('REORGANIZE PARTITION for HASH and KEY; use ADD or COALESCE PARTITION');
      reorganize(schema, table, action.names, action.partitions);
      return { movesRows: true };
  }
}

function without(partitions: readonly Partition[], names: readonly string[]): Partition[] {
  const chosen = new Set(
    names.map((name) => {
      const partition = named(partitions, name);
      if (partition) return partition;
      throw new SqlError(DDL_ER.NO_SUCH_PARTITION, `Error in list of partitions: there is none named '${name}'`);
    }),
  );
  return partitions.filter((partition) => !chosen.has(partition));
}

function someLeft(partitions: Partition[]): Partition[] {
  if (partitions.length > 0) return partitions;
  throw new SqlError(DDL_ER.CANNOT_DROP_ALL_PARTITIONS, 'Cannot remove all partitions, use DROP TABLE instead');
}

function reorganize(
  schema: SchemaDraft,
  table: TableDraft,
  names: readonly string[],
  into: readonly PartitionSpec[],
): void {
  const { partitions } = table;
  const kept = without(partitions, names);
  const start = partitions.findIndex((partition, at) => kept[at] !== partition);
  const end = start + partitions.length - kept.length;
  if (kept[start] !== partitions[end])
    throw new SqlError(DDL_ER.PARTITIONS_NOT_CONSECUTIVE, 'The partitions to reorganize must be consecutive');
  table.partitions = kept;
  insertPartitions(schema, table, start, into);
  const [oldBound, newBound] = [partitions[end - 1], table.partitions[start + into.length - 1]].map((partition) =>
    JSON.stringify(partition?.lessThan),
  );
  if (end < partitions.length && oldBound !== newBound) {
    const message = 'Reorganized partitions must cover the same range, unless they are the last';
    throw new SqlError(DDL_ER.REORGANIZED_RANGE_DIFFERS, message);
  }
}
