import {
  earliest,
  END_OF_TIME,
  latest,
  NO_VERSION,
  SYSTEM_TENANT,
  type StreamId,
  type TenantId,
  type Version,
} from '../../../lib/base/ids';
import type { ClusterSettings } from '../../../lib/cluster/cluster-settings';
import { tenantOfStream } from '../../../lib/cluster/placement';
import { ReplicaPoller } from '../../../lib/cluster/replica-poller';
import type { ReplicaStatus } from '../../../lib/gen/tidemark/internal/v1/status';
import type { Claims } from './claims';
import type { PartitionContext } from './partition-context';
import type { ReplicaSet } from './replica-set';

/** Time for a proxy to claim a snapshot that it took at the edge of the retention. */
const CLAIM_MARGIN_MS = 1000;
const MIN_SYSTEM_RETENTION_MS = 60_000;

/** Keeps memory and disk level: checkpoints, version collection, outcome clearing and the removal of old replicas. */
export class Housekeeper {
  private readonly poller: ReplicaPoller;
  private readonly remoteSafeVersions = new Map<StreamId, Version>();

  constructor(
    private readonly server: PartitionContext,
    private readonly replicas: ReplicaSet,
    private readonly claims: Claims,
  ) {
    this.poller = new ReplicaPoller(server.rpc, server.cluster, (_, statuses) => {
      for (const status of statuses) this.heard(status);
    });
  }

  async round(): Promise<void> {
    const { settings } = this.server.cluster;
    const all = this.replicas.all();
    for (const { upkeep } of all) upkeep.checkpointRound();
    if (!settings) return;
    for (const { upkeep, tenant } of all) {
      void upkeep.tidy(this.horizon(settings, tenant), (stream) => this.safeVersionOf(settings, stream));
    }
    const hasQuestions = all.some(
      ({ stream, state }) => state.table.outcomes.size > 0 || !settings.places(stream, this.server.self.name),
    );
    if (hasQuestions) void this.poller.poll({ withMembership: true });
    await this.replicas.sweep();
  }

  private horizon(settings: ClusterSettings, tenant: TenantId): Version {
    const { runtime, timestamps } = this.server;
    const retentionOf = (id: TenantId): number => settings.parameters(id).undoRetentionMs;
    // A backup of a past version needs the catalog of that version.
    const retentionMs =
      tenant === SYSTEM_TENANT
        ? Math.max(MIN_SYSTEM_RETENTION_MS, ...settings.config.tenants.map(({ id }) => retentionOf(id)))
        : retentionOf(tenant);
    const past = timestamps.timeline.pastAt(runtime.clock.monotonicMs() - retentionMs - CLAIM_MARGIN_MS);
    return earliest(past, this.claims.oldestSnapshot());
  }

  private safeVersionOf(settings: ClusterSettings, stream: StreamId): Version {
    if (settings.config.droppedTenants.includes(tenantOfStream(stream))) return END_OF_TIME;
    const local = this.replicas.get(stream)?.state.safeVersion ?? NO_VERSION;
    return latest(local, this.remoteSafeVersions.get(stream) ?? NO_VERSION);
  }

  /**
   * A replica goes once its leader has committed a membership without it. If it holds any later entry it may have been
   * added again, and must keep what it has acknowledged.
   */
  private heard({ stream, safeVersion, membership, commitIndex }: ReplicaStatus): void {
    this.remoteSafeVersions.set(
      stream,
      latest(safeVersion as Version, this.remoteSafeVersions.get(stream) ?? NO_VERSION),
    );
    const replica = this.replicas.get(stream);
    if (!replica || !membership || [...membership.voters, ...membership.learners].includes(this.replicas.self)) return;
    const isUnwanted = (): boolean => this.server.cluster.settings?.places(stream, this.server.self.name) === false;
    if (isUnwanted()) void this.replicas.remove(replica, () => isUnwanted() && replica.group.lastIndex <= commitIndex);
  }
}
