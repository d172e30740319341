import { deferred, type Deferred } from '../../../lib/base/deferred';
import { NO_VERSION, type StreamId, type TransactionId } from '../../../lib/base/ids';
import type { Key } from '../../../lib/base/key';
import type { KeyLock } from '../../../lib/gen/tidemark/internal/v1/stored';
import type { RangeSet } from '../../../lib/rows/range-set';

export type TransactionState = 'RUNNING' | 'PREPARE' | 'COMMIT' | 'ABORT';

/** What one statement left in a row. A value of `undefined` is a delete. */
export interface StatementWrite {
  statement: number;
  value: Uint8Array | undefined;
  earlier: StatementWrite | undefined;
}

/** One transaction's write to one row. It points at the transaction, so a commit of any size is one assignment. */
export interface RowWrite extends StatementWrite {
  readonly key: Key;
  readonly transaction: Transaction;
}

/** Roughly what a row or a lock costs in memory besides its bytes. */
export const OVERHEAD_BYTES = 100;

export const sizeOf = (key: Key, value: Uint8Array | undefined): number =>
  OVERHEAD_BYTES + key.length + (value?.length ?? 0);

/** One transaction on one log stream. */
export class Transaction {
  state: TransactionState = 'RUNNING';
  prepareVersion = NO_VERSION;
  commitVersion = NO_VERSION;
  /** Its prepare or commit has been applied from the log, so it outlives any leader. */
  logged = false;
  participants: readonly StreamId[] = [];
  /** One for each row, in the order of first writing. */
  readonly writes: RowWrite[] = [];
  bytes = 0;
  /** As in the log, for a leader that inherits the transaction: perhaps the one that prepared it, in a later term. */
  readonly loggedLocks: KeyLock[] = [];
  reads: RangeSet | undefined;
  onEnd: (() => void) | undefined;

  private change: Deferred<void> | undefined;

  constructor(readonly id: TransactionId) {}

  get ended(): boolean {
    return this.state === 'COMMIT' || this.state === 'ABORT';
  }

  /** Resolves when it is next logged or ended. */
  changed(): Promise<void> {
    return (this.change ??= deferred()).promise;
  }

  notify(): void {
    this.change?.resolve();
    this.change = undefined;
    if (!this.ended) return;
    this.onEnd?.();
    this.onEnd = undefined;
  }
}
