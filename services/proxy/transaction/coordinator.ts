import { NO_VERSION, type StreamId, type TransactionId, type Version } from '../../../lib/base/ids';
import { Deadline } from '../../../lib/cluster/deadline';
import { fromRefusal, Reason } from '../../../lib/cluster/refusal';
import {
  Holding,
  Standing,
  type ContextRef,
  type Opening,
  type TableVersion,
  type WriteResponse,
} from '../../../lib/gen/tidemark/internal/v1/data';
import type { RowChange } from '../../../lib/gen/tidemark/internal/v1/stored';
import { MAX_TRANSACTION_BYTES } from '../../../lib/rows/transaction-limit';
import { RpcError } from '../../../lib/rpc/rpc';
import type { ProxyContext } from '../cluster/proxy-context';
import type { ProgramCall } from '../routing/program-ids';
import { CommitRound, inquire, type ReadSet } from './commit';
import { commitUnknown, contextLost, resultLost } from './errors';
import { Participant } from './participant';

const UNDO_TIMEOUT_MS = 5000;

export interface WriteOrder {
  readonly stream: StreamId;
  readonly deadline: Deadline;
  readonly statement?: number;
  readonly snapshot?: Version;
  readonly newest?: boolean;
  readonly tables?: readonly TableVersion[];
  readonly exclusiveTables?: boolean;
  readonly locks?: Uint8Array[];
  readonly changes?: RowChange[];
  readonly fragment?: ProgramCall;
  readonly lockTimeoutMs?: number;
  /** Commit in the same round trip, if no other stream takes part. */
  readonly commit?: boolean;
  readonly reportReads?: boolean;
}

/** One transaction's locks and writes across log streams, from its first write call to its outcome. */
export class Coordinator {
  /** `unknown` is left to the participants, which settle it among themselves. */
  state: 'running' | 'committed' | 'aborted' | 'unknown' = 'running';
  commitVersion = NO_VERSION;
  readonly id: TransactionId;
  private readonly place: number;
  private readonly participants = new Map<StreamId, Participant>();
  /** A call went unanswered or found its context gone, so the transaction is not whole. */
  private broken = false;
  private committing = false;

  constructor(
    private readonly proxy: ProxyContext,
    private readonly opening: Omit<Opening, 'floor'>,
  ) {
    this.id = proxy.open.newId();
    this.place = proxy.open.claimed.add(this);
  }

  /** Throws the refusal, if there is one. */
  write(order: WriteOrder): Promise<WriteResponse> {
    const participant = this.participant(order.stream);
    return participant.inTurn(() => this.sendWrite(participant, order));
  }

  /** Runs a read with what it needs to see the transaction's own writes. */
  read<T>(stream: StreamId, send: (context: ContextRef | undefined) => Promise<T>): Promise<T> {
    const participant = this.participants.get(stream);
    return participant
      ? participant.inTurn(() => send(participant.term ? participant.ref : undefined))
      : send(undefined);
  }

  /** Asks the running calls to end early. */
  interrupt(): void {
    for (const participant of this.participants.values()) if (participant.running) this.interruptCall(participant);
  }

  /** Takes back the statements from `fromStatement` on. False if that failed, and the transaction must be aborted. */
  async undo(fromStatement: number, keepLocks: boolean): Promise<boolean> {
    const { router, runtime } = this.proxy;
    const deadline = new Deadline(runtime.clock, UNDO_TIMEOUT_MS);
    const undoOn = async (participant: Participant): Promise<void> => {
      const { stream, term, lastStatement } = participant;
      if (this.broken || !term || lastStatement < fromStatement) return;
      const request = { stream, context: participant.ref, fromStatement, keepLocks };
      // Not repeatable: a first copy that came late would undo the statement's next run.
      const { refusal, heldBytes } = await router.toLeader(stream, deadline, false, (to) =>
        router.data.call(to.address, 'undo', request, to),
      );
      if (refusal) throw fromRefusal(refusal);
      participant.heldBytes = heldBytes;
    };
    await Promise.all([...this.participants.values()].map((each) => each.inTurn(() => undoOn(each)))).catch(() => {
      this.broken = true;
    });
    return !this.broken && this.state === 'running';
  }

  /** Throws `COMMIT_UNKNOWN`, or else an error after which it is aborted. */
  async commit(deadline: Deadline, reads?: ReadSet): Promise<void> {
    if (this.state === 'committed') return;
    const beganAtMs = this.proxy.runtime.clock.monotonicMs();
    const writes = [...this.participants.values()].some(({ holding }) => holding === Holding.WRITES);
    if (writes) for (const stream of reads?.ranges.keys() ?? []) this.participant(stream);
    const voters = [...this.participants.values()].filter(
      ({ holding, stream }) => writes && (holding !== Holding.UNSPECIFIED || reads?.ranges.has(stream)),
    );
    let version: Version | undefined = NO_VERSION;
    try {
      this.checkRunning();
      this.committing = true;
      if (writes)
        version = await new CommitRound(
          this.proxy,
          this.id,
          voters,
          this.opening,
          reads,
          deadline.uncancellable(),
        ).run();
    } catch (error) {
      this.committing = false;
      this.abort();
      throw error;
    }
    for (const participant of this.participants.values()) {
      if (!voters.includes(participant)) this.decide(participant, NO_VERSION);
      else if (version && voters.length > 1) this.decide(participant, version);
    }
    this.conclude(version, voters.length > 1 ? 'two_phase' : 'one_phase', beganAtMs);
  }

  /** Does nothing once a commit is under way. */
  abort(): void {
    if (this.state !== 'running' || this.committing) return;
    this.state = 'aborted';
    this.proxy.open.claimed.remove(this, this.place);
    for (const participant of this.participants.values()) this.decide(participant, NO_VERSION);
  }

  private participant(stream: StreamId): Participant {
    let participant = this.participants.get(stream);
    if (!participant) this.participants.set(stream, (participant = new Participant(this.id, stream)));
    return participant;
  }

  private checkRunning(): void {
    if (this.state !== 'running' || this.broken) throw contextLost();
  }

  private async sendWrite(participant: Participant, order: WriteOrder): Promise<WriteResponse> {
    const { deadline } = order;
    const commit = order.commit === true && this.participants.size === 1;
    const beganAtMs = this.proxy.runtime.clock.monotonicMs();
    deadline.cancellation?.throwIfCancelled();
    const unsubscribe = deadline.cancellation?.onCancel(() => this.interruptCall(participant));
    let response: WriteResponse | undefined;
    try {
      response = await this.deliver(participant, order, commit);
      while (response.refusal?.reason === Reason.OLD_FLOOR) {
        await this.proxy.timestamps.fetch(deadline);
        response = await this.deliver(participant, order, commit);
      }
    } catch (error) {
      if (!(error instanceof RpcError)) throw error;
      response = undefined;
    } finally {
      unsubscribe?.();
    }

    if (commit && (!response || response.refusal?.reason === Reason.OUTCOME_UNKNOWN)) {
      const vote = await inquire(this.proxy, this.id, participant, deadline.uncancellable());
      if (vote?.standing === Standing.ABORTED) return this.lost();
      this.conclude(
        vote?.standing === Standing.COMMITTED ? (vote.version as Version) : undefined,
        'one_phase',
        beganAtMs,
      );
      if (!response) throw resultLost();
      return response;
    }
    if (!response || response.refusal?.reason === Reason.CONTEXT_LOST) return this.lost();
    if (response.term) {
      participant.took(response.term);
      participant.holding = response.holding;
      participant.heldBytes = response.heldBytes;
      participant.lastStatement = order.statement ?? 0;
    }
    if (response.refusal) throw fromRefusal(response.refusal);
    if (commit) this.conclude(response.commitVersion as Version, 'one_phase', beganAtMs);
    return response;
  }

  private deliver(participant: Participant, order: WriteOrder, commit: boolean): Promise<WriteResponse> {
    const { router, timestamps } = this.proxy;
    const { stream, deadline } = order;
    return router.toLeader(stream, deadline, false, (to) => {
      this.checkRunning();
      if (!participant.term) participant.floor = timestamps.timeline.newest;
      let allowanceBytes = MAX_TRANSACTION_BYTES;
      for (const other of this.participants.values()) if (other !== participant) allowanceBytes -= other.heldBytes;
      const { startedUs, session } = this.opening;
      const request = {
        stream,
        context: participant.ref,
        opening: participant.term ? undefined : { floor: participant.floor, startedUs, session },
        statement: order.statement ?? 0,
        snapshot: order.snapshot ?? 0,
        newest: order.newest ?? false,
        tables: [...(order.tables ?? [])],
        exclusiveTables: order.exclusiveTables ?? false,
        locks: order.locks ?? [],
        changes: order.changes ?? [],
        fragment: order.fragment && router.programs.fragmentRun(order.fragment, to.server, to.resend),
        timeoutMs: deadline.remainingMs(),
        lockTimeoutMs:
          order.lockTimeoutMs === undefined
            ? undefined
            : Math.min(Math.ceil(order.lockTimeoutMs), deadline.remainingMs()),
        allowanceBytes: Math.max(0, allowanceBytes),
        commit,
        reportReads: order.reportReads ?? false,
      };
      return router.data.call(to.address, 'write', request, to);
    });
  }

  private lost(): never {
    this.broken = true;
    throw contextLost();
  }

  private conclude(version: Version | undefined, protocol: string, beganAtMs: number): void {
    const { open, metrics, runtime } = this.proxy;
    open.claimed.remove(this, this.place);
    if (version === undefined) {
      this.state = 'unknown';
      metrics.unknownCommits.inc();
      throw commitUnknown();
    }
    this.state = 'committed';
    this.commitVersion = version;
    if (version) metrics.commitDuration.series(protocol).observe((runtime.clock.monotonicMs() - beganAtMs) / 1000);
  }

  private decide({ stream }: Participant, commitVersion: Version): void {
    const { router } = this.proxy;
    const address = router.leaderAddress(stream);
    if (address) router.data.notify(address, 'decide', { stream, transaction: this.id, commitVersion });
  }

  private interruptCall({ stream, ref }: Participant): void {
    const { router } = this.proxy;
    const address = router.leaderAddress(stream);
    if (address) router.data.notify(address, 'interrupt', { stream, context: ref });
  }
}
