import { unreachable } from '../../../../lib/base/assert';
import { ER, SqlError } from '../../../../lib/base/sql-error';
import { runDefinition } from '../../sql/ddl';
import type { Outcome } from '../../sql/engine-contract';
import type { Begin, DdlStatement, EndTransaction } from '../../sql/syntax/ast';
import type { Execution } from '../execution';
import { alterSystem, runAdminCommand } from './admin';
import { kill } from './kill';
import { lockTables } from './lock-tables';
import { deallocate, executeNamed, prepareNamed } from './named-statements';
import { affected, DONE } from './outcomes';
import { setTransaction, setVariables } from './set';
import { show } from './show';

/** Runs any statement that is not the engine's. */
export async function runSessionStatement(execution: Execution): Promise<Outcome> {
  const { statement, session, options } = execution;
  const { transactions } = session;
  switch (statement.kind) {
    case 'show':
      return show(statement, execution);
    case 'ddl':
      return define(statement, execution);
    case 'execute':
      return executeNamed(statement, execution, runSessionStatement);
    case 'begin':
      await begin(statement, execution);
      break;
    case 'commit':
    case 'rollback':
      await end(statement, execution);
      break;
    case 'savepoint':
      transactions.savepoint(statement.name);
      break;
    case 'rollback-to-savepoint':
      await transactions.rollbackTo(statement.name, options);
      break;
    case 'release-savepoint':
      transactions.release(statement.name);
      break;
    case 'set':
      await setVariables(statement, execution);
      break;
    case 'set-transaction':
      await setTransaction(statement, execution);
      break;
    case 'use':
      await session.use(statement.database, options);
      break;
    case 'do':
      await execution.evaluate(statement.expressions);
      break;
    case 'kill':
      await kill(statement, execution);
      break;
    case 'prepare':
      await prepareNamed(statement, execution);
      break;
    case 'deallocate':
      deallocate(statement.name, session);
      break;
    case 'lock-tables':
      await lockTables(statement, execution);
      break;
    case 'unlock-tables':
      if (session.holdsTableLocks) await transactions.commit(options);
      session.unlockTables();
      break;
    case 'flush':
      // Whatever it names is on disk, or in force, by the time that its own statement returns.
      session.principal.require('RELOAD');
      await transactions.commit(options);
      break;
    case 'alter-system':
      await alterSystem(statement, execution);
      break;
    case 'admin':
      await transactions.commit(options);
      await runAdminCommand(statement.command, execution);
      break;
    case 'query':
    case 'insert':
    case 'update':
    case 'delete':
    case 'explain':
      return execution.invoke({ prepared: session.engine.prepare(statement, {}), parameters: execution.parameters });
    default:
      unreachable(statement);
  }
  return DONE;
}

async function begin({ readOnly, consistentSnapshot }: Begin, { session, options }: Execution): Promise<void> {
  const { transactions } = session;
  if (transactions.isOpen) await transactions.commit(options);
  options.cancellation.throwIfCancelled();
  session.unlockTables();
  const transaction = transactions.begin({ readOnly });
  if (!consistentSnapshot) return;
  try {
    await transaction.takeSnapshot(options);
  } catch (error) {
    transactions.rollback();
    throw error;
  }
}

async function end({ kind, chain, release }: EndTransaction, { session, options }: Execution): Promise<void> {
  const { transactions } = session;
  const { characteristics } = transactions;
  if (kind === 'commit') await transactions.commit(options);
  else transactions.rollback();
  if (chain) transactions.begin(characteristics);
  session.released = release;
}

async function define({ definition }: DdlStatement, execution: Execution): Promise<Outcome> {
  const { session, warnings, nowUs } = execution;
  const { tenant, engine, readCatalog, transactions } = session;
  if (transactions.isReadOnly || session.settings.values.transaction_read_only) {
    throw new SqlError(ER.READ_ONLY_TRANSACTION, 'Cannot execute statement in a READ ONLY transaction');
  }
  await transactions.commit(execution.options);
  const { limits } = execution;
  const environment = { tenant, limits, engine, session: execution, readCatalog, warnings, nowUs };
  const { affectedRows } = await runDefinition(definition, environment);
  if (definition.kind === 'drop-database' && definition.name === session.settings.dialect.database) {
    session.settings = session.settings.in(undefined);
  }
  return affected(affectedRows);
}
