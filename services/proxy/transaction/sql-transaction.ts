import { andThen, type Awaitable } from '../../../lib/base/awaitable';
import { NO_VERSION, type StreamId, type Version } from '../../../lib/base/ids';
import { ER, SqlError } from '../../../lib/base/sql-error';
import { Deadline } from '../../../lib/cluster/deadline';
import { cannotSerialize, isRefused, Reason, Refused, tableChanged } from '../../../lib/cluster/refusal';
import type { KeySpan } from '../../../lib/gen/tidemark/internal/v1/stored';
import { RangeSet } from '../../../lib/rows/range-set';
import { fromSpan } from '../../../lib/rows/reserved-keys';
import { sleep, type Clock } from '../../../lib/runtime/clock';
import type { RerunReason } from '../cluster/metrics';
import type { CatalogSnapshot } from '../ports/catalog-store';
import type {
  Consistency,
  Limits,
  ReadReport,
  StatementBody,
  StatementOptions,
  Transaction,
  TransactionOptions,
} from '../ports/transaction';
import type { ReadSet } from './commit';
import { Coordinator } from './coordinator';
import { isSql, rolledBack } from './errors';
import { LevelChooser } from './level';
import type { OpenTransaction } from './open-work';
import { StatementAccess, type StatementScope } from './statement-access';
import type { TenantContext } from './tenant-context';

/** A name that this proxy's catalog lacks may have been created through another. */
const UNKNOWN_NAME = [ER.NO_DB, ER.BAD_DB, ER.BAD_FIELD, ER.WRONG_VALUE_COUNT, ER.NO_SUCH_TABLE];
const RERUN_PAUSE_MS = 2;

/** A session's transaction: it runs statements, and runs them again where that is safe. */
export class SqlTransaction implements Transaction, StatementScope, OpenTransaction {
  active = true;
  commitVersion: Version | undefined;
  coordinator: Coordinator | undefined;
  pinnedSnapshot = NO_VERSION;
  readonly levels: LevelChooser;
  readonly keepsSnapshot: boolean;
  readonly validatesReads: boolean;
  readonly commitsInCall: boolean;

  private readonly clock: Clock;
  private readonly beganAtMs: number;
  /** Among the open transactions, from its first statement on. */
  private place: number | undefined;
  private startedUs = 0;
  private idleSinceMs: number | undefined;
  private nextStatement = 1;
  private access: StatementAccess | undefined;
  private pinnedCatalog: CatalogSnapshot | undefined;
  private readRanges: Map<StreamId, RangeSet> | undefined;
  /** It has timed out. Every statement says so until the client rolls back. */
  private expiry: SqlError | undefined;

  constructor(
    readonly tenant: TenantContext,
    private readonly options: TransactionOptions,
  ) {
    const { isolation, autocommit, readOnly } = options;
    this.clock = tenant.proxy.runtime.clock;
    this.levels = new LevelChooser(options);
    this.keepsSnapshot = isolation !== 'READ-COMMITTED' && !autocommit;
    this.validatesReads = isolation === 'SERIALIZABLE' && !readOnly;
    this.commitsInCall = autocommit && !this.validatesReads;
    this.idleSinceMs = this.beganAtMs = this.clock.monotonicMs();
    if (!autocommit) this.startedUs = this.clock.wallUs();
  }

  get lastRead(): ReadReport | undefined {
    return this.access?.report;
  }

  get oldestSnapshot(): Version {
    const running = this.idleSinceMs === undefined ? this.access?.oldestSnapshot : undefined;
    return running && (!this.pinnedSnapshot || running < this.pinnedSnapshot) ? running : this.pinnedSnapshot;
  }

  async run<T>(options: StatementOptions, body: StatementBody<T>): Promise<T> {
    const beganAtMs = this.options.autocommit ? this.beganAtMs : this.clock.monotonicMs();
    const statement = this.nextStatement++;
    const deadline = this.enter(options);
    let catalog = this.pinnedCatalog ?? this.tenant.catalogCache.current;
    try {
      for (;;) {
        const access = (this.access = new StatementAccess(this, options, deadline, statement, beganAtMs));
        try {
          const result = await body(access, catalog);
          const committing = this.options.autocommit ? this.finish(deadline) : undefined;
          if (committing) await committing;
          access.succeeded();
          return result;
        } catch (error) {
          access.close();
          await this.recover(error, access, statement, catalog, deadline);
          catalog = this.tenant.catalogCache.current;
        }
      }
    } finally {
      if (this.options.autocommit) this.rollback();
      else this.idleSinceMs = this.clock.monotonicMs();
    }
  }

  async takeSnapshot(options: StatementOptions): Promise<void> {
    if (!this.keepsSnapshot) return;
    await this.run(options, async () => {
      this.access?.declare({ writes: false, tables: [], streams: () => this.tenant.streams });
      await this.access?.takeSnapshot();
    });
    this.access = undefined;
  }

  savepoint(): number {
    return this.nextStatement;
  }

  async rollbackTo(savepoint: number, limits: Limits): Promise<void> {
    this.enter(limits);
    try {
      await this.undo(savepoint, false);
    } finally {
      this.idleSinceMs = this.clock.monotonicMs();
    }
  }

  async commit(limits: Limits): Promise<void> {
    try {
      await this.finish(this.enter(limits));
    } catch (error) {
      this.rollback();
      throw error instanceof Refused ? rolledBack() : error;
    }
  }

  rollback(): void {
    this.coordinator?.abort();
    this.access?.close();
    this.end();
  }

  checkTimeouts(): void {
    if (this.idleSinceMs === undefined || this.options.autocommit || this.expiry) return;
    const nowMs = this.clock.monotonicMs();
    const advice = 'and its work was undone. Send ROLLBACK, then run it again';
    if (nowMs - this.beganAtMs >= this.options.timeoutMs) {
      this.expiry = new SqlError(ER.TRANSACTION_TIMEOUT, `The transaction ran past ob_trx_timeout, ${advice}`);
    } else if (nowMs - this.idleSinceMs >= this.options.idleTimeoutMs) {
      this.expiry = new SqlError(ER.TRANSACTION_KILLED, `The transaction idled past ob_trx_idle_timeout, ${advice}`);
    } else {
      return;
    }
    this.coordinator?.abort();
    this.leaveOpenWork();
  }

  writer(): Coordinator {
    // A rerun keeps the first attempt's age, so that it cannot lose every deadlock.
    this.startedUs ||= this.clock.wallUs();
    return (this.coordinator ??= new Coordinator(this.tenant.proxy, {
      startedUs: this.startedUs,
      session: this.options.sessionId,
    }));
  }

  pin(snapshot: Version, consistency: Consistency): void {
    const catalog = this.tenant.catalogCache.current;
    this.pinnedSnapshot = snapshot;
    this.pinnedCatalog = catalog.version <= snapshot ? catalog : undefined;
    this.levels.pinnedWeak = consistency === 'WEAK';
  }

  noteReads(stream: StreamId, reads: readonly KeySpan[]): void {
    if (reads.length === 0) return;
    let ranges = (this.readRanges ??= new Map<StreamId, RangeSet>()).get(stream);
    if (!ranges) this.readRanges.set(stream, (ranges = new RangeSet()));
    for (const span of reads) ranges.add(fromSpan(span));
  }

  private enter({ timeoutMs, cancellation }: Limits): Deadline {
    this.checkTimeouts();
    if (this.expiry) throw this.expiry;
    if (!this.active) throw rolledBack();
    this.tenant.currentParameters();
    this.idleSinceMs = undefined;
    this.place ??= this.tenant.proxy.open.transactions.add(this);
    const leftMs = this.options.timeoutMs - (this.options.autocommit ? 0 : this.clock.monotonicMs() - this.beganAtMs);
    return new Deadline(this.clock, Math.min(timeoutMs, leftMs), cancellation);
  }

  private finish(deadline: Deadline): Awaitable<void> {
    const { coordinator } = this;
    const committing = coordinator?.state === 'committed' ? undefined : coordinator?.commit(deadline, this.readSet());
    return andThen(committing, () => {
      this.commitVersion = coordinator?.commitVersion || undefined;
      this.end();
    });
  }

  private readSet(): ReadSet | undefined {
    const snapshot = this.pinnedSnapshot || (this.access?.snapshot ?? NO_VERSION);
    if (!this.validatesReads || !snapshot) return undefined;
    return { snapshot, ranges: this.readRanges ?? new Map<StreamId, RangeSet>() };
  }

  private end(): void {
    this.active = false;
    this.leaveOpenWork();
  }

  private leaveOpenWork(): void {
    if (this.place !== undefined) this.tenant.proxy.open.transactions.remove(this, this.place);
  }

  /** Returns if the statement should run again. Otherwise it undoes the statement, or all, and throws. */
  private async recover(
    error: unknown,
    access: StatementAccess,
    statement: number,
    catalog: CatalogSnapshot,
    deadline: Deadline,
  ): Promise<void> {
    const { metrics } = this.tenant.proxy;
    const state = this.coordinator?.state;
    this.commitVersion = this.coordinator?.commitVersion || undefined;
    if (state === 'committed' || state === 'unknown') throw error;
    this.coordinator?.interrupt();
    if (access.isWeak && isSql(error, ER.STATEMENT_TIMEOUT)) metrics.weakTimeouts.inc();

    const reason = this.active && !access.hasOutput ? await this.rerunReason(error, catalog, deadline) : undefined;
    if (!reason) throw await this.giveUp(error, statement, deadline);
    metrics.reruns.inc({ reason });
    const conflicted = isRefused(error, Reason.WRITE_CONFLICT);
    if (!this.options.autocommit) {
      await this.undo(statement, conflicted);
    } else {
      if (!conflicted || !(await this.coordinator?.undo(statement, true))) {
        this.coordinator?.abort();
        this.coordinator = undefined;
      }
      this.readRanges = undefined;
    }
    if (!conflicted) await sleep(this.clock, RERUN_PAUSE_MS);
  }

  private async rerunReason(
    error: unknown,
    catalog: CatalogSnapshot,
    deadline: Deadline,
  ): Promise<RerunReason | undefined> {
    const { autocommit } = this.options;
    if (isRefused(error, Reason.WRITE_CONFLICT)) return this.keepsSnapshot ? undefined : 'conflict';
    if (isRefused(error, Reason.CONTEXT_LOST)) return autocommit ? 'failover' : undefined;
    if (isSql(error, ER.CANNOT_SERIALIZE)) return autocommit ? 'conflict' : undefined;
    if (isSql(error, ER.DEADLOCK)) return autocommit ? 'deadlock' : undefined;
    const stale = isRefused(error, Reason.STALE_SCHEMA);
    if (!stale && !UNKNOWN_NAME.some((kind) => isSql(error, kind))) return undefined;
    const newest = await this.tenant.catalogCache.fetch(deadline).catch(() => catalog);
    if (newest.version <= this.pinnedSnapshot) this.pinnedCatalog = newest;
    return newest === catalog ? undefined : 'schema';
  }

  private async giveUp(error: unknown, statement: number, deadline: Deadline): Promise<unknown> {
    const conflicted = isRefused(error, Reason.WRITE_CONFLICT) || isSql(error, ER.CANNOT_SERIALIZE);
    const lost = isRefused(error, Reason.CONTEXT_LOST);
    if (this.options.autocommit || conflicted || lost || isSql(error, ER.DEADLOCK)) this.rollback();
    else if (this.active) await this.undo(statement, false);
    if (conflicted) return cannotSerialize();
    if (lost) return rolledBack();
    if (error instanceof Refused) deadline.check('the catalog');
    return error instanceof Refused
      ? tableChanged()
      : isSql(error, ER.INTERRUPTED)
        ? (deadline.cancellation?.reason ?? error)
        : error;
  }

  private async undo(fromStatement: number, keepLocks: boolean): Promise<void> {
    // A row that was read by locking it is not among the ranges to validate, so its lock must stay.
    if (!this.coordinator || (await this.coordinator.undo(fromStatement, keepLocks || this.validatesReads))) return;
    this.rollback();
    throw rolledBack();
  }
}
