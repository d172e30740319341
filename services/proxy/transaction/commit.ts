import { MIB } from '../../../lib/base/bytes';
import { latest, NO_VERSION, type StreamId, type TransactionId, type Version } from '../../../lib/base/ids';
import { SqlError } from '../../../lib/base/sql-error';
import type { Deadline } from '../../../lib/cluster/deadline';
import { outcomeOf, type Vote } from '../../../lib/cluster/outcome';
import { fromRefusal, Reason } from '../../../lib/cluster/refusal';
import { Standing, type Opening, type PrepareRequest } from '../../../lib/gen/tidemark/internal/v1/data';
import type { RangeSet } from '../../../lib/rows/range-set';
import { toSpan } from '../../../lib/rows/reserved-keys';
import { RpcError } from '../../../lib/rpc/rpc';
import type { ProxyContext } from '../cluster/proxy-context';
import { contextLost } from './errors';
import type { Participant } from './participant';

/** A participant with more than this logs its rows before any prepares, so that no reader is held meanwhile. */
const STAGE_ABOVE_BYTES = MIB;
const INQUIRY_PAUSE_MS = 10;

/** What a SERIALIZABLE transaction read. */
export interface ReadSet {
  readonly snapshot: Version;
  readonly ranges: ReadonlyMap<StreamId, RangeSet>;
}

/** Asks a participant's leader what became of a commit or prepare that brought no answer. Undefined if none can tell. */
export async function inquire(
  { router }: ProxyContext,
  transaction: TransactionId,
  { stream, floor }: Participant,
  deadline: Deadline,
): Promise<Vote | undefined> {
  const inquiry = { stream, transaction, floor, force: true, fromParticipant: false };
  try {
    for (;;) {
      const vote = await router.toLeader(stream, deadline, true, (to) =>
        router.data.call(to.address, 'inquire', inquiry, to),
      );
      if (vote.standing !== Standing.UNSPECIFIED) return vote;
      await deadline.backOff(INQUIRY_PAUSE_MS, 'the outcome');
    }
  } catch (error) {
    if (error instanceof SqlError) return undefined;
    throw error;
  }
}

/** The proxy's side of a commit: one round of prepares, whose answers are the outcome. */
export class CommitRound {
  private readonly streams: StreamId[];
  private failure: Error | undefined;

  constructor(
    private readonly proxy: ProxyContext,
    private readonly transaction: TransactionId,
    private readonly participants: readonly Participant[],
    private readonly opening: Omit<Opening, 'floor'>,
    private readonly reads: ReadSet | undefined,
    private readonly deadline: Deadline,
  ) {
    this.streams = participants.map(({ stream }) => stream);
  }

  /** The commit version, or undefined if the outcome is unknown. An error means that it can never commit. */
  async run(): Promise<Version | undefined> {
    const { participants, deadline } = this;
    const alone = participants.length === 1;
    const large = alone ? [] : participants.filter(({ heldBytes }) => heldBytes > STAGE_ABOVE_BYTES);
    if (large.length > 0) await Promise.all(large.map((participant) => this.stage(participant)));
    const timestamp = alone ? NO_VERSION : await this.proxy.timestamps.fetch(deadline);

    const votes = await Promise.all(participants.map((participant) => this.prepare(participant, timestamp)));
    const outcome = outcomeOf(votes);
    const wroteNothing = alone && votes[0]?.standing === Standing.PREPARED;
    if (outcome === NO_VERSION && !wroteNothing) throw this.failure ?? contextLost();
    return outcome;
  }

  private async stage(participant: Participant): Promise<void> {
    const { refusal } = await this.send(participant, { stageOnly: true, timestamp: 0 }).catch((error: unknown) => {
      throw error instanceof RpcError ? contextLost() : error;
    });
    if (refusal) throw fromRefusal(refusal);
    participant.took(participant.term);
  }

  private async prepare(participant: Participant, timestamp: Version): Promise<Vote | undefined> {
    if (!participant.term) participant.floor = latest(timestamp, participant.floor);
    try {
      const { refusal, version } = await this.send(participant, { stageOnly: false, timestamp });
      if (!refusal) return { standing: Standing.PREPARED, version };
      if (refusal.reason !== Reason.OUTCOME_UNKNOWN)
        throw refusal.reason === Reason.SQL_ERROR ? fromRefusal(refusal) : contextLost();
    } catch (error) {
      if (!(error instanceof RpcError)) {
        this.failure ??= error as Error;
        return { standing: Standing.ABORTED, version: 0 };
      }
    }
    return inquire(this.proxy, this.transaction, participant, this.deadline);
  }

  private send(participant: Participant, { stageOnly, timestamp }: Pick<PrepareRequest, 'stageOnly' | 'timestamp'>) {
    const { router } = this.proxy;
    const { stream, term, floor } = participant;
    const { startedUs, session } = this.opening;
    const request = {
      stream,
      context: participant.ref,
      opening: term ? undefined : { floor, startedUs, session },
      timestamp,
      participants: this.streams,
      reads: this.reads?.ranges.get(stream)?.list().map(toSpan) ?? [],
      snapshot: this.reads?.snapshot ?? 0,
      timeoutMs: 0,
      stageOnly,
    };
    return router.toLeader(stream, this.deadline, false, (to) =>
      router.data.call(to.address, 'prepare', { ...request, timeoutMs: this.deadline.remainingMs() }, to),
    );
  }
}
