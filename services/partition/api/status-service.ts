import { andThen, type Awaitable } from '../../../lib/base/awaitable';
import { END_OF_TIME, predecessor, SYSTEM_STREAM, type Version } from '../../../lib/base/ids';
import { keyToBytes } from '../../../lib/base/key';
import { serverOf } from '../../../lib/cluster/member-id';
import {
  StatusServiceDefinition,
  type LockWaitStatus,
  type ReplicaStatus,
  type TransactionStatus,
} from '../../../lib/gen/tidemark/internal/v1/status';
import type { Leadership } from '../leader/leadership';
import { catchUp, mayCatchUp } from '../replica/catch-up';
import type { Replica } from '../replica/replica';
import type { Claims } from '../server/claims';
import type { PartitionContext } from '../server/partition-context';
import type { PromiseKeeper } from '../server/promise-keeper';
import type { ReplicaSet } from '../server/replica-set';

/** An answer that leaves before the promises have come costs the weak read version a whole round. */
const PROMISE_WAIT_MS = 20;

const ifHolding = (version: Version): number => (version === END_OF_TIME ? 0 : version);

function transactionsOf({ contexts, replica }: Leadership): TransactionStatus[] {
  return Array.from(contexts.values(), ({ transaction, opening, held }) => ({
    id: transaction.id,
    tenant: replica.tenant,
    stream: replica.stream,
    state: transaction.state,
    session: opening.session,
    startedUs: opening.startedUs,
    prepareVersion: transaction.prepareVersion,
    writes: transaction.writes.length,
    locks: held.length,
  }));
}

export function lockWaitsOf({ contexts, locks, replica }: Leadership, nowMs: number): LockWaitStatus[] {
  return contexts.values().flatMap(({ wait, transaction, opening }) =>
    wait
      ? locks.blockers(wait).map((holder) => ({
          wait: wait.id,
          waiter: transaction.id,
          waiterStartedUs: opening.startedUs,
          waiterSession: opening.session,
          holder: holder.transaction.id,
          holderSession: holder.opening.session,
          tenant: replica.tenant,
          stream: replica.stream,
          key: keyToBytes(wait.key),
          shared: wait.shared,
          waitedUs: Math.round((nowMs - wait.sinceMs) * 1000),
        }))
      : [],
  );
}

export function serveStatus(
  server: PartitionContext,
  replicas: ReplicaSet,
  claims: Claims,
  keeper: PromiseKeeper,
): void {
  function statusOf({ stream, tenant, group, state, leadership }: Replica, withMembership: boolean): ReplicaStatus {
    const { applyTs, replayTs, transTs } = state.progress();
    const tellsMembership = withMembership && leadership?.isCurrent();
    return {
      stream,
      tenant,
      term: group.term,
      leader: serverOf(group.leader ?? ''),
      voter: group.membership.voters.includes(replicas.self),
      safeVersion: state.safeVersion,
      applyServiceTs: applyTs,
      replayServiceTs: ifHolding(replayTs),
      transServiceTs: ifHolding(transTs),
      commitIndex: group.commitIndex,
      appliedIndex: state.appliedIndex,
      leaving: server.cluster.settings?.places(stream, server.self.name) === false,
      membership: tellsMembership ? group.positionAt(group.commitIndex).membership : undefined,
    };
  }

  function promise(timestamp: Version): Awaitable<void> {
    if (!timestamp) return undefined;
    const { clock } = server.runtime;
    keeper.promiseWith(timestamp);
    if (keeper.isHurried) return undefined;
    const awaited = replicas.all().filter((replica) => replica.stream !== SYSTEM_STREAM && mayCatchUp(clock, replica));
    return catchUp(clock, awaited, predecessor(timestamp), PROMISE_WAIT_MS);
  }

  server.rpc.serve(StatusServiceDefinition, {
    listReplicas(request) {
      if (request.claims) claims.renew(request.claims);
      return andThen(promise(request.promise as Version), () => ({
        replicas: replicas.all().map((replica) => statusOf(replica, request.withMembership)),
      }));
    },
    listTransactions: () => ({ transactions: replicas.leaderships().flatMap(transactionsOf) }),
    listLockWaits() {
      const nowMs = server.runtime.clock.monotonicMs();
      return { waits: replicas.leaderships().flatMap((leadership) => lockWaitsOf(leadership, nowMs)) };
    },
  });
}
