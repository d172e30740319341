import type { FollowerProgress, MemberId } from '../../../lib/raft/group';
import { TRANSFER_TIMEOUT_MS } from '../../../lib/raft/limits';
import { sleep, type Clock } from '../../../lib/runtime/clock';
import type { Leadership } from './leadership';

const FINISH_WITHIN_MS = 150;
const POLL_MS = 3;
/** A transaction this old is unlikely to end while new ones are held. */
const LONG_LIVED_MS = 1000;

/**
 * Moves leadership to `successor`. Running transactions would be lost, so new ones are held while they finish.
 * If some do not, the move is called off unless it is `urgent`.
 */
export async function handOver(
  clock: Clock,
  leadership: Leadership,
  successor: MemberId,
  urgent: boolean,
): Promise<void> {
  const { group } = leadership.replica;
  const running = (): number[] =>
    leadership.contexts
      .values()
      .filter(({ transaction }) => !transaction.logged)
      .map(({ openedAtMs }) => openedAtMs);
  const until = async (waitMs: number, done: () => boolean): Promise<boolean> => {
    for (const endMs = clock.monotonicMs() + waitMs; !done() && clock.monotonicMs() < endMs;)
      await sleep(clock, POLL_MS);
    return done();
  };

  if (!urgent && running().some((openedAtMs) => clock.monotonicMs() - openedAtMs > LONG_LIVED_MS)) return;
  // A transfer to a server that has just gone would stop the stream until it times out.
  const askedAtMs = clock.monotonicMs();
  const hasAnswered = ({ member, silentMs, eligible }: FollowerProgress): boolean =>
    member === successor && eligible && silentMs <= clock.monotonicMs() - askedAtMs;
  group.heartbeat();
  if (!(await until(TRANSFER_TIMEOUT_MS, () => leadership.ended || group.followers().some(hasAnswered)))) return;

  leadership.holdsNewTransactions = true;
  const quiet = await until(FINISH_WITHIN_MS, () => running().length === 0);
  if ((quiet || urgent) && !leadership.ended) {
    group.transferLeadership(successor);
    await until(
      TRANSFER_TIMEOUT_MS,
      () => leadership.replica.closed || (leadership.ended && group.leader !== undefined),
    );
  }
  leadership.holdsNewTransactions = false;
}
