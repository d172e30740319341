import type { ServiceError } from '@grpc/grpc-js';
import { ER } from '../lib/base/sql-error';
import { TidemarkError, UnknownOutcomeError } from './errors';

/** The numbers that MySQL's client library gives these. */
export const CANNOT_CONNECT = 2003;
export const CONNECTION_LOST = 2013;

export const hasCode = (error: unknown, ...codes: number[]): error is TidemarkError =>
  error instanceof TidemarkError && codes.includes(error.code);

export const connectionLost = (address: string, why: string): TidemarkError =>
  new TidemarkError(CONNECTION_LOST, 'HY000', `Lost the connection to ${address}: ${why}`, { cause: why });

/** A call that ends with no error number did not end by the proxy's choice. */
export function callFailure({ details, metadata }: ServiceError, address: string): TidemarkError {
  const [code] = metadata.get('tidemark-error-code');
  const [sqlState = 'HY000'] = metadata.get('tidemark-sql-state');
  if (code === undefined) return connectionLost(address, details);
  return new TidemarkError(Number(code), String(sqlState), details);
}

/** What to report of a request that may have committed something. */
export function commitFailure<E>(error: E): E | UnknownOutcomeError {
  const saysSo = hasCode(error, ER.COMMIT_UNKNOWN.code) && error.sqlState === ER.COMMIT_UNKNOWN.sqlState;
  return saysSo || hasCode(error, CONNECTION_LOST) ? new UnknownOutcomeError(error) : error;
}
