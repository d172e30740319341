import type { StreamId } from '../../../lib/base/ids';
import type { Limits } from './transaction';

export interface TenantDefinition {
  readonly name: string;
  /** Log streams. Three if left out. */
  readonly streams?: number;
  /** Catalog entries that it has from its first moment, besides the usual ones: its administrator's account. */
  readonly entries?: ReadonlyMap<string, string>;
}

/** What only the cluster's administrator may do. The caller checks that. Bad arguments give 1210. */
export interface Admin {
  /** False if the name is taken. Otherwise the tenant serves statements when this returns. */
  createTenant(definition: TenantDefinition, limits: Limits): Promise<boolean>;
  /** False if there is no such tenant. Its sessions get an error from their next statement. */
  dropTenant(name: string, limits: Limits): Promise<boolean>;
  /** Returns once the server holds no replica. The move goes on if the statement times out. */
  deleteServer(name: string, limits: Limits): Promise<void>;
  /** Lets a deleted server hold replicas again. A new server needs no such call. */
  addServer(name: string, limits: Limits): Promise<void>;
  /** Returns once `server` leads the stream, which it then does whenever it is up. */
  switchLeader(stream: StreamId, server: string, limits: Limits): Promise<void>;
}
