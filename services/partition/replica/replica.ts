import { defined } from '../../../lib/base/assert';
import { MIB } from '../../../lib/base/bytes';
import { deferred, type Deferred } from '../../../lib/base/deferred';
import { SYSTEM_STREAM, type StreamId, type TenantId } from '../../../lib/base/ids';
import { serverOf } from '../../../lib/cluster/member-id';
import { Reason, Refused } from '../../../lib/cluster/refusal';
import type { LogPosition } from '../../../lib/gen/tidemark/internal/v1/log';
import type { ReplicaRecord } from '../../../lib/gen/tidemark/internal/v1/stored';
import type { MemberId, RaftGroup } from '../../../lib/raft/group';
import type { RaftHost } from '../../../lib/raft/host';
import { sleep } from '../../../lib/runtime/clock';
import { ROWS_PER_TURN } from '../../../lib/runtime/slices';
import { Leadership } from '../leader/leadership';
import { DelayLine } from '../replay/delay-line';
import type { LeaderPromise } from '../replay/sliding-window';
import type { PartitionContext } from '../server/partition-context';
import { ReplicaState } from './replica-state';
import { sendSnapshot } from './snapshot-sender';
import { Upkeep } from './upkeep';

/** Unflushed rows that start a checkpoint early, and that stop replay and new transactions until it has caught up. */
const CHECKPOINT_AT_BYTES = 6 * MIB;
const MAX_UNFLUSHED_BYTES = 128 * MIB;
/** A log this large in memory ends `replay_delay` early. At the second limit the replica takes no more entries. */
const MAX_DELAYED_BYTES = 256 * MIB;
const MAX_RETAINED_BYTES = 768 * MIB;
const SNAPSHOT_RETRY_MS = 200;

/** A new commit index, or a promise. */
type News = number | LeaderPromise;

/** This server's copy of one log stream. It ties the Raft group to the state that the log builds. */
export class Replica {
  readonly stream: StreamId;
  readonly tenant: TenantId;
  readonly group: RaftGroup;
  readonly upkeep: Upkeep;
  state: ReplicaState;
  leadership: Leadership | undefined;
  closed = false;
  /** The newest promise that arrived, whether or not the replica has acted on it. */
  lastPromise: (LeaderPromise & { readonly heardAtMs: number }) | undefined;

  private readonly delayLine: DelayLine<News>;
  private earlierPromiseIndex = Infinity;
  private advanceScheduled = false;
  private progressed: Deferred<void> | undefined;

  constructor(
    private readonly server: PartitionContext,
    host: RaftHost,
    record: ReplicaRecord,
  ) {
    this.stream = record.stream;
    this.tenant = record.tenant;
    this.state = this.loadState(record);
    this.delayLine = new DelayLine(server.runtime.clock, (news) => {
      if (typeof news === 'number') this.state.window.extendTo(news);
      else this.state.window.promise(news);
      this.advance();
    });
    this.group = host.openGroup(this.stream, defined(this.state.checkpoint.position, "a checkpoint's position"), {
      leadershipChanged: () => this.updateRole(),
      committed: () => this.delayLine.push(this.group.commitIndex),
      needsSnapshot: (member) => void this.offerSnapshot(member),
    });
    this.upkeep = new Upkeep(server, this);
    this.updateRole();
  }

  get isDelayed(): boolean {
    return this.delayLine.isDelaying;
  }

  get isBackedUp(): boolean {
    return this.state.journal.unflushedBytes > MAX_UNFLUSHED_BYTES;
  }

  get takesEntries(): boolean {
    return !this.isBackedUp || this.group.retainedBytes < MAX_RETAINED_BYTES;
  }

  /** It is a member, holds what its leader had at the last promise but one, and is not busy replaying it. */
  hasCaughtUp(self: MemberId): boolean {
    const { voters, learners } = this.group.membership;
    const votes = this.server.cluster.settings?.stream(this.stream)?.servers.includes(serverOf(self));
    const reached = this.isDelayed ? this.group.commitIndex : this.state.appliedIndex;
    return (voters.includes(self) || (!votes && learners.includes(self))) && reached >= this.earlierPromiseIndex;
  }

  promised({ index, timestamp }: LeaderPromise): void {
    if (timestamp <= (this.lastPromise?.timestamp ?? 0)) return;
    this.earlierPromiseIndex = this.lastPromise?.index ?? index;
    this.lastPromise = { index, timestamp, heardAtMs: this.server.runtime.clock.monotonicMs() };
    this.delayLine.push(this.lastPromise);
    if (this.group.retainedBytes > MAX_DELAYED_BYTES) this.delayLine.flush();
  }

  /** Resolves after the next round of replay, or change of role. */
  progress(): Promise<void> {
    return (this.progressed ??= deferred()).promise;
  }

  /** Replays what is due, a turn's worth at a time. */
  advance(): void {
    const { state } = this;
    if (state.retired || this.advanceScheduled) return;
    state.replay(this.isBackedUp ? 0 : ROWS_PER_TURN);
    if (state.journal.unflushedBytes > CHECKPOINT_AT_BYTES) this.upkeep.checkpoint();
    this.announceProgress();
    if (!state.hasWork || this.isBackedUp) return;
    this.advanceScheduled = true;
    this.server.runtime.clock.soon(() => {
      this.advanceScheduled = false;
      this.advance();
    });
  }

  notLeader(): Refused {
    const leader = this.group.isLeader ? '' : serverOf(this.group.leader ?? '');
    return new Refused(Reason.NOT_LEADER, `a leader of log stream ${this.stream}`, leader, this.group.term);
  }

  leading(): Leadership {
    if (!this.leadership) throw this.notLeader();
    return this.leadership;
  }

  applySettings(): void {
    const parameters = this.server.cluster.settings?.parametersOn(this.server.self.name, this.tenant);
    const exempt = this.group.isLeader || this.stream === SYSTEM_STREAM;
    this.delayLine.setDelay(exempt ? 0 : (parameters?.replayDelayMs ?? 0));
  }

  /** The snapshot is ahead of all that the old state had applied, so the old safe version still holds. */
  replaceState(record: ReplicaRecord, position: LogPosition): void {
    this.state = this.loadState(record, this.state);
    this.group.restore(position);
    this.server.metrics.snapshotsInstalled.inc();
    this.server.runtime.log.info({ stream: this.stream, index: position.index }, 'snapshot installed');
    this.updateRole();
    this.delayLine.push(this.group.commitIndex);
  }

  async close(): Promise<void> {
    this.closed = true;
    this.state.retired = true;
    this.delayLine.stop();
    this.updateRole();
    await this.upkeep.settled();
  }

  private loadState(record: ReplicaRecord, replaced?: ReplicaState): ReplicaState {
    const { runtime, store } = this.server;
    return new ReplicaState(runtime.clock, store, record, (index) => this.group.entry(index), replaced?.safeVersion);
  }

  private updateRole(): void {
    const { group, leadership, state } = this;
    const leads = group.isLeader && !state.retired;
    if (leadership && !(leads && leadership.term === group.term && leadership.state === state)) {
      this.leadership = undefined;
      leadership.end();
    }
    if (leads) this.leadership ??= new Leadership(this.server, this);
    if (!this.closed) this.applySettings();
    this.announceProgress();
  }

  private announceProgress(): void {
    this.progressed?.resolve();
    this.progressed = undefined;
  }

  private async offerSnapshot(member: MemberId): Promise<void> {
    const { stream, state, group, server } = this;
    const { term } = group;
    const wanted = (): boolean => !state.retired && group.isLeader && group.term === term;
    if (wanted() && (await sendSnapshot(server, { stream, prefix: state.prefix, wanted }, member))) {
      server.runtime.log.info({ stream, member }, 'snapshot sent');
    } else {
      await sleep(server.runtime.clock, SNAPSHOT_RETRY_MS);
    }
    if (!this.closed) group.snapshotEnded(member);
  }
}
