import { ER, SqlError } from '../../../lib/base/sql-error';
import type { Logger } from '../../../lib/runtime/runtime';
import type { Warning, Warnings } from '../../../lib/sql/values';

export interface Condition extends Omit<Warning, 'level'> {
  readonly level: Warning['level'] | 'Error';
}

/** What SHOW WARNINGS lists: the conditions of one statement. */
export interface Diagnostics {
  readonly count: number;
  readonly errorCount: number;
  readonly kept: readonly Condition[];
}

export const NO_DIAGNOSTICS: Diagnostics = { count: 0, errorCount: 0, kept: [] };

export function diagnosticsOf(warnings: Warnings, keepNotes: boolean, error?: SqlError): Diagnostics {
  if (warnings.count === 0 && !error) return NO_DIAGNOSTICS;
  const kept: Condition[] = warnings.kept.filter(({ level }) => keepNotes || level !== 'Note');
  const notKept = warnings.count - warnings.kept.length;
  if (error) kept.push({ level: 'Error', code: error.code, message: error.message });
  return { count: kept.length + notKept, errorCount: error ? 1 : 0, kept };
}

/** What the client is told of anything thrown. A bug is logged, without the statement, which may hold secrets. */
export function clientError(thrown: unknown, log: Logger): SqlError {
  if (thrown instanceof SqlError) return thrown;
  if (thrown instanceof RangeError && thrown.message.includes('call stack')) {
    return new SqlError(ER.TOO_DEEP, 'The statement nests too deeply; flatten or split it');
  }
  log.error({ err: thrown }, 'a statement failed with an internal error');
  return new SqlError(ER.UNKNOWN, "Internal error; the proxy's log has the details");
}
