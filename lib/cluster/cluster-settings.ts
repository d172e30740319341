import { SYSTEM_TENANT, type StreamId, type TenantId } from '../base/ids';
import type { ClusterConfig, StreamConfig } from '../gen/tidemark/internal/v1/stored';
import { resolveParameters, type Parameters } from './parameters';

/** One revision of the cluster's configuration, arranged for look-up. */
export class ClusterSettings {
  private readonly streams: Map<StreamId, StreamConfig>;
  private readonly resolved = new Map<TenantId, Parameters>();

  constructor(readonly config: ClusterConfig) {
    this.streams = new Map(config.streams.map((stream) => [stream.id, stream]));
  }

  stream(id: StreamId): StreamConfig | undefined {
    return this.streams.get(id);
  }

  /** Whether the server should hold a replica of the stream. */
  places(id: StreamId, server: string): boolean {
    const stream = this.streams.get(id);
    return stream !== undefined && (stream.servers.includes(server) || stream.readers.includes(server));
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
