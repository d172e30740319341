import { ER, SqlError } from '../../../../lib/base/sql-error';
import { noSuchTable, qualify } from '../../sql/catalog';
import type { LockTables } from '../../sql/syntax/ast';
import type { Execution } from '../execution';

/**
 * Enough for dumps and their restores. With READ locks alone the session reads one snapshot until it unlocks, which is
 * what it would see if writers were held. A WRITE lock excludes other WRITE locks only, and a warning says so.
 */
export async function lockTables({ tables }: LockTables, execution: Execution): Promise<void> {
  const { session, options } = execution;
  const { tenant, principal, transactions } = session;
  await transactions.commit(options);
  session.unlockTables();

  const catalog = session.readCatalog(await tenant.fetchCatalog(options));
  const toWrite = tables.flatMap(({ table, mode }) => {
    const name = qualify(table, execution.dialect.database);
    principal.require('LOCK TABLES', name.database);
    principal.require('SELECT', name.database);
    if (!catalog.relation(name.database, name.name)) throw noSuchTable(name);
    return mode === 'write' ? [JSON.stringify([name.database, name.name])] : [];
  });

  try {
    if (toWrite.length === 0) await transactions.pinSnapshot({ ...options, consistency: 'STRONG' });
    // In one order for everybody, so that two such statements cannot deadlock.
    for (const name of toWrite.sort()) {
      if (await session.tableLocks.acquire(name, options.lockTimeoutMs ?? options.timeoutMs, execution.limits))
        continue;
      throw new SqlError(ER.LOCK_WAIT_TIMEOUT, 'Lock wait timeout exceeded; another session has the table locked');
    }
  } catch (error) {
    session.unlockTables();
    throw error;
  }
  session.holdsTableLocks = true;
  execution.warnings.add({
    level: 'Warning',
    code: ER.NOT_SUPPORTED.code,
    message: 'LOCK TABLES does not hold back sessions that take no lock; use a transaction to keep writers out',
  });
}
