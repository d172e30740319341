import type { TenantId, Version } from '../../../lib/base/ids';
import type { Member } from '../../../lib/directory/directory';
import type { Admin } from './admin';
import type { CatalogSnapshot, SchemaChange } from './catalog-store';
import type { Limits, Transaction, TransactionOptions } from './transaction';

/** A table of the `tidemark` database. */
export interface SystemView {
  readonly name: string;
  readonly columns: readonly { readonly name: string; readonly type: 'text' | 'integer' }[];
  rows(): Promise<(string | number | null)[][]>;
}

export interface ParameterAssignment {
  readonly name: string;
  /** As typed, without quotes. */
  readonly value: string;
  /** `SERVER = 'name'`. */
  readonly server?: string;
}

export interface ParameterRow {
  readonly name: string;
  readonly value: string;
  readonly defaultValue: string;
  readonly scope: 'TENANT' | 'CLUSTER';
  readonly type: 'TIME' | 'BOOL';
  /** Set where the value holds for one server only. */
  readonly server: string | undefined;
  readonly description: string;
}

export interface NamedLock {
  release(): void;
}

/** One tenant, as the sessions of one proxy reach it. */
export interface Tenant {
  readonly id: TenantId;
  readonly name: string;
  readonly views: readonly SystemView[];

  begin(options: TransactionOptions): Transaction;

  /** The newest that this proxy knows. */
  readonly catalog: CatalogSnapshot;
  /** Holds every change acknowledged before the call. */
  fetchCatalog(limits: Limits): Promise<CatalogSnapshot>;
  /** As it was at a version, or undefined if the tenant's first change came later. From the future: 1210. Collected: 4138. */
  catalogAt(version: Version, limits: Limits): Promise<CatalogSnapshot | undefined>;
  /** Keeps what a snapshot reads from being collected, until released or until this proxy vanishes. */
  holdSnapshot(version: Version): { release(): void };
  /**
   * Runs `body`, and again if a table changes under it. When this returns, every reachable proxy has the new catalog.
   * Anything durable that proxies share is changed this way, global variables too.
   */
  changeSchema<T>(limits: Limits, body: (change: SchemaChange) => Promise<T>): Promise<T>;

  /** `ALTER SYSTEM SET`: all or none. Only the default tenant may set a cluster parameter. */
  setParameters(assignments: readonly ParameterAssignment[], limits: Limits): Promise<void>;
  parameters(): ParameterRow[];

  /** A cluster-wide lock, held until released or until this proxy vanishes. Undefined if the wait ran out. */
  acquireLock(name: string, sessionId: number, waitMs: number, limits: Limits): Promise<NamedLock | undefined>;
  /** The session that holds the lock. */
  lockHolder(name: string, limits: Limits): Promise<number | undefined>;
}

/** The cluster, as the SQL side of a proxy sees it. */
export interface Backend {
  readonly admin: Admin;
  /** The default tenant for an undefined name. Waits, within the limits, for the first contact with the cluster. */
  tenant(name: string | undefined, limits: Limits): Promise<Tenant | undefined>;
  /** A 32-bit id that no live session of any proxy has. Needs the cluster only once in many thousand calls. */
  newSessionId(limits: Limits): Promise<number>;
  /** The other proxies that are believed alive. */
  peers(): Member[];
}
