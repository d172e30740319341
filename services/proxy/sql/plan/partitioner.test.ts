import type { PartitionScheme, TableDefinition } from '../../../../lib/sql/schema';
import { BIGINT, varchar } from '../../../../lib/sql/types';
import { modelOf } from '../bind/table-model';

function partitionerOf(partitioning: PartitionScheme, bounds: readonly (readonly (string | null)[] | undefined)[]) {
  const table: TableDefinition = {
    id: 1,
    database: 'd',
    name: 't',
    columns: [
      { id: 1, name: 'n', type: BIGINT, nullable: true },
      { id: 2, name: 's', type: varchar(9), nullable: true },
    ],
    nextColumnId: 3,
    primary: { name: 'PRIMARY', space: 1, unique: true, parts: [{ column: 1 }, { column: 2 }] },
    indexes: [],
    partitioning,
    partitions: bounds.map((lessThan, at) => ({ name: `p${at}`, stream: 2, lessThan })),
    checks: [],
    foreignKeys: [],
    autoIncrementCounter: 'a',
    rowIdCounter: 'r',
    collation: 'utf8mb4_general_ci',
  };
  return modelOf(table).partitioner;
}

const unbounded = (count: number) => Array.from({ length: count }, () => undefined);

test('HASH takes the absolute value, exactly to 64 bits', () => {
  const { find } = partitionerOf({ method: 'hash', expression: '`n`', columns: [1] }, unbounded(7));
  expect([9, -9, null, 9007199254740993n].map((n) => find([n, null]))).toEqual([2, 2, 0, 5]);
});

test('KEY keeps its hash, since stored rows lie by it, and equal values share a partition', () => {
  const { find } = partitionerOf({ method: 'key', columns: [1, 2] }, unbounded(1000));
  expect([find([1, 'a']), find([1, 'A ']), find([2, 'a']), find([null, null])]).toEqual([164, 164, 182, 411]);
});

test('RANGE COLUMNS compares tuples, and prunes by the first column', () => {
  const bounds = [
    ['10', 'm'],
    ['10', null],
    ['20', 'a'],
  ];
  const partitioner = partitionerOf({ method: 'range-columns', columns: [1, 2] }, bounds);
  const rows = [
    [null, 'z'],
    [10, 'a'],
    [10, 'm'],
    [11, 'a'],
    [20, 'a'],
  ];
  expect(rows.map(partitioner.find)).toEqual([0, 0, 1, 2, -1]);
  expect(partitioner.between(10, 10, false)).toEqual([0, 1, 2]);
  expect(partitioner.between(null, 10, true)).toEqual([0]);
  expect(partitioner.between(11, null, false)).toEqual([2]);
});
