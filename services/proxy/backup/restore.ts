import type { Cancellation } from '../../../lib/base/cancellation';
import { ER, SqlError } from '../../../lib/base/sql-error';
import type { BackupRecord } from '../../../lib/gen/tidemark/v1/backup';
import { PRIVILEGES } from '../access/privileges';
import type { SchemaChange } from '../ports/catalog-store';
import type { Session } from '../session/session';
import { PAGE_TIMEOUT_MS, RECORD_FORMAT } from './contents';
import { checkEmpty, malformed, RestoredCatalog } from './restored-catalog';
import { TableLoader } from './table-loader';

/**
 * A restore is one schema change: rows go into spaces that no catalog names, and one commit then publishes every
 * table, view, account and variable. Whatever stops it before that commit leaves the tenant as it was.
 */
export async function restore(
  { tenant, principal, host }: Session,
  records: AsyncIterable<BackupRecord>,
  cancellation: Cancellation,
): Promise<void> {
  // It makes accounts, which may hold any of them.
  for (const privilege of PRIVILEGES) principal.require(privilege);

  // The whole may take any time, and so may the caller. Only the cluster's part of each record is timed.
  const stalled = new SqlError(ER.STATEMENT_TIMEOUT, 'The cluster has stopped taking rows');
  const watch = () => host.runtime.clock.after(PAGE_TIMEOUT_MS, () => cancellation.cancel(stalled));
  let timer = watch();
  let hasBegun = false;
  try {
    await tenant.changeSchema({ timeoutMs: Infinity, cancellation }, async (change) => {
      if (hasBegun) throw new SqlError(ER.ROLLED_BACK, 'A failover rolled the restore back; run it again');
      hasBegun = true;
      checkEmpty(change.catalog, tenant.name);
      const staging = new Staging(change);
      timer.cancel();
      for await (const record of records) {
        timer = watch();
        await staging.take(record);
        if (staging.isComplete) break;
        timer.cancel();
      }
      if (!staging.isComplete) throw malformed('it stops before its end');
      await change.publish((newest) => {
        checkEmpty(newest, tenant.name);
        return staging.catalog.edit();
      });
    });
  } finally {
    timer.cancel();
  }
}

/** Takes a backup's records in order, and checks that none is missing. */
class Staging {
  readonly catalog: RestoredCatalog;
  isComplete = false;
  private tableCount: number | undefined;
  private readonly loaded = new Set<number>();
  private loader: TableLoader | undefined;
  private rowCount = 0;

  constructor(private readonly change: SchemaChange) {
    this.catalog = new RestoredCatalog(change);
  }

  async take({ content }: BackupRecord): Promise<void> {
    if ((content?.$case === 'header') !== (this.tableCount === undefined))
      throw malformed('it needs one header, first');
    switch (content?.$case) {
      case 'header': {
        const { format, tableCount } = content.value;
        if (format !== RECORD_FORMAT) {
          const formats = `The backup's records have format ${format}, and this proxy reads format ${RECORD_FORMAT}`;
          throw new SqlError(ER.NOT_SUPPORTED, `${formats}; upgrade the cluster`);
        }
        this.tableCount = tableCount;
        return;
      }
      case 'entry':
        return this.catalog.add(content.value);
      case 'table': {
        const { lastAutoIncrement } = content.value;
        const table = this.catalog.table(content.value);
        if (this.loaded.has(table.id)) throw malformed(`it has ${table.database}.${table.name} twice`);
        if (!/^\d{1,20}$/.test(lastAutoIncrement)) throw malformed('an AUTO_INCREMENT position is not a number');
        await this.loader?.finish();
        this.loaded.add(table.id);
        this.loader = new TableLoader(this.change, table, BigInt(lastAutoIncrement));
        return;
      }
      case 'rows':
        if (!this.loader) throw malformed('it has rows before any table');
        this.rowCount += content.value.count;
        return this.loader.load(content.value);
      case 'end':
        if (this.catalog.tableCount !== this.tableCount || this.loaded.size !== this.tableCount) {
          throw malformed('it lacks a table');
        }
        if (this.rowCount !== content.value.rowCount) throw malformed('it lacks rows');
        await this.loader?.finish();
        this.isComplete = true;
        return;
      case undefined:
        throw malformed('it has a record that this proxy does not know');
    }
  }
}
