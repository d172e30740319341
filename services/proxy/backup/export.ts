import { defined } from '../../../lib/base/assert';
import type { Cancellation } from '../../../lib/base/cancellation';
import type { StreamId, Version } from '../../../lib/base/ids';
import { prefixRange } from '../../../lib/base/key';
import { ER, SqlError } from '../../../lib/base/sql-error';
import type { BackupRecord, BackupResponse } from '../../../lib/gen/tidemark/v1/backup';
import { ReplicaRole } from '../../../lib/gen/tidemark/v1/sql';
import { encodeRows } from '../../../lib/sql/encoding';
import { decodeScanPages, encodeScanRequests, remainingRanges } from '../../../lib/sql/fragment';
import { createContext } from '../../../lib/sql/values';
import type { DataAccess } from '../ports/data-access';
import type { StatementOptions } from '../ports/transaction';
import type { Session } from '../session/session';
import { modelOf } from '../sql/bind/table-model';
import type { Table } from '../sql/catalog';
import { StoredSchema } from '../sql/catalog/stored-schema';
import { wholeRowScan } from '../sql/execute/table-pages';
import { isBackedUp, PAGE_TIMEOUT_MS, RECORD_FORMAT } from './contents';

const plain = (content: BackupRecord['content']): BackupResponse => ({
  record: { content },
  role: ReplicaRole.UNSPECIFIED,
});

/** Reads a tenant at one version. Each page is a statement of its own, so it takes no locks and outlives failovers. */
export class Export {
  private readonly options: StatementOptions;
  private rowCount = 0;

  constructor(
    private readonly session: Session,
    cancellation: Cancellation,
  ) {
    this.options = { cancellation, timeoutMs: PAGE_TIMEOUT_MS, consistency: 'WEAK', routePolicy: 'FOLLOWER_FIRST' };
  }

  async *records(asOf: Version | undefined): AsyncGenerator<BackupResponse> {
    const { tenant, principal } = this.session;
    for (const privilege of ['SUPER', 'SELECT'] as const) principal.require(privilege);
    const snapshot = asOf ?? (await this.statement((data) => data.currentVersion()));
    const hold = tenant.holdSnapshot(snapshot);
    try {
      const catalog = await tenant.catalogAt(snapshot, this.options);
      if (!catalog) throw new SqlError(ER.WRONG_ARGUMENTS, `The tenant held nothing yet at version ${snapshot}`);
      const schema = StoredSchema.of(catalog);
      const relations = schema.databases().flatMap(({ name }) => schema.relations(name));
      const tables = relations.filter((relation) => relation.kind === 'table');

      const header = { format: RECORD_FORMAT, tenant: tenant.name, snapshot, tableCount: tables.length };
      yield plain({ $case: 'header', value: header });
      for (const [key, { value }] of catalog.entries) {
        if (isBackedUp(key)) yield plain({ $case: 'entry', value: { key, value } });
      }
      for (const table of tables) yield* this.table(table, snapshot);
      yield plain({ $case: 'end', value: { rowCount: this.rowCount } });
    } finally {
      hold.release();
    }
  }

  private async *table(table: Table, snapshot: Version): AsyncGenerator<BackupResponse> {
    const { database, name, autoIncrementCounter } = table.definition;
    const { autoIncrement, streams } = modelOf(table.definition);
    // A counter has no past versions. It never falls, so its present value is above all that the snapshot holds.
    const next =
      autoIncrement === undefined ? 1n : await this.statement((data) => data.takeFromCounter(autoIncrementCounter, 0));
    yield plain({ $case: 'table', value: { database, name, lastAutoIncrement: String(next - 1n) } });
    for (const stream of streams) yield* this.rows(table, stream, snapshot);
  }

  private async *rows({ definition, use }: Table, stream: StreamId, asOf: Version): AsyncGenerator<BackupResponse> {
    const model = modelOf(definition);
    const program = wholeRowScan(model);
    const context = createContext();
    for (let ranges = [prefixRange(model.codec.primary.prefix)]; ranges.length > 0;) {
      const args = encodeScanRequests([{ context, ranges, limit: Infinity }]);
      const reply = await this.statement((data) => {
        data.declare({ writes: false, tables: [use], streams: () => [stream] });
        return data.read({ stream, program, args, tables: [use], asOf });
      });
      const page = defined(decodeScanPages(reply, context.warnings)[0], 'a page');
      ranges = remainingRanges(ranges, page);
      if (page.rows.length === 0) continue;
      this.rowCount += page.rows.length;
      const { role } = defined(this.session.transactions.lastRead, 'the report of a read');
      const value = { count: page.rows.length, values: encodeRows(page.rows) };
      yield { record: { content: { $case: 'rows', value } }, role: ReplicaRole[role] };
    }
  }

  private statement<T>(body: (data: DataAccess) => Promise<T>): Promise<T> {
    return this.session.transactions.run(this.options, false, body);
  }
}
