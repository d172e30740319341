import { andThen, type Awaitable } from '../../../lib/base/awaitable';
import { latest, NO_VERSION, type StreamId, type Version } from '../../../lib/base/ids';
import type { Deadline } from '../../../lib/cluster/deadline';
import { tableChanged } from '../../../lib/cluster/refusal';
import { ReadMode } from '../../../lib/gen/tidemark/internal/v1/data';
import type { KeySpan } from '../../../lib/gen/tidemark/internal/v1/stored';
import { nextTurn } from '../../../lib/runtime/clock';
import type { DataAccess, Footprint, FragmentCall, ReadCall, WriteCall } from '../ports/data-access';
import type { Consistency, ReadReport, StatementOptions } from '../ports/transaction';
import type { Coordinator } from './coordinator';
import { contextLost } from './errors';
import type { LevelChooser } from './level';
import { ReplicaReads } from './replica-reads';
import type { TenantContext } from './tenant-context';
import { reach } from './weak-versions';

const YIELD_AFTER_MS = 5;
const EVERY_STATEMENT = 2 ** 32 - 1;
const UNDECLARED: Footprint = { writes: true, tables: [], streams: () => [] };

/** What one attempt at a statement needs of its transaction. */
export interface StatementScope {
  readonly tenant: TenantContext;
  readonly levels: LevelChooser;
  readonly coordinator: Coordinator | undefined;
  /** Above READ COMMITTED: all statements read the first one's snapshot. */
  readonly keepsSnapshot: boolean;
  readonly pinnedSnapshot: Version;
  readonly validatesReads: boolean;
  /** The statement is the whole transaction, and nothing remains to be validated after its last call. */
  readonly commitsInCall: boolean;
  writer(): Coordinator;
  pin(snapshot: Version, consistency: Consistency): void;
  noteReads(stream: StreamId, reads: readonly KeySpan[]): void;
}

/** One attempt at one statement: it takes the snapshot when the first call needs it, and routes the calls. */
export class StatementAccess implements DataAccess {
  hasOutput = false;
  /** NO_VERSION until a call has needed one. */
  snapshot = NO_VERSION;
  private oldestNamed = NO_VERSION;
  private footprint = UNDECLARED;
  private level: Consistency = 'STRONG';
  private taking: Awaitable<Version> | undefined;
  private stalenessMs = 0;
  private closed = false;
  private yieldedAtMs: number;
  private readonly reads: ReplicaReads;

  constructor(
    private readonly scope: StatementScope,
    private readonly options: StatementOptions,
    private readonly deadline: Deadline,
    private readonly statement: number,
    private readonly beganAtMs: number,
  ) {
    this.reads = new ReplicaReads(scope.tenant, options, deadline, beganAtMs);
    this.yieldedAtMs = beganAtMs;
  }

  get isWeak(): boolean {
    return this.level === 'WEAK';
  }

  get oldestSnapshot(): Version {
    return this.oldestNamed || this.snapshot;
  }

  get report(): ReadReport | undefined {
    if (this.footprint === UNDECLARED) return undefined;
    const { role, servers } = this.reads;
    const snapshot = this.snapshot || this.oldestNamed;
    return { consistency: this.level, role, servers, snapshot, stalenessUs: Math.ceil(this.stalenessMs * 1000) };
  }

  declare(footprint: Footprint): void {
    this.level = this.scope.levels.choose(footprint.writes, this.options.consistency);
    this.footprint = footprint;
  }

  read(call: ReadCall): Promise<Uint8Array> {
    try {
      this.checkOpen();
      if (call.asOf !== undefined) return this.readAsOf(call, call.asOf);
      if (this.letsReplicaChoose()) return this.readFreshest(call);
      const snapshot = call.newest ? this.currentVersion() : this.snapshot || this.takeSnapshot();
      return snapshot instanceof Promise
        ? snapshot.then((taken) => this.readAt(call, taken))
        : this.readAt(call, snapshot);
    } catch (error) {
      return Promise.reject(error as Error);
    }
  }

  private get mode(): ReadMode {
    return this.isWeak ? ReadMode.WEAK : ReadMode.UNSPECIFIED;
  }

  private async readAsOf(call: ReadCall, asOf: Version): Promise<Uint8Array> {
    const snapshot = await this.named(call, asOf);
    return (await this.reads.read({ stream: call.stream, mode: this.mode, call, snapshot })).result;
  }

  private readAt(call: ReadCall, snapshot: Version): Promise<Uint8Array> {
    const { stream } = call;
    const { scope, reads, mode } = this;
    this.checkOpen();
    checkSchemas(call, snapshot);
    const statement = call.newest ? EVERY_STATEMENT : this.statement;
    const reportReads = scope.validatesReads && !call.newest;
    const reading =
      scope.coordinator && mode === ReadMode.UNSPECIFIED
        ? scope.coordinator.read(stream, (context) =>
            reads.read({ stream, mode, snapshot, call, context, statement, reportReads }),
          )
        : reads.read({ stream, mode, snapshot, call, reportReads });
    return reading.then((response) => {
      if (reportReads) scope.noteReads(stream, response.reads);
      return response.result;
    });
  }

  async write(call: WriteCall): Promise<Uint8Array> {
    const { stream, tables, newest, sole } = call;
    const { scope, deadline, statement } = this;
    const leaderMayChoose = newest || (sole && !scope.keepsSnapshot && !scope.validatesReads);
    const snapshot = leaderMayChoose ? NO_VERSION : this.snapshot || (await this.takeSnapshot());
    this.checkOpen();
    if (snapshot) checkSchemas(call, snapshot);
    const reportReads = scope.validatesReads && !newest;
    const commit = sole && scope.commitsInCall;
    const { lockTimeoutMs } = this.options;
    const order = {
      stream,
      deadline,
      statement,
      snapshot,
      newest,
      tables,
      fragment: call,
      lockTimeoutMs,
      commit,
      reportReads,
    };
    const response = await scope.writer().write(order);
    this.reads.answered(stream, scope.tenant.proxy.locations.leader(stream)?.server ?? '', true);
    if (sole) this.snapshot ||= response.snapshot as Version;
    if (reportReads) scope.noteReads(stream, response.reads);
    return response.result;
  }

  /** For WITH CONSISTENT SNAPSHOT, and for the first call that needs one. */
  takeSnapshot(): Awaitable<Version> {
    return (this.taking ??= this.chooseSnapshot());
  }

  outputStarted(): void {
    this.hasOutput = true;
  }

  async pause(): Promise<void> {
    const { clock } = this.scope.tenant.proxy.runtime;
    if (clock.monotonicMs() - this.yieldedAtMs >= YIELD_AFTER_MS) {
      await nextTurn(clock);
      this.yieldedAtMs = clock.monotonicMs();
    }
    this.checkOpen();
  }

  currentVersion(): Promise<Version> {
    return this.scope.tenant.proxy.timestamps.fetch(this.deadline);
  }

  takeFromCounter(name: string, count: number, above = 0n): Promise<bigint> {
    return this.scope.tenant.counters.take(name, count, above, this.deadline);
  }

  /** Calls that are still on their way must not reach the next attempt's data. */
  close(): void {
    this.closed = true;
  }

  succeeded(): void {
    if (!this.footprint.writes) this.scope.tenant.metrics.served(this.level, this.reads.role);
  }

  private checkOpen(): void {
    this.deadline.check();
    if (this.closed) throw contextLost();
  }

  private chooseSnapshot(): Awaitable<Version> {
    const { scope } = this;
    const { tenant, pinnedSnapshot, keepsSnapshot } = scope;
    if (pinnedSnapshot) {
      if (this.isWeak) this.stalenessMs = tenant.proxy.timestamps.timeline.lagMs(pinnedSnapshot, this.beganAtMs);
      return (this.snapshot = pinnedSnapshot);
    }
    return andThen(this.isWeak ? this.weakSnapshot() : this.currentVersion(), (snapshot) => {
      this.snapshot = this.isWeak ? this.tookWeak(snapshot) : snapshot;
      if (keepsSnapshot && !this.closed) scope.pin(snapshot, this.level);
      return snapshot;
    });
  }

  /** A snapshot that is kept must suit every table that a later statement may name. */
  private weakSnapshot(): Awaitable<Version> {
    const { tenant, keepsSnapshot } = this.scope;
    if (keepsSnapshot) return this.reads.weakSnapshot(() => tenant.streams, tenant.catalogCache.current.version);
    return this.reads.weakSnapshot(this.footprint.streams, this.schemaVersion());
  }

  /** A non-monotonic read of one stream needs no round trip for its snapshot: the replica takes its safe version. */
  private letsReplicaChoose(): boolean {
    if (!this.isWeak || this.taking || this.scope.keepsSnapshot) return false;
    return this.scope.tenant.currentParameters().monotonicity !== 'cluster' && this.footprint.streams().length === 1;
  }

  private async readFreshest(call: ReadCall): Promise<Uint8Array> {
    const reading = Promise.resolve(this.reads.weakFloor(this.schemaVersion())).then((snapshot) =>
      this.reads.read({ stream: call.stream, mode: ReadMode.FRESHEST, snapshot, call }),
    );
    this.taking = reading.then(({ snapshot }) => this.tookWeak(snapshot as Version));
    await this.taking;
    return (await reading).result;
  }

  private tookWeak(snapshot: Version): Version {
    const { weakVersions, proxy, metrics } = this.scope.tenant;
    // The floor has proved the bound, even where the samples are too coarse to prove it again.
    this.stalenessMs = Math.min(proxy.timestamps.timeline.lagMs(snapshot, this.beganAtMs), this.reads.boundMs);
    metrics.servedStale(this.stalenessMs);
    weakVersions.highestServed = latest(weakVersions.highestServed, snapshot);
    return (this.snapshot = snapshot);
  }

  private schemaVersion(): Version {
    return this.footprint.tables.reduce((highest, table) => latest(highest, table.schemaVersion), NO_VERSION);
  }

  private async named(call: ReadCall, snapshot: Version): Promise<Version> {
    const { proxy } = this.scope.tenant;
    await reach(proxy, snapshot, this.deadline);
    checkSchemas(call, snapshot);
    if (!this.oldestNamed || snapshot < this.oldestNamed) this.oldestNamed = snapshot;
    if (this.isWeak)
      this.stalenessMs = Math.max(this.stalenessMs, proxy.timestamps.timeline.lagMs(snapshot, this.beganAtMs));
    return snapshot;
  }
}

/** A table's indexes and columns mean nothing at a snapshot from before they were defined. */
function checkSchemas({ tables }: FragmentCall, snapshot: Version): void {
  for (const { schemaVersion } of tables) if (schemaVersion > snapshot) throw tableChanged();
}
