import type { StreamId } from '../../../../lib/base/ids';
import type { Expr } from '../../../../lib/sql/expression';
import type { ColumnAssignment, RowRules, StoredTable, TableCodec } from '../../../../lib/sql/fragment';
import type { TableDefinition } from '../../../../lib/sql/schema';
import type { Partitioner } from './partitioner';

/** A table's definition with its expressions bound. In them a column is a position in the row. */
export interface TableModel {
  readonly definition: TableDefinition;
  readonly stored: StoredTable;
  readonly codec: TableCodec;
  readonly streams: readonly StreamId[];
  readonly partitioner: Partitioner;
  readonly rules: RowRules;
  /** By position. Undefined for a column that needs a value. */
  readonly defaults: readonly (Expr | undefined)[];
  readonly touches: readonly ColumnAssignment[];
  readonly autoIncrement: number | undefined;
  readonly rowId: number | undefined;
}

/** The columns that find a stored row: its key, and what decides its partition. */
export const addressPositions = (model: TableModel): number[] => [
  ...new Set([...model.codec.primary.positions, ...model.partitioner.positions]),
];
