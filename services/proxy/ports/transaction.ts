import type { Cancellation } from '../../../lib/base/cancellation';
import type { Version } from '../../../lib/base/ids';
import type { CatalogSnapshot } from './catalog-store';
import type { DataAccess } from './data-access';

export type Consistency = 'STRONG' | 'WEAK';
export type Isolation = 'READ-COMMITTED' | 'REPEATABLE-READ' | 'SERIALIZABLE';
export type RoutePolicy = 'FOLLOWER_FIRST' | 'FOLLOWER_ONLY' | 'NEAREST';

export interface TransactionOptions {
  readonly isolation: Isolation;
  readonly readOnly: boolean;
  /** The transaction is one statement: `run` commits it, or rolls it back. */
  readonly autocommit: boolean;
  /** `read_consistency_scope`. */
  readonly scope: 'STATEMENT' | 'TRANSACTION';
  readonly timeoutMs: number;
  readonly idleTimeoutMs: number;
  /** Shown in `tidemark.transactions`. */
  readonly sessionId: number;
}

export interface Limits {
  readonly timeoutMs: number;
  /** Undefined: a lock wait lasts until the statement times out. */
  readonly lockTimeoutMs?: number;
  readonly cancellation: Cancellation;
}

export interface StatementOptions extends Limits {
  /** The hint, or else the variable. The statement's type and the transaction may overrule it. */
  readonly consistency: Consistency;
  readonly routePolicy: RoutePolicy;
  /** Tightens the tenant's bound. */
  readonly maxStalenessMs?: number;
  /** A floor under a weak read's snapshot. One from the future gives 1210. */
  readonly minSnapshot?: Version;
}

/** What a statement that read a user table got: the `@@last_read_*` variables. */
export interface ReadReport {
  readonly consistency: Consistency;
  readonly role: 'LEADER' | 'FOLLOWER' | 'MIXED';
  readonly servers: readonly string[];
  readonly snapshot: Version;
  readonly stalenessUs: number;
}

/**
 * Plans and runs a statement. It is called again, with its writes undone, after a write conflict, a failover or a
 * schema change, and with a refetched catalog if it throws 1046, 1049, 1054, 1136 or 1146 on one that proves old.
 */
export type StatementBody<T> = (data: DataAccess, catalog: CatalogSnapshot) => Promise<T>;

/** Creating one costs no round trip. One call at a time, but for `rollback`. */
export interface Transaction {
  /** False once it has ended, also by an error that rolled it back whole (1213, 6235, 6002). */
  readonly active: boolean;
  /** Of the last `run`, if that read a user table. */
  readonly lastRead: ReadReport | undefined;
  /** Set once it has committed a write. */
  readonly commitVersion: Version | undefined;

  /** A statement that fails undoes itself. */
  run<T>(options: StatementOptions, body: StatementBody<T>): Promise<T>;
  /** WITH CONSISTENT SNAPSHOT. */
  takeSnapshot(options: StatementOptions): Promise<void>;
  /** A mark for `rollbackTo`. */
  savepoint(): number;
  rollbackTo(savepoint: number, limits: Limits): Promise<void>;
  /** Throws `COMMIT_UNKNOWN` if the outcome is unknown. Any other error means that it was rolled back. */
  commit(limits: Limits): Promise<void>;
  /** Never fails. */
  rollback(): void;
}
