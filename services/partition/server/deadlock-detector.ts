import { ER, SqlError } from '../../../lib/base/sql-error';
import { pollAll } from '../../../lib/cluster/poll';
import { StatusServiceDefinition, type LockWaitStatus } from '../../../lib/gen/tidemark/internal/v1/status';
import { lockWaitsOf } from '../api/status-service';
import { edgeId, victimsAmong } from '../leader/deadlock';
import type { PartitionContext } from './partition-context';
import type { ReplicaSet } from './replica-set';

const SUSPECT_AFTER_US = 50_000;
const CALL = { timeoutMs: 300 };

/** Finds cycles of lock waits across servers. Each server ends only the victims that wait on it. */
export class DeadlockDetector {
  private seen = new Set<string>();

  constructor(
    private readonly server: PartitionContext,
    private readonly replicas: ReplicaSet,
  ) {}

  /** Servers answer at different moments, so only edges seen in two rounds are known to have existed together. */
  async round(): Promise<void> {
    const { cluster, rpc } = this.server;
    if (!this.localWaits().some(({ waitedUs }) => waitedUs > SUSPECT_AFTER_US)) return;
    const answers = await pollAll(cluster.membersOf('partition'), ({ address }) =>
      rpc.client(StatusServiceDefinition).call(address, 'listLockWaits', {}, CALL),
    );
    const edges = answers.flatMap(([, { waits }]) => waits);
    const graph = edges.filter((edge) => this.seen.has(edgeId(edge)));
    this.seen = new Set(edges.map(edgeId));
    const confirmed = new Set(graph.map(edgeId));
    const candidates = this.localWaits().filter((edge) => confirmed.has(edgeId(edge)));
    for (const victim of victimsAmong(candidates, graph)) this.end(victim);
  }

  private localWaits(): LockWaitStatus[] {
    const nowMs = this.server.runtime.clock.monotonicMs();
    return this.replicas.leaderships().flatMap((leadership) => lockWaitsOf(leadership, nowMs));
  }

  private end({ stream, waiter, wait }: LockWaitStatus): void {
    const context = this.replicas.get(stream)?.leadership?.contexts.get(waiter);
    if (context?.wait?.id !== wait) return;
    this.server.metrics.deadlocks.inc();
    context.call?.cancel(
      new SqlError(ER.DEADLOCK, 'Deadlock found when trying to get lock; try restarting transaction'),
    );
  }
}
