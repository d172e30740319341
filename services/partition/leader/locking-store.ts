import { InvariantError } from '../../../lib/base/assert';
import { andThen, type Awaitable } from '../../../lib/base/awaitable';
import { MIB } from '../../../lib/base/bytes';
import { END_OF_TIME, NO_VERSION, type Version } from '../../../lib/base/ids';
import type { Key, KeyRange } from '../../../lib/base/key';
import { ER, SqlError } from '../../../lib/base/sql-error';
import type { Deadline } from '../../../lib/cluster/deadline';
import { Reason, Refused } from '../../../lib/cluster/refusal';
import type { WriteRequest } from '../../../lib/gen/tidemark/internal/v1/data';
import { RangeSet } from '../../../lib/rows/range-set';
import { MAX_KEY_BYTES, type LockOptions, type RowPage, type RowStore } from '../../../lib/rows/row-store';
import { MAX_TRANSACTION_BYTES } from '../../../lib/rows/transaction-limit';
import { Pace } from '../mvcc/pace';
import { SnapshotReader } from '../mvcc/snapshot-reader';
import { UNCOMMITTED, visibleWrite } from '../mvcc/visibility';
import type { PartitionContext } from '../server/partition-context';
import type { RowVersion } from '../storage/version-store';
import type { Leadership } from './leadership';
import type { TransactionContext } from './transaction-context';

const ACCEPT_NEWER: LockOptions = { acceptNewer: true };
const DECISION_WAIT_MS = 500;

/** A stream as one write call sees it. */
export class LockingStore implements RowStore {
  /** NO_VERSION for as long as the call has only locked and written. */
  snapshot: Version;
  readonly reads: RangeSet | undefined;
  private readonly pace: Pace;
  private reader: SnapshotReader | undefined;

  constructor(
    private readonly server: PartitionContext,
    private readonly leadership: Leadership,
    private readonly context: TransactionContext,
    private readonly request: WriteRequest,
    private readonly deadline: Deadline,
  ) {
    this.snapshot = request.snapshot as Version;
    this.reads = request.reportReads ? new RangeSet() : undefined;
    this.pace = new Pace(server.workload, deadline);
  }

  get(key: Key): Awaitable<Uint8Array | undefined> {
    return this.reader ? this.reader.get(key) : this.openReader().then((reader) => reader.get(key));
  }

  async scan(range: KeyRange, limit: number, reverse?: boolean): Promise<RowPage> {
    return (this.reader ?? (await this.openReader())).scan(range, limit, reverse);
  }

  lock(key: Key, options?: LockOptions): Awaitable<Uint8Array | undefined> {
    return andThen(this.lockNewest(key, options), (newest) => this.unlessConflicting(newest, options));
  }

  private unlessConflicting(newest: RowVersion | undefined, options: LockOptions | undefined): Uint8Array | undefined {
    if (this.snapshot === NO_VERSION || this.request.newest || newest?.version === UNCOMMITTED) return newest?.value;
    if (options?.acceptNewer) return newest?.value;
    // A collected delete would hide the conflict.
    this.leadership.state.checkReadable(this.snapshot);
    if (newest && newest.version > this.snapshot) throw new Refused(Reason.WRITE_CONFLICT, 'a row has changed');
    return newest?.value;
  }

  isLocked(key: Key, shared = false): boolean {
    return this.leadership.locks.wouldWait(this.context, key, shared) && !this.isAboutToBeFree(key, shared);
  }

  put(key: Key, value: Uint8Array | undefined): Awaitable<void> {
    if (this.tryLock(key, ACCEPT_NEWER)) return this.putLocked(key, value);
    return this.acquire(key, ACCEPT_NEWER).then(() => this.putLocked(key, value));
  }

  private putLocked(key: Key, value: Uint8Array | undefined): void {
    this.context.checkRunning();
    this.context.write(this.request.statement, key, value);
    this.checkSize();
  }

  /** With the lock held no other transaction is undecided on the row, so its newest version is final. */
  lockNewest(key: Key, options?: LockOptions): Awaitable<RowVersion | undefined> {
    return this.tryLock(key, options) ? this.newest(key) : this.acquire(key, options).then(() => this.newest(key));
  }

  private newest(key: Key): RowVersion | undefined {
    this.context.checkRunning();
    this.checkSize();
    const { memStore, versions } = this.leadership.state;
    const writes = memStore.get(key);
    const visible =
      writes && visibleWrite(writes, { snapshot: END_OF_TIME, own: this.context.transaction, statement: Infinity });
    if (visible?.kind === 'wait') throw new InvariantError('a prepared write has no lock');
    return visible ?? versions.newest(key);
  }

  /** The quick path: false if the call must wait, or rest first. */
  private tryLock(key: Key, options: LockOptions | undefined): boolean {
    if (key.length > MAX_KEY_BYTES) throw new SqlError(ER.TOO_LONG_KEY, `A key is longer than ${MAX_KEY_BYTES} bytes`);
    this.context.checkRunning();
    return !this.pace.spend(1) && this.context.tryLock(key, options?.shared ?? false, this.request.statement);
  }

  private async acquire(key: Key, options: LockOptions | undefined): Promise<void> {
    const { context, request } = this;
    const shared = options?.shared ?? false;
    if (this.pace.spend(0)) await this.pace.rest();
    context.checkRunning();
    if (context.tryLock(key, shared, request.statement)) return;
    const { clock } = this.server.runtime;
    const sinceMs = clock.monotonicMs();
    const askedMs = options?.waitMs ?? request.lockTimeoutMs ?? Infinity;
    const patienceMs = askedMs < DECISION_WAIT_MS && this.isAboutToBeFree(key, shared) ? DECISION_WAIT_MS : askedMs;
    const waitMs = Math.min(patienceMs, this.deadline.remainingMs());
    try {
      await context.waitForLock(key, shared, request.statement, waitMs);
    } finally {
      this.server.metrics.lockWait.observe((clock.monotonicMs() - sinceMs) / 1000);
    }
  }

  /** A client hears of its commit before the locks go. NOWAIT and SKIP LOCKED must not trip over those. */
  private isAboutToBeFree(key: Key, shared: boolean): boolean {
    const holders = this.leadership.locks.holdersInTheWay({ owner: this.context, key, shared });
    return holders?.every(({ transaction }) => transaction.state !== 'RUNNING') ?? false;
  }

  private checkSize(): void {
    if (this.context.heldBytes <= this.request.allowanceBytes) return;
    const limit = `${MAX_TRANSACTION_BYTES / MIB} MiB`;
    throw new SqlError(ER.TRANSACTION_TOO_LARGE, `The transaction would exceed ${limit}. Split it into smaller ones`);
  }

  private async openReader(): Promise<SnapshotReader> {
    const { leadership, context, request } = this;
    if (this.snapshot === NO_VERSION) this.snapshot = await this.server.timestamps.fetch(this.deadline);
    if (!leadership.isServing()) await leadership.untilServing(this.deadline);
    const { snapshot } = this;
    leadership.noteRead(snapshot);
    const viewpoint = { snapshot, own: context.transaction, statement: request.newest ? Infinity : request.statement };
    const check = (): void => {
      context.checkRunning();
      leadership.state.checkReadable(snapshot);
    };
    return (this.reader = new SnapshotReader(leadership.state, viewpoint, this.pace, check, this.reads));
  }
}
