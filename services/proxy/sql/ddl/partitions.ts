import { defined } from '../../../../lib/base/assert';
import { SqlError } from '../../../../lib/base/sql-error';
import { columnById, findColumn, type Partition, type PartitionScheme } from '../../../../lib/sql/schema';
import type { PartitioningSpec, PartitionSpec } from '../syntax/ast';
import { constantText, evaluateConstant } from './constant';
import { columnIds, named } from './constraints';
import { DDL_ER } from './errors';
import { checkedName, MAX_PARTITIONS } from './limits';
import type { SchemaDraft } from './schema-draft';
import { columnsIn, storedText } from './stored-expression';
import { PRIMARY, type TableDraft } from './table-draft';

export const isRange = ({ method }: PartitionScheme): boolean => method === 'range' || method === 'range-columns';

export function setPartitioning(schema: SchemaDraft, table: TableDraft, spec: PartitioningSpec | undefined): void {
  table.partitioning = spec ? resolveScheme(table, spec) : { method: 'none' };
  table.partitions = [];
  if (spec?.count !== undefined && spec.partitions.length > 0 && spec.count !== spec.partitions.length)
    throw new SqlError(DDL_ER.PARTITION_COUNT_MISMATCH, 'Wrong number of partitions defined, mismatch with PARTITIONS');
  insertPartitions(schema, table, 0, spec?.partitions ?? [], spec?.count);
}

function resolveScheme(table: TableDraft, { method, expression, columns }: PartitioningSpec): PartitionScheme {
  if (method === 'hash' || method === 'range') {
    const written = defined(expression, 'the partitioning expression');
    const text = storedText(written, 'a partitioning function', DDL_ER.WRONG_PARTITION_EXPRESSION);
    const used = columnsIn(text, table.columns, 'partition function').map(({ id }) => id);
    if (used.length === 0)
      throw new SqlError(DDL_ER.WRONG_PARTITION_EXPRESSION, 'A partitioning function must depend on a column');
    return { method, expression: text, columns: used };
  }
  if (columns.length === 0) return { method, columns: identifyingColumns(table) };
  const ids = columns.map((name) => {
    const column = findColumn(table, name);
    if (column) return column.id;
    throw new SqlError(DDL_ER.NO_PARTITION_COLUMN, `Partitioning column '${name}' not found in table`);
  });
  if (new Set(ids).size < ids.length)
    throw new SqlError(DDL_ER.DUPLICATE_PARTITION_COLUMN, 'Duplicate partition field name');
  return { method, columns: ids };
}

/** What `KEY ()` stands for. */
function identifyingColumns(table: TableDraft): number[] {
  const key =
    named(table.indexes, PRIMARY) ??
    table.indexes.find((index) => index.unique && columnIds(index).every((id) => !columnById(table, id).nullable));
  if (key) return columnIds(key);
  throw new SqlError(DDL_ER.NO_PARTITION_COLUMN, 'PARTITION BY KEY () needs a primary key; name the columns');
}

export function spreadOverStreams(schema: SchemaDraft, partitions: readonly Omit<Partition, 'stream'>[]): Partition[] {
  const streams = schema.streamsByLoad();
  return partitions.map((partition, at) => ({
    ...partition,
    stream: defined(streams[at % streams.length], 'a log stream'),
  }));
}

/** Without `specs`, makes `count` partitions. */
export function insertPartitions(
  schema: SchemaDraft,
  table: TableDraft,
  position: number,
  specs: readonly PartitionSpec[],
  count = 1,
): void {
  if (specs.length === 0 && isRange(table.partitioning))
    throw new SqlError(DDL_ER.PARTITIONS_UNDEFINED, 'For RANGE partitions each partition must be defined');
  const added = specs.length || count;
  if (added === 0) throw new SqlError(DDL_ER.ZERO_PARTITIONS, 'Number of partitions = 0 is not an allowed value');
  if (table.partitions.length + added > MAX_PARTITIONS)
    throw new SqlError(DDL_ER.TOO_MANY_PARTITIONS, `Too many partitions (max = ${MAX_PARTITIONS})`);
  const unplaced = Array.from({ length: added }, (_, at) => {
    const spec = specs[at] ?? { name: `p${position + at}` };
    return { name: checkedName('partition', spec.name), lessThan: resolveBound(schema, table, spec) };
  });
  const partitions = spreadOverStreams(schema, unplaced);
  table.partitions = table.partitions.slice(0, position).concat(partitions, table.partitions.slice(position));
  checkPartitionList(table.partitions);
}

function checkPartitionList(partitions: readonly Partition[]): void {
  const seen = new Set<string>();
  for (const [at, { name, lessThan }] of partitions.entries()) {
    if (seen.has(name.toLowerCase()))
      throw new SqlError(DDL_ER.DUPLICATE_PARTITION, `Duplicate partition name ${name}`);
    seen.add(name.toLowerCase());
    if (lessThan?.[0] === null && at < partitions.length - 1)
      throw new SqlError(DDL_ER.MAXVALUE_NOT_LAST, 'MAXVALUE can only be used in last partition definition');
  }
}

function resolveBound(
  schema: SchemaDraft,
  table: TableDraft,
  { name, lessThan }: PartitionSpec,
): Partition['lessThan'] {
  const { partitioning } = table;
  if (!isRange(partitioning)) {
    if (!lessThan) return undefined;
    throw new SqlError(DDL_ER.PARTITION_TAKES_NO_BOUND, 'Only RANGE PARTITIONING can use VALUES LESS THAN');
  }
  if (!lessThan)
    throw new SqlError(DDL_ER.PARTITION_NEEDS_BOUND, 'RANGE PARTITIONING requires VALUES LESS THAN for each partition');
  const columns = partitioning.method === 'range-columns' ? partitioning.columns : [undefined];
  if (lessThan.length !== columns.length)
    throw new SqlError(DDL_ER.BOUND_COUNT_MISMATCH, `Partition '${name}' needs one bound for each partitioning column`);
  return lessThan.map((expression, at) => {
    if (!expression) return null;
    const given = evaluateConstant(expression, schema.evaluation);
    if (given.value === null)
      throw new SqlError(DDL_ER.NULL_BOUND, 'Not allowed to use NULL value in VALUES LESS THAN');
    const column = columns[at];
    if (column === undefined && given.type.kind !== 'integer')
      throw new SqlError(DDL_ER.BOUND_NOT_INTEGER, `VALUES value for partition '${name}' must have type INT`);
    const text = constantText(
      given,
      column === undefined ? given.type : columnById(table, column).type,
      schema.evaluation,
    );
    if (text === undefined) throw new SqlError(DDL_ER.WRONG_BOUND_TYPE, 'Partition column values of incorrect type');
    return text;
  });
}
