import type * as ClusterModule from './cluster';
import type { Cluster, ClusterOptions } from './types';

export { createClient } from './client';
export { TidemarkError, UnknownOutcomeError } from './errors';
export type {
  Client,
  ClientOptions,
  Cluster,
  ClusterOptions,
  Column,
  Parameter,
  Queryable,
  QueryOptions,
  ReadOptions,
  ReadReport,
  Result,
  Row,
  TlsOptions,
  TransactionOptions,
  Warning,
} from './types';

/** Starts a whole cluster inside this process, and resolves once it serves SQL. */
export function startCluster(options: ClusterOptions = {}): Promise<Cluster> {
  // An application that only connects never loads the database. Inside jest, import() throws.
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  return (require('./cluster') as typeof ClusterModule).startLocalCluster(options);
}
