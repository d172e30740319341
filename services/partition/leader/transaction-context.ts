import { Cancellation } from '../../../lib/base/cancellation';
import type { Key } from '../../../lib/base/key';
import { ER, SqlError } from '../../../lib/base/sql-error';
import { Reason, Refused } from '../../../lib/cluster/refusal';
import { Holding, type Opening } from '../../../lib/gen/tidemark/internal/v1/data';
import type { Redo } from '../../../lib/gen/tidemark/internal/v1/stored';
import { FENCES } from '../../../lib/rows/reserved-keys';
import type { Caller } from '../../../lib/rpc/rpc';
import type { Clock } from '../../../lib/runtime/clock';
import { inSlices } from '../../../lib/runtime/slices';
import type { MemStore } from '../mvcc/mem-store';
import { sizeOf, type RowWrite, type Transaction } from '../mvcc/transaction';
import type { LockTable, LockWaiter } from './lock-table';

export interface HeldLock {
  readonly key: Key;
  readonly shared: boolean;
  readonly statement: number;
}

export interface LockWait extends LockWaiter<TransactionContext> {
  readonly id: string;
  readonly sinceMs: number;
}

export const contextLost = (): Refused =>
  new Refused(Reason.CONTEXT_LOST, "the transaction's locks and writes were lost with a change of leader or a timeout");

const lockWaitTimeout = (): SqlError =>
  new SqlError(ER.LOCK_WAIT_TIMEOUT, 'Lock wait timeout exceeded; try restarting transaction');

/** What only the leader knows of a transaction: its locks, its undo log and its running call. */
export class TransactionContext {
  /** Write calls taken. The proxy counts too, and a difference means that something was lost. */
  calls = 0;
  /** Of the running call or commit. */
  call: Cancellation | undefined;
  committing = false;
  /** Prepared under an earlier leader, with which the proxy's decision may have been lost. */
  inherited = false;
  /** Redo entries have been proposed, so an abort must be logged. */
  spilled = false;
  /** Set once all the rest is in the log. */
  lastPart: Redo | undefined;
  /** A decision has been proposed, or the other participants are being asked for one. */
  resolving = false;
  decided = false;
  /** Ticks since the proxy last claimed it or, once prepared, since the prepare. */
  ticks = 0;
  caller: Caller | undefined;
  wait: LockWait | undefined;
  readonly held: HeldLock[] = [];
  readonly openedAtMs: number;

  private readonly undoLog: RowWrite[] = [];
  private rowLocks = 0;
  private lockBytes = 0;
  private waits = 0;

  constructor(
    private readonly clock: Clock,
    private readonly locks: LockTable<TransactionContext>,
    private readonly memStore: MemStore,
    readonly transaction: Transaction,
    readonly opening: Opening,
  ) {
    this.openedAtMs = clock.monotonicMs();
  }

  /** A written row's lock comes free with it. */
  get heldBytes(): number {
    return Math.max(this.transaction.bytes, this.lockBytes);
  }

  get holding(): Holding {
    if (this.transaction.writes.length > 0) return Holding.WRITES;
    return this.rowLocks > 0 ? Holding.LOCKS : Holding.UNSPECIFIED;
  }

  beginCall(): Cancellation {
    return (this.call = new Cancellation());
  }

  checkRunning(): void {
    if (this.transaction.state !== 'RUNNING') throw contextLost();
  }

  tryLock(key: Key, shared: boolean, statement: number): boolean {
    const result = this.locks.tryLock(this, key, shared);
    if (result === 'granted') this.hold(key, shared, statement);
    return result !== 'busy';
  }

  /** After `tryLock` failed. Rejects with 1205 after `waitMs`, or with whatever cancels the call. */
  waitForLock(key: Key, shared: boolean, statement: number, waitMs: number): Promise<void> {
    this.call?.throwIfCancelled();
    if (waitMs <= 0) return Promise.reject(lockWaitTimeout());
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        this.wait = undefined;
        timer.cancel();
        unsubscribe?.();
      };
      const fail = (error: Error): void => {
        leave();
        this.locks.dequeue(wait);
        reject(error);
      };
      const granted = (): void => {
        leave();
        this.hold(key, shared, statement);
        resolve();
      };
      const id = `${this.transaction.id}:${this.calls}:${++this.waits}`;
      const wait = (this.wait = { id, owner: this, key, shared, sinceMs: this.clock.monotonicMs(), granted });
      const timer = this.clock.after(waitMs, () => fail(lockWaitTimeout()));
      const unsubscribe = this.call?.onCancel(fail);
      this.locks.enqueue(wait);
    });
  }

  /** The row must be locked. */
  write(statement: number, key: Key, value: Uint8Array | undefined): void {
    const write = this.memStore.write(this.transaction, statement, key, value);
    if (write) this.undoLog.push(write);
  }

  /** Statement rollback and savepoints. */
  async undo(fromStatement: number, keepLocks: boolean): Promise<void> {
    await inSlices(this.clock, () => {
      const write = this.undoLog.at(-1);
      if (!write || write.statement < fromStatement || this.transaction.ended) return false;
      this.undoLog.pop();
      this.memStore.undo(write);
      return true;
    });
    if (!keepLocks) await this.releaseLocks(fromStatement);
  }

  releaseLocks(fromStatement = 0): Promise<void> {
    return inSlices(this.clock, () => {
      const lock = this.held.at(-1);
      if (!lock || lock.statement < fromStatement) return false;
      this.held.pop();
      this.count(lock, -1);
      this.locks.release(this, lock.key, lock.shared);
      return true;
    });
  }

  private hold(key: Key, shared: boolean, statement: number): void {
    const lock = { key, shared, statement };
    this.held.push(lock);
    this.count(lock, 1);
  }

  private count({ key, shared }: HeldLock, sign: 1 | -1): void {
    this.lockBytes += sign * sizeOf(key, undefined);
    if (!(shared && key.startsWith(FENCES))) this.rowLocks += sign;
  }
}
