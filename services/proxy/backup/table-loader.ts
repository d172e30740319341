import type { StreamId } from '../../../lib/base/ids';
import { ER, SqlError } from '../../../lib/base/sql-error';
import type { BackupRows } from '../../../lib/gen/tidemark/v1/backup';
import { decodeRows } from '../../../lib/sql/encoding';
import { encodeOperations, type Operation } from '../../../lib/sql/fragment';
import type { TableDefinition } from '../../../lib/sql/schema';
import { createContext, type Row } from '../../../lib/sql/values';
import type { SchemaChange } from '../ports/catalog-store';
import { modelOf } from '../sql/bind/table-model';
import { counterValue } from '../sql/execute/new-rows';
import { addTo } from '../sql/execute/operator';
import { plainProgram } from '../sql/execute/table-writes';
import type { TableModel } from '../sql/plan/table-model';
import { malformed } from './restored-catalog';

/** Writes rows, and their index entries, into a table that no catalog names yet. Values are stored as they come. */
export class TableLoader {
  private readonly model: TableModel;
  private lastRowId = 0n;

  constructor(
    private readonly change: SchemaChange,
    table: TableDefinition,
    private lastAutoIncrement: bigint,
  ) {
    this.model = modelOf(table);
  }

  async load(batch: BackupRows): Promise<void> {
    const { partitioner, autoIncrement, rowId } = this.model;
    const rows = this.decode(batch);
    this.lastAutoIncrement = highest(rows, autoIncrement, this.lastAutoIncrement);
    this.lastRowId = highest(rows, rowId, this.lastRowId);
    const byStream = new Map<StreamId, Operation[]>();
    for (const row of rows) addTo(byStream, partitioner.streamOf(row), { kind: 'insert', row });

    for (let onDuplicate: 'refuse' | 'replace' = 'refuse'; ; onDuplicate = 'replace') {
      try {
        return await this.write(byStream, onDuplicate);
      } catch (error) {
        // Nobody else writes here, so rows that may have been committed can be written again.
        if (!(error instanceof SqlError && error.is(ER.COMMIT_UNKNOWN))) throw error;
      }
    }
  }

  async finish(): Promise<void> {
    const { autoIncrementCounter, rowIdCounter } = this.model.definition;
    await this.change.step(async (data) => {
      if (this.lastAutoIncrement > 0n) await data.takeFromCounter(autoIncrementCounter, 0, this.lastAutoIncrement);
      if (this.lastRowId > 0n) await data.takeFromCounter(rowIdCounter, 0, this.lastRowId);
    });
  }

  private decode({ count, values }: BackupRows): Row[] {
    const { database, name, columns } = this.model.definition;
    const misfit = (): SqlError => malformed(`rows of ${database}.${name} do not fit the table`);
    let rows;
    try {
      rows = decodeRows(values);
    } catch {
      throw misfit();
    }
    if (rows.length !== count || rows.some((row) => row.length !== columns.length)) throw misfit();
    return rows;
  }

  private write(byStream: ReadonlyMap<StreamId, Operation[]>, onDuplicate: 'refuse' | 'replace'): Promise<void> {
    const program = plainProgram(this.model, { ignore: false, reportRows: false, onDuplicate });
    const calls = Array.from(byStream, ([stream, operations]) => {
      const args = encodeOperations(createContext(), operations);
      return { stream, program, args, tables: [], sole: byStream.size === 1 };
    });
    return this.change.step(async (data) => void (await Promise.all(calls.map((call) => data.write(call)))));
  }
}

function highest(rows: readonly Row[], position: number | undefined, floor: bigint): bigint {
  if (position === undefined) return floor;
  return rows.map((row) => counterValue(row[position])).reduce((a, b) => (a > b ? a : b), floor);
}
