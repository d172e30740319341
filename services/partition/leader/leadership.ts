import { invariant } from '../../../lib/base/assert';
import { MIB } from '../../../lib/base/bytes';
import { ChurningMap } from '../../../lib/base/churning-map';
import {
  latest,
  NO_VERSION,
  successor,
  type LogIndex,
  type Term,
  type TransactionId,
  type Version,
} from '../../../lib/base/ids';
import { keyFromBytes } from '../../../lib/base/key';
import { createEncoder } from '../../../lib/protobuf';
import type { Deadline } from '../../../lib/cluster/deadline';
import { Reason, Refused } from '../../../lib/cluster/refusal';
import type { ContextRef, Opening } from '../../../lib/gen/tidemark/internal/v1/data';
import { Command } from '../../../lib/gen/tidemark/internal/v1/stored';
import { inSlices } from '../../../lib/runtime/slices';
import { Transaction } from '../mvcc/transaction';
import type { LeaderPromise } from '../replay/sliding-window';
import type { Replica } from '../replica/replica';
import type { ReplicaState } from '../replica/replica-state';
import type { PartitionContext } from '../server/partition-context';
import { LockTable } from './lock-table';
import { ReadGuards } from './read-guards';
import { contextLost, TransactionContext } from './transaction-context';

/** New transactions wait while this much of the log is uncommitted. */
const MAX_UNCOMMITTED_BYTES = 32 * MIB;
const LEASE_POLL_MS = 5;
const INHERITED: Opening = { floor: 0, startedUs: 0, session: 0 };
const encodeForLog = createEncoder();

/** One term as a stream's leader. All of it is forgotten when the term ends. */
export class Leadership {
  readonly term: Term;
  readonly state: ReplicaState;
  readonly electedAtMs: number;
  readonly locks = new LockTable<TransactionContext>();
  readonly contexts = new ChurningMap<TransactionId, TransactionContext>();
  readonly guards = new ReadGuards();
  ended = false;
  /** Set while leadership is about to move, so that running transactions can finish. */
  holdsNewTransactions = false;
  lastPromise: LeaderPromise | undefined;

  /** `applied`: it holds all that earlier leaders committed. `serving`: it has a fresh timestamp as well. */
  private phase: 'catching-up' | 'applied' | 'serving' = 'catching-up';
  private maxReadTimestamp = NO_VERSION;
  /** An opening with a floor at or below this may belong to a transaction that somebody was told had aborted. */
  private refusedThrough = NO_VERSION;

  constructor(
    private readonly server: PartitionContext,
    readonly replica: Replica,
  ) {
    this.term = replica.group.term;
    this.state = replica.state;
    this.electedAtMs = server.runtime.clock.monotonicMs();
    void this.takeOffice();
  }

  /** Whether the applied state is the stream's newest right now. Enough for what needs no timestamp. */
  isCurrent(): boolean {
    const { group } = this.replica;
    return !this.ended && this.phase !== 'catching-up' && group.term === this.term && group.holdsLease();
  }

  isServing(): boolean {
    return this.phase === 'serving' && this.isCurrent();
  }

  checkAlive(): void {
    if (this.ended) throw this.replica.notLeader();
  }

  checkServing(): void {
    this.checkAlive();
    if (!this.isServing()) throw this.busy();
  }

  /** For work under way, which a lease that lapsed for a moment should not fail. */
  async untilServing(deadline: Deadline): Promise<void> {
    while (!this.isServing()) {
      this.checkAlive();
      await deadline.backOff(LEASE_POLL_MS, `a majority of log stream ${this.replica.stream}`);
    }
  }

  /**
   * Keeps every later prepare above `snapshot`. The lease must have held at some moment after the snapshot was taken,
   * so that the next leader's fresh timestamp is above it too.
   */
  noteRead(snapshot: Version): void {
    if (snapshot > this.maxReadTimestamp) this.maxReadTimestamp = snapshot;
  }

  /** `timestamp` was fetched before this call, and so before any later leader can have taken office. */
  makePromise(timestamp: Version): void {
    if (!this.isServing() || timestamp <= (this.lastPromise?.timestamp ?? 0)) return;
    this.lastPromise = { index: this.replica.group.lastIndex, timestamp };
    this.guards.expire(timestamp);
    this.replica.promised(this.lastPromise);
  }

  /** To be used in the same step as the append. */
  prepareVersion(timestamp: Version): Version {
    const promised = (this.lastPromise?.timestamp ?? NO_VERSION) as Version;
    return latest(timestamp, successor(this.maxReadTimestamp), promised, this.replica.group.lastTimestamp);
  }

  /** Undefined if nothing was appended. Only a commit or a prepare needs a timestamp of its own. */
  propose(command: Command, timestamp = this.replica.group.lastTimestamp): LogIndex | undefined {
    const { group } = this.replica;
    if (this.ended || group.term !== this.term) return undefined;
    return group.propose(encodeForLog(Command, command), timestamp);
  }

  /** False if the term ended first. */
  async untilApplied(index: LogIndex): Promise<boolean> {
    while (!this.ended && this.state.appliedIndex < index) await this.replica.progress();
    return !this.ended;
  }

  /** The context that takes a write call or a prepare: a new one if there is an opening. */
  enter(ref: ContextRef, opening: Opening | undefined): TransactionContext {
    const context = opening ? this.open(ref.transaction, opening) : this.find(ref);
    context.calls++;
    context.ticks = 0;
    return context;
  }

  private open(id: TransactionId, opening: Opening): TransactionContext {
    this.checkServing();
    const overloaded = this.replica.isBackedUp || this.replica.group.uncommittedBytes > MAX_UNCOMMITTED_BYTES;
    if (this.holdsNewTransactions || overloaded) throw this.busy();
    if (opening.floor <= this.refusedThrough) throw new Refused(Reason.OLD_FLOOR, 'a fresh timestamp');
    if (this.state.table.get(id)) throw contextLost();
    const transaction = new Transaction(id);
    this.state.table.add(transaction);
    return this.track(transaction, opening);
  }

  /** The RUNNING context, if it has taken exactly the calls that the proxy made. */
  find({ transaction, term, calls }: ContextRef): TransactionContext {
    const context = this.contexts.get(transaction);
    if (!context || term !== this.term || context.calls !== calls || context.committing) throw contextLost();
    return context;
  }

  refuseOpeningsThrough(floor: Version): void {
    this.refusedThrough = latest(this.refusedThrough, floor);
  }

  /** Ends a transaction that the applied log does not know. */
  drop({ transaction, spilled, call }: TransactionContext): void {
    if (transaction.ended) return;
    invariant(!transaction.logged, 'only the log ends a prepared transaction');
    call?.cancel(contextLost());
    if (spilled)
      this.propose({ transaction: transaction.id, body: { $case: 'decision', value: { commitVersion: 0 } } });
    this.state.table.abort(transaction);
    this.state.memStore.discard(transaction);
  }

  /** A proposed transaction goes too. If its entry commits after all, replay brings it back. */
  end(): void {
    this.ended = true;
    for (const context of this.contexts.values()) {
      if (context.transaction.logged) context.transaction.onEnd = undefined;
      else this.drop(context);
    }
  }

  private busy(): Refused {
    return new Refused(Reason.BUSY, `the leader of log stream ${this.replica.stream} to be ready`);
  }

  private track(transaction: Transaction, opening: Opening): TransactionContext {
    const { clock } = this.server.runtime;
    const context = new TransactionContext(clock, this.locks, this.state.memStore, transaction, opening);
    this.contexts.set(transaction.id, context);
    transaction.onEnd = () => {
      this.contexts.delete(transaction.id);
      if (!this.ended) void context.releaseLocks();
    };
    return context;
  }

  private async takeOffice(): Promise<void> {
    if (!(await this.untilApplied(this.replica.group.termStartIndex))) return;
    this.phase = 'applied';
    for (const transaction of [...this.state.table.prepared()]) await this.inherit(transaction);
    let timestamp: Version | undefined;
    while (!this.ended && timestamp === undefined) timestamp = await this.server.timestamps.tryFetch();
    if (this.ended || timestamp === undefined) return;
    this.maxReadTimestamp = this.refusedThrough = timestamp;
    this.phase = 'serving';
    this.server.runtime.log.info({ stream: this.replica.stream, term: this.term }, 'leading');
    this.makePromise(timestamp);
  }

  /** Takes the locks of a transaction that an earlier leader prepared. */
  private async inherit(transaction: Transaction): Promise<void> {
    if (this.ended) return;
    const context = this.track(transaction, INHERITED);
    context.committing = context.inherited = true;
    this.guards.add(transaction);
    let next = 0;
    await inSlices(this.server.runtime.clock, () => {
      const write = transaction.writes[next];
      const lock = transaction.loggedLocks[next++];
      if (transaction.ended) return false;
      if (write) context.tryLock(write.key, false, 0);
      if (lock) context.tryLock(keyFromBytes(lock.key), lock.shared, 0);
      return write !== undefined || lock !== undefined;
    });
  }
}
