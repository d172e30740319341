import { defined } from '../../../lib/base/assert';
import { SYSTEM_STREAM, type StreamId, type TenantId, type Version } from '../../../lib/base/ids';
import { keyToBytes } from '../../../lib/base/key';
import { ER, SqlError } from '../../../lib/base/sql-error';
import type { ActivePeer } from '../../../lib/cluster/active-peer';
import type { ClusterSettings } from '../../../lib/cluster/cluster-settings';
import { Deadline } from '../../../lib/cluster/deadline';
import type { Parameters } from '../../../lib/cluster/parameters';
import { Refused } from '../../../lib/cluster/refusal';
import type { TenantConfig } from '../../../lib/gen/tidemark/internal/v1/stored';
import { namedLockKey } from '../../../lib/rows/reserved-keys';
import type { CatalogSnapshot, SchemaChange } from '../ports/catalog-store';
import type { NamedLock, ParameterAssignment, ParameterRow, SystemView, Tenant } from '../ports/tenant';
import type { Limits, Transaction, TransactionOptions } from '../ports/transaction';
import { Coordinator } from '../transaction/coordinator';
import { isSql } from '../transaction/errors';
import { SqlTransaction } from '../transaction/sql-transaction';
import type { TenantContext } from '../transaction/tenant-context';
import { reach, WeakVersions } from '../transaction/weak-versions';
import { CatalogCache, readPastCatalog } from './catalog-cache';
import { changeConfig } from './config-change';
import { SYSTEM_LEADER, TenantCounters } from './counters';
import type { TenantMetrics } from './metrics';
import { assignParameters, parameterRows } from './parameter-changes';
import type { ProxyContext } from './proxy-context';
import { changeSchema } from './schema-change';
import { systemViews } from './views';

const RETRY_PAUSE_MS = 10;

export class ClusterTenant implements Tenant, TenantContext {
  readonly id: TenantId;
  readonly name: string;
  readonly streams: readonly StreamId[];
  readonly catalogCache: CatalogCache;
  readonly counters: TenantCounters;
  readonly weakVersions: WeakVersions;
  readonly metrics: TenantMetrics;
  readonly views: readonly SystemView[];
  dropped = false;

  constructor(
    readonly proxy: ProxyContext,
    aggregator: ActivePeer,
    { id, name }: TenantConfig,
  ) {
    this.id = id;
    this.name = name;
    this.streams = this.settings().streamsOf(id);
    this.catalogCache = new CatalogCache(proxy, id);
    this.counters = new TenantCounters(proxy, id);
    this.weakVersions = new WeakVersions(proxy, aggregator, id);
    this.weakVersions.configure(this.currentParameters());
    this.metrics = proxy.metrics.addTenant(name);
    this.views = systemViews(this);
  }

  get catalog(): CatalogSnapshot {
    return this.catalogCache.current;
  }

  currentParameters(): Parameters {
    return this.settings().parameters(this.id);
  }

  begin(options: TransactionOptions): Transaction {
    return new SqlTransaction(this, options);
  }

  fetchCatalog(limits: Limits): Promise<CatalogSnapshot> {
    return this.catalogCache.fetch(this.deadline(limits));
  }

  async catalogAt(version: Version, limits: Limits): Promise<CatalogSnapshot | undefined> {
    const deadline = this.deadline(limits);
    await reach(this.proxy, version, deadline);
    const newest = await this.catalogCache.fetch(deadline);
    return newest.version <= version ? newest : readPastCatalog(this.proxy, this.id, version, deadline);
  }

  holdSnapshot(oldestSnapshot: Version): { release(): void } {
    const { transactions } = this.proxy.open;
    const hold = { oldestSnapshot, checkTimeouts: () => undefined };
    const place = transactions.add(hold);
    return { release: () => transactions.remove(hold, place) };
  }

  async changeSchema<T>(limits: Limits, body: (change: SchemaChange) => Promise<T>): Promise<T> {
    this.settings();
    return changeSchema(this, limits, body);
  }

  async setParameters(assignments: readonly ParameterAssignment[], limits: Limits): Promise<void> {
    this.settings();
    await changeConfig(this.proxy, this.deadline(limits), (config) => assignParameters(config, this.id, assignments));
  }

  parameters(): ParameterRow[] {
    return parameterRows(this.settings().config, this.id);
  }

  /** A row lock in the system stream, held by a transaction that never writes. */
  async acquireLock(name: string, session: number, waitMs: number, limits: Limits): Promise<NamedLock | undefined> {
    const { clock } = this.proxy.runtime;
    const [deadline, wait] = [this.deadline(limits), new Deadline(clock, waitMs)];
    const locks = [keyToBytes(namedLockKey(this.id, name))];
    for (;;) {
      const coordinator = new Coordinator(this.proxy, { startedUs: clock.wallUs(), session });
      try {
        await coordinator.write({ stream: SYSTEM_STREAM, deadline, locks, lockTimeoutMs: wait.remainingMs() });
        return { release: () => coordinator.abort() };
      } catch (error) {
        coordinator.abort();
        if (isSql(error, ER.LOCK_WAIT_TIMEOUT)) return undefined;
        if (!(error instanceof Refused)) throw error;
      }
      await deadline.backOff(RETRY_PAUSE_MS, SYSTEM_LEADER);
    }
  }

  async lockHolder(name: string, limits: Limits): Promise<number | undefined> {
    const request = { key: keyToBytes(namedLockKey(this.id, name)) };
    return (
      await this.deadline(limits).insist(() => this.proxy.cluster.askSystem('findLockHolder', request), SYSTEM_LEADER)
    ).session;
  }

  private settings(): ClusterSettings {
    if (this.dropped) throw new SqlError(ER.ACCESS_DENIED, `Access denied: tenant '${this.name}' has been dropped`);
    return defined(this.proxy.cluster.settings, "the cluster's settings");
  }

  private deadline({ timeoutMs, cancellation }: Limits): Deadline {
    return new Deadline(this.proxy.runtime.clock, timeoutMs, cancellation);
  }
}
