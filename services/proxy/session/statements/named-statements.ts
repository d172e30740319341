import { defined } from '../../../../lib/base/assert';
import { ER, errorKind, SqlError } from '../../../../lib/base/sql-error';
import type { Outcome } from '../../sql/engine-contract';
import type { Execute, Prepare } from '../../sql/syntax/ast';
import type { Execution } from '../execution';
import type { Prepared } from '../prepared-cache';
import type { Session } from '../session';
import { textOf } from './outcomes';

const UNKNOWN_STATEMENT = errorKind(1243);
const NOT_PREPARABLE = errorKind(1295);

export const unknownStatement = (name: string | number, command: string): SqlError =>
  new SqlError(UNKNOWN_STATEMENT, `Unknown prepared statement handler (${name}) given to ${command}`);

function named(name: string, command: string, session: Session): Prepared {
  const prepared = session.namedStatements.get(name.toLowerCase());
  if (!prepared) throw unknownStatement(name, command);
  return prepared;
}

export async function prepareNamed({ name, text }: Prepare, execution: Execution): Promise<void> {
  const { session } = execution;
  session.namedStatements.delete(name.toLowerCase());
  session.checkPreparedCount(session.namedStatements.size);
  const [given] = await execution.evaluate([text]);
  const prepared = session.prepare(textOf(defined(given, 'the text'), execution) ?? 'NULL');
  if (['prepare', 'execute', 'deallocate'].includes(prepared.statement.kind)) {
    throw new SqlError(NOT_PREPARABLE, 'PREPARE, EXECUTE and DEALLOCATE cannot themselves be prepared');
  }
  await session.describe(prepared);
  session.namedStatements.set(name.toLowerCase(), prepared);
}

export async function executeNamed(
  { name, using }: Execute,
  outer: Execution,
  runSessionStatement: (execution: Execution) => Promise<Outcome>,
): Promise<Outcome> {
  const { statement, hints, parameterCount, plans } = named(name, 'EXECUTE', outer.session);
  if (using.length !== parameterCount) {
    throw new SqlError(ER.WRONG_ARGUMENTS, `Incorrect arguments to EXECUTE; the statement takes ${parameterCount}`);
  }
  const parameters = using.length === 0 ? [] : await outer.evaluate(using);
  const inner = outer.session.start(statement, hints, parameters, outer.request);
  try {
    return await (plans ? inner.invoke({ prepared: plans, parameters }) : runSessionStatement(inner));
  } finally {
    outer.warnings = inner.warnings;
  }
}

export function deallocate(name: string, session: Session): void {
  named(name, 'DEALLOCATE PREPARE', session);
  session.namedStatements.delete(name.toLowerCase());
}
