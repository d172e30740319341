import { SYSTEM_TENANT, type StreamId, type TenantId } from '../base/ids';
import type { ClusterConfig, StreamConfig } from '../gen/tidemark/internal/v1/stored';
import { resolveParameters, type Parameters } from './parameters';

/** One revision of the cluster's configuration, arranged for look-up. */
export class ClusterSettings {
  /** Promises and samples come at least this often, or healthy replicas would seem to be past the tightest bound. */
  readonly longestPauseMs: number;
  /** Every tenant takes its weak snapshots from the aggregator. */
  readonly isMonotonic: boolean;
  private readonly streams: Map<StreamId, StreamConfig>;
  private readonly holderLists: Map<StreamId, string[]>;
  private readonly resolved = new Map<TenantId, Parameters>();

  constructor(readonly config: ClusterConfig) {
    this.streams = new Map(config.streams.map((stream) => [stream.id, stream]));
    this.holderLists = new Map(config.streams.map(({ id, servers, readers }) => [id, [...servers, ...readers]]));
    this.longestPauseMs = Math.min(...config.tenants.map(({ id }) => this.parameters(id).boundMs)) / 4;
    this.isMonotonic = config.tenants.every(({ id }) => this.parameters(id).monotonicity === 'cluster');
  }

  stream(id: StreamId): StreamConfig | undefined {
    return this.streams.get(id);
  }

  /** The servers that should hold a replica of the stream, voting or not. */
  holders(id: StreamId): readonly string[] {
    return this.holderLists.get(id) ?? [];
  }

  places(id: StreamId, server: string): boolean {
    return this.holders(id).includes(server);
  }

  tenantName(id: TenantId): string {
    return id === SYSTEM_TENANT ? 'sys' : (this.config.tenants.find((tenant) => tenant.id === id)?.name ?? String(id));
  }

  streamsOf(tenant: TenantId): StreamId[] {
    return this.config.streams.filter((stream) => stream.tenant === tenant).map(({ id }) => id);
  }

  /** Without a tenant, only the cluster's parameters mean anything. */
  parameters(tenant: TenantId = SYSTEM_TENANT): Parameters {
    let parameters = this.resolved.get(tenant);
    if (!parameters) this.resolved.set(tenant, (parameters = resolveParameters(this.config.parameters, tenant)));
    return parameters;
  }

  parametersOn(server: string, tenant: TenantId): Parameters {
    return resolveParameters(this.config.parameters, tenant, server);
  }
}
