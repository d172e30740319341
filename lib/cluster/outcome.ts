import { NO_VERSION, type Version } from '../base/ids';
import { Standing } from '../gen/tidemark/internal/v1/data';

export interface Vote {
  readonly standing: Standing;
  readonly version: number;
}

/**
 * A transaction is committed exactly when all its prepares are durable, at the largest prepare version. Given one
 * vote per participant: the commit version, NO_VERSION for an abort, or undefined while the votes leave it open.
 */
export function outcomeOf(votes: readonly (Vote | undefined)[]): Version | undefined {
  const committed = votes.find((vote) => vote?.standing === Standing.COMMITTED);
  if (committed) return committed.version as Version;
  if (votes.some((vote) => vote?.standing === Standing.ABORTED)) return NO_VERSION;
  if (!votes.every((vote): vote is Vote => vote?.standing === Standing.PREPARED)) return undefined;
  return Math.max(...votes.map(({ version }) => version)) as Version;
}
