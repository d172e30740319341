import { ER, SqlError } from '../../../lib/base/sql-error';
import { Reason, Refused } from '../../../lib/cluster/refusal';

export const contextLost = (): Refused => new Refused(Reason.CONTEXT_LOST, 'a leader changed or did not answer');

export const rolledBack = (): SqlError =>
  new SqlError(ER.ROLLED_BACK, 'Transaction rolled back: a leader changed or did not answer. Run it again');

export const commitUnknown = (): SqlError =>
  new SqlError(
    ER.COMMIT_UNKNOWN,
    'The outcome of the commit is unknown. Check whether it took effect before you repeat it',
  );

export const resultLost = (): SqlError =>
  new SqlError(
    ER.COMMIT_UNKNOWN,
    'The statement was committed, but its result was lost with a leader. Do not repeat it',
  );

export const isSql = (error: unknown, kind: (typeof ER)[keyof typeof ER]): boolean =>
  error instanceof SqlError && error.is(kind);
