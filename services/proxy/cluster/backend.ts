import { DEFAULT_TENANT, type TenantId } from '../../../lib/base/ids';
import { SqlError } from '../../../lib/base/sql-error';
import { ActivePeer } from '../../../lib/cluster/active-peer';
import { ClusterView } from '../../../lib/cluster/cluster-view';
import { Deadline } from '../../../lib/cluster/deadline';
import { Timestamps } from '../../../lib/cluster/timestamps';
import type { Member } from '../../../lib/directory/directory';
import type { TenantConfig } from '../../../lib/gen/tidemark/internal/v1/stored';
import { CatalogServiceDefinition } from '../../../lib/gen/tidemark/internal/v1/system';
import { every, type Timer } from '../../../lib/runtime/clock';
import type { Service, ServiceContext } from '../../../lib/service/service';
import type { Admin } from '../ports/admin';
import type { Backend, Tenant } from '../ports/tenant';
import type { Limits } from '../ports/transaction';
import { Locations } from '../routing/locations';
import { Router } from '../routing/router';
import { OpenWork } from '../transaction/open-work';
import { ClusterAdmin } from './admin';
import { fetchConfig } from './config-change';
import { SessionIds } from './counters';
import { ProxyMetrics } from './metrics';
import type { ProxyContext } from './proxy-context';
import { surveyReplicas } from './survey';
import { ClusterTenant } from './tenant';

/** For a proxy that missed the news of a schema change. */
const CATALOG_POLL_MS = 2000;
const WARM_UP_PAUSE_MS = 20;
const WARM_UP_TIMEOUT_MS = 2000;
/** The staleness that a read reports is at most one sampling interval too high. */
const SAMPLE_INTERVAL_MS = { weakReads: 40, idle: 200 };
const WEAK_READS_LINGER_MS = 1000;

/** A proxy's side of the cluster: routing, snapshots, transactions and the catalog. */
class ClusterBackend implements Backend, Service {
  readonly admin: Admin;
  private readonly proxy: ProxyContext;
  private readonly aggregator: ActivePeer;
  private readonly sessionIds: SessionIds;
  private readonly tenants = new Map<TenantId, ClusterTenant>();
  private readonly catalogPoll: Timer;
  private readonly warmUp: Timer;
  private awaited: string | undefined = 'the system log stream';

  constructor(context: ServiceContext) {
    const { runtime, rpc, self } = context;
    const { clock } = runtime;
    const cluster = new ClusterView(context, { active: () => this.awaited === undefined });
    const timestamps = new Timestamps(context, cluster);
    const metrics = new ProxyMetrics(context.metrics);
    const open = new OpenWork(runtime.random);
    const locations = new Locations(clock, rpc, cluster, () => open.claims());
    const router = new Router(context, cluster, locations, metrics);
    this.proxy = { runtime, rpc, self, cluster, timestamps, locations, router, open, metrics };
    this.admin = new ClusterAdmin(this.proxy);
    this.aggregator = new ActivePeer(clock, () => cluster.membersOf('aggregator'));
    this.sessionIds = new SessionIds(this.proxy);

    cluster.onSettings(() => this.applySettings());
    timestamps.sampleEvery(() => (this.servesWeakReads() ? SAMPLE_INTERVAL_MS.weakReads : SAMPLE_INTERVAL_MS.idle));
    rpc.serve(CatalogServiceDefinition, {
      refreshCatalog: async ({ tenant }) => {
        await this.tenants.get(tenant)?.catalogCache.tryFetch();
        return {};
      },
    });
    this.catalogPoll = every(clock, CATALOG_POLL_MS, async () => {
      await Promise.all(Array.from(this.tenants.values(), ({ catalogCache }) => catalogCache.tryFetch()));
    });
    this.warmUp = every(clock, WARM_UP_PAUSE_MS, () =>
      this.getReady().catch((error: unknown) => {
        if (!(error instanceof SqlError)) throw error;
      }),
    );
  }

  async tenant(name: string | undefined, { timeoutMs, cancellation }: Limits): Promise<Tenant | undefined> {
    const deadline = new Deadline(this.proxy.runtime.clock, timeoutMs, cancellation);
    const isWanted = (tenant: TenantConfig): boolean =>
      name === undefined ? tenant.id === DEFAULT_TENANT : tenant.name === name.toLowerCase();
    const config =
      this.proxy.cluster.settings?.config.tenants.find(isWanted) ??
      (await fetchConfig(this.proxy, deadline)).tenants.find(isWanted);
    return config && this.load(config, deadline);
  }

  newSessionId({ timeoutMs, cancellation }: Limits): Promise<number> {
    return this.sessionIds.take(new Deadline(this.proxy.runtime.clock, timeoutMs, cancellation));
  }

  peers(): Member[] {
    return this.proxy.cluster.membersOf('proxy').filter(({ name }) => name !== this.proxy.self.name);
  }

  notReady(): string | undefined {
    return this.awaited && `waiting for ${this.awaited}`;
  }

  drain(): Promise<void> {
    return Promise.resolve();
  }

  stop(): Promise<void> {
    const { cluster, timestamps, locations, router } = this.proxy;
    this.catalogPoll.cancel();
    this.warmUp.cancel();
    for (const part of [router, locations, timestamps, this.aggregator, cluster]) part.stop();
    return Promise.resolve();
  }

  private async load(config: TenantConfig, deadline: Deadline): Promise<ClusterTenant> {
    let tenant = this.tenants.get(config.id);
    if (!tenant) this.tenants.set(config.id, (tenant = new ClusterTenant(this.proxy, this.aggregator, config)));
    if (!tenant.catalogCache.loaded) await tenant.catalogCache.fetch(deadline);
    return tenant;
  }

  /** Ready means that the default tenant's first statement will not have to wait. */
  private async getReady(): Promise<void> {
    const { cluster, runtime, locations } = this.proxy;
    const config = cluster.settings?.config.tenants.find(({ id }) => id === DEFAULT_TENANT);
    if (!config) return;
    const deadline = new Deadline(runtime.clock, WARM_UP_TIMEOUT_MS);
    this.awaited = 'the timestamp service and the catalog';
    const [tenant] = await Promise.all([this.load(config, deadline), this.sessionIds.refill(deadline)]);
    this.awaited = 'a leader of every log stream';
    const replicas = await surveyReplicas(this.proxy);
    for (const { stream, leader, term } of replicas) locations.learn(stream, leader, term);
    if (!tenant.streams.every((id) => replicas.some(({ stream, membership }) => stream === id && membership))) return;
    this.awaited = undefined;
    this.warmUp.cancel();
  }

  private servesWeakReads(): boolean {
    const sinceMs = this.proxy.runtime.clock.monotonicMs() - WEAK_READS_LINGER_MS;
    for (const { weakVersions } of this.tenants.values()) if (weakVersions.usedAtMs > sinceMs) return true;
    return false;
  }

  private applySettings(): void {
    for (const tenant of this.tenants.values()) {
      if (this.proxy.cluster.settings?.config.droppedTenants.includes(tenant.id)) {
        tenant.dropped = true;
        this.tenants.delete(tenant.id);
        this.proxy.metrics.removeTenant(tenant.name);
      } else {
        tenant.weakVersions.configure(tenant.currentParameters());
      }
    }
  }
}

export function startBackend(context: ServiceContext): Backend & Service {
  return new ClusterBackend(context);
}
