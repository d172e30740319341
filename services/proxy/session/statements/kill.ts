import { defined } from '../../../../lib/base/assert';
import { ER, errorKind, SqlError } from '../../../../lib/base/sql-error';
import type { Kill } from '../../sql/syntax/ast';
import type { Execution } from '../execution';
import { textOf } from './outcomes';

const KILL_DENIED = errorKind(1095);

export async function kill(statement: Kill, execution: Execution): Promise<void> {
  const { host, tenant, principal } = execution.session;
  const [given] = await execution.evaluate([statement.id]);
  const written = textOf(defined(given, 'the id'), execution);
  const id = Number(written);
  const unknown = new SqlError(ER.NO_SUCH_THREAD, `Unknown thread id: ${written ?? 'NULL'}`);

  const user = await host.sessions.userOf(tenant.id, id);
  if (user === undefined) throw unknown;
  if (user !== principal.user && !principal.holds('SUPER')) {
    throw new SqlError(KILL_DENIED, `You are not owner of thread ${id}; killing it needs the SUPER privilege`);
  }
  if (!(await host.sessions.kill(tenant.id, id, statement.queryOnly))) throw unknown;
  execution.cancellation.throwIfCancelled();
}
