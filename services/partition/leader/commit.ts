import { MIB } from '../../../lib/base/bytes';
import { NO_VERSION, type StreamId, type Version } from '../../../lib/base/ids';
import type { Deadline } from '../../../lib/cluster/deadline';
import { cannotSerialize, Reason, Refused } from '../../../lib/cluster/refusal';
import type { Command, Redo } from '../../../lib/gen/tidemark/internal/v1/stored';
import type { RangeSet } from '../../../lib/rows/range-set';
import { toSpan } from '../../../lib/rows/reserved-keys';
import { Pace } from '../mvcc/pace';
import type { Transaction } from '../mvcc/transaction';
import type { PartitionContext } from '../server/partition-context';
import type { Leadership } from './leadership';
import { redoParts } from './redo';
import { contextLost, type TransactionContext } from './transaction-context';
import { validateReads } from './validation';

/** A large transaction pauses at this much uncommitted log, so that small ones get through beside it. */
const REDO_WINDOW_BYTES = MIB / 4;

export interface CommitOrder {
  readonly participants: readonly StreamId[];
  /** Fetched after the commit began. Without one, the leader fetches it. */
  readonly timestamp?: Version;
  /** For SERIALIZABLE: what was read here, which may be nothing, and at which snapshot. */
  readonly validation?: { readonly reads: RangeSet; readonly snapshot: Version };
}

/** One participant's part of a commit: all of it where there is one participant, and the prepare otherwise. */
export class Commit {
  private readonly transaction: Transaction;
  private readonly alone: boolean;

  constructor(
    private readonly server: PartitionContext,
    private readonly leadership: Leadership,
    private readonly context: TransactionContext,
    private readonly order: CommitOrder,
    private readonly deadline: Deadline,
  ) {
    this.transaction = context.transaction;
    this.alone = order.participants.length === 1;
  }

  /** The version, once it is durable on a majority. Any error but OUTCOME_UNKNOWN means that it never will be. */
  async run(): Promise<Version> {
    const { context, transaction, leadership } = this;
    context.committing = true;
    try {
      if (this.alone && transaction.writes.length === 0) {
        // Nothing to log. The caller only learns that its locks held to the end.
        if (!leadership.isServing()) await leadership.untilServing(this.deadline);
        context.checkRunning();
        leadership.drop(context);
        return NO_VERSION;
      }
      if (this.order.validation) await this.validate(this.order.validation);
      await this.propose();
    } catch (error) {
      leadership.drop(context);
      throw error;
    }
    while (!transaction.logged && !transaction.ended) await transaction.changed();
    if (!transaction.logged) throw new Refused(Reason.OUTCOME_UNKNOWN, 'the leader changed during the commit');
    return transaction.prepareVersion;
  }

  /** Logs all but the last part of the rows, ahead of the prepare. */
  async stage(): Promise<Version> {
    this.context.lastPart = await this.spillAll();
    return NO_VERSION;
  }

  private async spillAll(): Promise<Redo> {
    const parts = redoParts(this.context, this.leadership.state.memStore, !this.alone);
    let part = parts.next();
    for (; !part.done; part = parts.next()) await this.spill(part.value);
    return part.value;
  }

  private async validate({ reads, snapshot }: NonNullable<CommitOrder['validation']>): Promise<void> {
    this.transaction.reads = reads;
    this.leadership.guards.add(this.transaction);
    await validateReads(this.leadership.state, reads.list(), snapshot, new Pace(this.server.workload, this.deadline));
  }

  private async propose(): Promise<void> {
    const { context, transaction, leadership } = this;
    const lastPart = context.lastPart ?? (await this.spillAll());
    let timestamp = this.order.timestamp ?? (await this.server.timestamps.fetch(this.deadline));
    for (;;) {
      context.checkRunning();
      const reader = leadership.guards.obstacle(transaction, leadership.prepareVersion(timestamp));
      if (!reader) break;
      if (reader.ended) timestamp = await this.server.timestamps.fetch(this.deadline);
      else await this.waitFor(reader);
    }

    // From here to the append is one step: no read and no promise can slip in between.
    const version = leadership.prepareVersion(timestamp);
    if (leadership.propose(this.lastCommand(lastPart), version) === undefined) throw contextLost();
    transaction.state = 'PREPARE';
    transaction.prepareVersion = version;
    transaction.participants = this.order.participants;
    context.ticks = 0;
  }

  /** The transaction stays RUNNING meanwhile, so however large it is, it holds no reader. */
  private async spill(redo: Redo): Promise<void> {
    const { context, leadership } = this;
    context.checkRunning();
    context.spilled = true;
    const command: Command = { transaction: this.transaction.id, body: { $case: 'redo', value: redo } };
    if (leadership.propose(command) === undefined) throw contextLost();
    do {
      await this.deadline.backOff(1, `the followers of log stream ${leadership.replica.stream}`);
      context.checkRunning();
    } while (leadership.replica.group.uncommittedBytes > REDO_WINDOW_BYTES);
  }

  /** Two SERIALIZABLE commits could wait for each other on two streams, so they wait in one direction only. */
  private async waitFor(reader: Transaction): Promise<void> {
    const needsNothingMore = reader.state === 'PREPARE' && reader.participants.length === 1;
    if (this.order.validation && !needsNothingMore && reader.id > this.transaction.id) throw cannotSerialize();
    await this.deadline.race(reader.changed(), 'a SERIALIZABLE transaction to commit');
  }

  private lastCommand(redo: Redo): Command {
    const { id, reads } = this.transaction;
    if (this.alone) return { transaction: id, body: { $case: 'commit', value: redo } };
    const value = { redo, participants: [...this.order.participants], reads: reads?.list().map(toSpan) ?? [] };
    return { transaction: id, body: { $case: 'prepare', value } };
  }
}
