import type { StreamId, TransactionId, Version } from '../../../lib/base/ids';
import { ActivePeer } from '../../../lib/cluster/active-peer';
import { outcomeOf, type Vote } from '../../../lib/cluster/outcome';
import { DataServiceDefinition, Standing, type InquireRequest } from '../../../lib/gen/tidemark/internal/v1/data';
import type { PartitionContext } from '../server/partition-context';
import type { Leadership } from './leadership';
import type { TransactionContext } from './transaction-context';

/** All in ticks of 100 ms, which unlike the clock do not run on while this process is paused. */
const ASK_AFTER_TICKS = 2;
const FORCE_AFTER_TICKS = 10;
const UNCLAIMED_TICKS = 50;
const DISCONNECTED_TICKS = 15;

/** Acts on an outcome that a proxy or the other participants have established. */
export function decide(leadership: Leadership, id: TransactionId, commitVersion: Version): void {
  const context = leadership.contexts.get(id);
  if (!context || context.decided) return;
  const { state, participants } = context.transaction;
  if (state === 'RUNNING') return leadership.drop(context);
  if (participants.length === 1) return;
  const index = leadership.propose({ transaction: id, body: { $case: 'decision', value: { commitVersion } } });
  context.decided = index !== undefined;
}

/**
 * ABORTED is final though nothing is logged. This leader has applied all that earlier ones committed, a prepare needs a
 * context of this term or a later one, and no such context can be opened with a floor as old as the inquiry's.
 */
export function answerInquiry(leadership: Leadership, inquiry: InquireRequest): Vote {
  leadership.checkServing();
  const { table } = leadership.state;
  const commitVersion = table.commitVersionOf(inquiry.transaction);
  if (commitVersion !== undefined) return { standing: Standing.COMMITTED, version: commitVersion };

  const context = leadership.contexts.get(inquiry.transaction);
  const transaction = context?.transaction;
  if (transaction?.logged) return { standing: Standing.PREPARED, version: transaction.prepareVersion };
  if (context?.committing || !inquiry.force) return { standing: Standing.UNSPECIFIED, version: 0 };

  if (context) leadership.drop(context);
  else leadership.refuseOpeningsThrough(inquiry.floor as Version);
  const mayBeForgotten = !context && !inquiry.fromParticipant && inquiry.floor <= table.forgottenThrough;
  return { standing: mayBeForgotten ? Standing.FORGOTTEN : Standing.ABORTED, version: 0 };
}

/** Ends the transactions that their proxy has left: running ones by aborting, prepared ones by asking around. */
export class Resolver {
  private readonly leaders = new Map<StreamId, ActivePeer>();

  constructor(private readonly server: PartitionContext) {}

  tick(leadership: Leadership): void {
    for (const context of leadership.contexts.values()) {
      const { transaction, committing, caller } = context;
      context.ticks++;
      if (transaction.logged) {
        const idle = !context.resolving && !context.decided;
        if (idle && (context.inherited || context.ticks > ASK_AFTER_TICKS)) void this.resolve(leadership, context);
      } else if (!committing && context.ticks > (caller?.connected ? UNCLAIMED_TICKS : DISCONNECTED_TICKS)) {
        this.server.runtime.log.warn({ transaction: transaction.id }, 'aborting a transaction whose proxy is gone');
        leadership.drop(context);
      }
    }
  }

  stop(): void {
    for (const peer of this.leaders.values()) peer.stop();
  }

  private async resolve(leadership: Leadership, context: TransactionContext): Promise<void> {
    const { id, participants, prepareVersion } = context.transaction;
    const own = { standing: Standing.PREPARED, version: prepareVersion };
    const force = context.inherited || context.ticks > FORCE_AFTER_TICKS;
    const inquiry = { transaction: id, force, floor: prepareVersion };
    context.resolving = true;
    const votes = await Promise.all(
      participants.map(async (stream) =>
        stream === leadership.replica.stream ? own : this.ask({ ...inquiry, stream, fromParticipant: true }),
      ),
    );
    context.resolving = false;
    const outcome = outcomeOf(votes);
    if (outcome !== undefined && !leadership.ended) decide(leadership, id, outcome);
  }

  private ask(inquiry: InquireRequest): Promise<Vote | undefined> {
    const { runtime, cluster, rpc } = this.server;
    let leader = this.leaders.get(inquiry.stream);
    if (!leader) {
      leader = new ActivePeer(runtime.clock, () => cluster.membersOf('partition'));
      this.leaders.set(inquiry.stream, leader);
    }
    return leader.ask(async (address, options) => {
      const response = await rpc.client(DataServiceDefinition).call(address, 'inquire', inquiry, options);
      return { ...response, served: !response.refusal };
    });
  }
}
