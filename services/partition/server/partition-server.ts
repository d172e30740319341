import { SYSTEM_STREAM } from '../../../lib/base/ids';
import { ClusterView } from '../../../lib/cluster/cluster-view';
import { NO_MEMBER_ID } from '../../../lib/cluster/member-id';
import { Timestamps } from '../../../lib/cluster/timestamps';
import type { RaftHost } from '../../../lib/raft/host';
import { everyBeat, type Timer } from '../../../lib/runtime/clock';
import type { Store } from '../../../lib/runtime/disk';
import type { Service, ServiceContext } from '../../../lib/service/service';
import { serveData } from '../api/data-service';
import { Replication } from '../api/replication';
import { serveStatus } from '../api/status-service';
import { Resolver } from '../leader/resolution';
import { Workload } from '../mvcc/pace';
import { foundingConfig } from '../system/config-keeper';
import { serveSystem } from '../system/system-service';
import { Claims } from './claims';
import { DeadlockDetector } from './deadlock-detector';
import { Founding } from './founding';
import { Housekeeper } from './housekeeper';
import type { Identity } from './identity';
import { PartitionMetrics } from './metrics';
import type { PartitionContext } from './partition-context';
import { PromiseKeeper } from './promise-keeper';
import { registerReplicaGauges } from './replica-gauges';
import { ReplicaSet } from './replica-set';
import { Steward } from './steward';

const TICK_MS = 100;
const STEWARD_INTERVAL_MS = 200;
const BALANCER_INTERVAL_MS = 500;
const HOUSEKEEPING_INTERVAL_MS = 1000;
const SAMPLE_INTERVAL_MS = 1000;

export interface OpenDisk {
  readonly path: string;
  readonly identity: Identity;
  readonly store: Store;
  readonly host: RaftHost;
}

/** Puts a partition server's parts together, and runs their timers. */
export class PartitionServer implements Service {
  readonly replication: Replication;
  private readonly server: PartitionContext;
  private readonly replicas: ReplicaSet;
  private readonly keeper: PromiseKeeper;
  private readonly steward: Steward;
  private readonly resolver: Resolver;
  private readonly founding: Founding;
  private readonly timers: Timer[] = [];
  private phase: 'founding' | 'catching-up' | 'ready' | 'stopped' = 'founding';

  constructor(
    private readonly context: ServiceContext,
    private readonly disk: OpenDisk,
    readOnly: boolean,
  ) {
    const { runtime, rpc, self } = context;
    const { identity, store, host } = disk;
    const cluster = new ClusterView(context, {
      readOnly,
      memberId: () => (this.phase === 'founding' ? NO_MEMBER_ID : identity.memberId),
      active: () => this.notReady() === undefined,
    });
    const timestamps = new Timestamps(context, cluster);
    const metrics = new PartitionMetrics(context.metrics);
    this.server = { runtime, rpc, self, store, cluster, timestamps, metrics, workload: new Workload(runtime.clock) };
    this.replicas = new ReplicaSet(this.server, host, identity.memberId);
    this.keeper = new PromiseKeeper(this.server, this.replicas, (withHeartbeats) => {
      if (withHeartbeats) host.heartbeat();
      else this.replication.sendPromises();
      host.hurry();
    });
    this.steward = new Steward(this.server, this.replicas);
    this.resolver = new Resolver(this.server);
    this.founding = new Founding(context, identity, disk.path);
    this.replication = new Replication(this.server, identity, this.replicas, this.keeper, host);
    registerReplicaGauges(this.server, this.replicas, context.metrics);
  }

  /** Throws for damaged data. The rest needs other servers, so it goes on in the background. */
  start(): void {
    this.replicas.openStored();
    this.founding
      .settle()
      .then((settled) => settled && this.serve())
      .catch(this.context.runtime.crash);
  }

  notReady(): string | undefined {
    if (this.steward.draining || this.phase === 'stopped') return 'shutting down';
    if (this.phase === 'ready') return undefined;
    if (this.phase === 'founding') return `waiting for the seeds ${this.context.seeds.join(', ')}`;
    const { settings } = this.server.cluster;
    if (!settings) return 'no contact with the system stream yet';
    const behind = settings.config.streams.find(
      ({ id }) =>
        settings.places(id, this.context.self.name) && !this.replicas.get(id)?.hasCaughtUp(this.replicas.self),
    );
    if (behind) return `catching up on log stream ${behind.id}`;
    this.phase = 'ready';
    return undefined;
  }

  drain(): Promise<void> {
    return this.steward.drain();
  }

  async stop(): Promise<void> {
    const { cluster, timestamps, store } = this.server;
    this.phase = 'stopped';
    for (const timer of this.timers) timer.cancel();
    for (const part of [this.founding, this.keeper, this.resolver, timestamps, cluster]) part.stop();
    await Promise.all([this.replicas.close(), this.disk.host.close()]);
    await store.close();
  }

  private serve(): void {
    const { server, replicas, steward, resolver } = this;
    const { cluster, runtime } = server;
    const { founders } = this.disk.identity;
    const claims = new Claims(runtime.clock, replicas);
    const detector = new DeadlockDetector(server, replicas);
    const housekeeper = new Housekeeper(server, replicas, claims);
    this.phase = 'catching-up';

    serveData(server, replicas, this.keeper);
    serveStatus(server, replicas, claims, this.keeper);
    const balance = serveSystem(server, replicas, founders);

    const system = foundingConfig(founders).streams.find(({ id }) => id === SYSTEM_STREAM);
    if (system?.founders.includes(replicas.self)) void replicas.found(system);
    const applySettings = (): void => cluster.settings && steward.applySettings(cluster.settings);
    cluster.onSettings(applySettings);
    applySettings();

    server.timestamps.sampleEvery(() => SAMPLE_INTERVAL_MS);
    this.timers.push(
      everyBeat(runtime.clock, TICK_MS, () =>
        replicas.leaderships().forEach((leadership) => resolver.tick(leadership)),
      ),
      everyBeat(runtime.clock, TICK_MS, () => detector.round()),
      everyBeat(runtime.clock, STEWARD_INTERVAL_MS, () => steward.round()),
      everyBeat(runtime.clock, BALANCER_INTERVAL_MS, balance),
      everyBeat(runtime.clock, HOUSEKEEPING_INTERVAL_MS, () => housekeeper.round()),
    );
  }
}
