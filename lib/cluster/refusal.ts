import { ER, SqlError } from '../base/sql-error';
import { Reason, type Refusal } from '../gen/tidemark/internal/v1/refusal';

export { Reason };

/** A partition server's answer that it did not do what was asked, for a reason that the proxy acts on. */
export class Refused extends Error {
  override readonly name = 'Refused';

  constructor(
    readonly reason: Reason,
    message: string,
    readonly leader = '',
    readonly term = 0,
  ) {
    super(message);
  }
}

export const isRefused = (error: unknown, reason: Reason): boolean =>
  error instanceof Refused && error.reason === reason;

/** Throws again what is neither a refusal nor a client's error. */
export function toRefusal(error: unknown): Refusal {
  if (error instanceof Refused) {
    const { reason, message, leader, term } = error;
    return { reason, message, leader, term, code: 0, sqlState: '' };
  }
  if (error instanceof SqlError) {
    const { message, code, sqlState } = error;
    return { reason: Reason.SQL_ERROR, message, leader: '', term: 0, code, sqlState };
  }
  throw error;
}

export function fromRefusal(refusal: Refusal): Error {
  const { reason, message, leader, term } = refusal;
  return reason === Reason.SQL_ERROR ? new SqlError(refusal, message) : new Refused(reason, message, leader, term);
}

export const tableChanged = (): SqlError =>
  new SqlError(
    ER.TABLE_DEFINITION_CHANGED,
    'Table definition has changed since the snapshot, please retry transaction',
  );

export const cannotSerialize = (): SqlError =>
  new SqlError(
    ER.CANNOT_SERIALIZE,
    "Can't serialize access for this transaction: it conflicts with a concurrent one and was rolled back. Run it again",
  );
