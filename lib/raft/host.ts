import { Counter, type Registry } from 'prom-client';
import { invariant } from '../base/assert';
import type { StreamId } from '../base/ids';
import type { LogPosition } from '../gen/tidemark/internal/v1/log';
import type { RaftMessage } from '../gen/tidemark/internal/v1/raft';
import type { StreamWrite } from '../gen/tidemark/internal/v1/wal';
import { every, type Timer, untilBeat } from '../runtime/clock';
import type { Disk } from '../runtime/disk';
import type { Runtime } from '../runtime/runtime';
import { damagedLog, type StoredStream } from '../wal/recovery';
import { Wal } from '../wal/wal';
import type { GroupListener, MemberId, RaftGroup } from './group';
import { HostedGroup } from './hosted-group';
import { CALM_TICK_MS, TICK_MS } from './limits';
import { RaftNode } from './node';

export interface RaftHostOptions {
  readonly runtime: Runtime;
  readonly disk: Disk;
  readonly self: MemberId;
  /** Called at most once per peer per turn. May lose, delay, reorder or repeat. */
  readonly send: (to: MemberId, messages: RaftMessage[]) => void;
  readonly metrics: Registry;
}

/** Runs all of one server's Raft groups: one timer, one write-ahead log, and one batch of messages per peer. */
export class RaftHost {
  private readonly groups = new Map<StreamId, HostedGroup>();
  private readonly ticker: Timer;
  private readonly elections: Counter<'stream'>;
  private removals: StreamWrite[] = [];
  private hold: { readonly untilMs: number; readonly timer: Timer } | undefined;
  private isFlushScheduled = false;
  private isClosed = false;

  private constructor(
    private readonly options: RaftHostOptions,
    private readonly wal: Wal,
    private readonly unopened: Map<StreamId, StoredStream>,
  ) {
    this.elections = new Counter({
      name: 'tidemark_raft_elections_total',
      help: 'Elections that this server has won, leader transfers included.',
      labelNames: ['stream'],
      registers: [options.metrics],
    });
    this.ticker = every(
      options.runtime.clock,
      () => this.untilTickMs(),
      () => this.tick(),
    );
  }

  static async open(options: RaftHostOptions): Promise<RaftHost> {
    const { wal, streams } = await Wal.open(options);
    return new RaftHost(options, wal, streams);
  }

  /** `position` is the state machine's durable checkpoint. The group's `firstIndex` may be below it. */
  openGroup(stream: StreamId, position: LogPosition, listener: GroupListener): RaftGroup {
    invariant(!this.groups.has(stream), 'a log stream is opened once');
    const { runtime, self } = this.options;
    const node = new RaftNode({
      stream,
      self,
      checkpoint: position,
      stored: this.takeStored(stream, position),
      nowMs: () => runtime.clock.monotonicMs(),
      random: runtime.random,
    });
    const group = new HostedGroup(node, listener, {
      wake: () => this.wake(),
      release: (stream, index) => this.wal.checkpointed(stream, index),
      leaderChanged: (group) => this.onNewLeader(group),
    });
    this.groups.set(stream, group);
    this.elections.inc({ stream }, 0);
    this.wake();
    return group;
  }

  /** Discards the stream's entries. Its term and vote stay, so that it cannot vote twice if it comes back. */
  removeGroup(stream: StreamId): void {
    const group = this.groups.get(stream);
    const hardState = group
      ? { term: group.term, votedFor: group.node.state.votedFor ?? '' }
      : this.unopened.get(stream)?.hardState;
    group?.close();
    this.groups.delete(stream);
    this.elections.remove({ stream });
    this.unopened.set(stream, { hardState, entries: [] });
    this.removals.push({ stream, hardState, discardEarlier: true, entries: [] });
    this.wake();
  }

  receive(messages: RaftMessage[]): void {
    for (const message of messages) {
      const group = message.to === this.options.self ? this.groups.get(message.stream) : undefined;
      group?.node.step(message);
      group?.reportLeadership();
    }
    this.report();
    this.wake();
  }

  /** Every leader sends a heartbeat at the end of this turn. */
  heartbeat(): void {
    for (const group of this.groups.values()) group.heartbeat();
  }

  /** For a promise, which a follower can use only once it knows that the entries before it are committed. */
  hurry(): void {
    for (const { node } of this.groups.values()) node.leading?.hurry();
    if (this.hold) this.wake();
  }

  async close(): Promise<void> {
    if (this.isClosed) return;
    this.isClosed = true;
    this.ticker.cancel();
    this.hold?.timer.cancel();
    const lastWrites = this.takeWrites().writes;
    for (const group of this.groups.values()) group.close();
    this.groups.clear();
    await this.wal.close(lastWrites);
  }

  private takeStored(stream: StreamId, checkpoint: LogPosition): StoredStream {
    const stored = this.unopened.get(stream) ?? { hardState: undefined, entries: [] };
    const firstIndex = stored.entries[0]?.index ?? 0;
    // With no state at all, the replica is brought up by a snapshot, and what is left of an earlier one is discarded.
    if (checkpoint.index > 0 && firstIndex > checkpoint.index + 1) {
      const { path } = this.options.disk;
      throw damagedLog(`${path} lacks entries ${checkpoint.index + 1} to ${firstIndex - 1} of log stream ${stream}`);
    }
    this.unopened.delete(stream);
    return stored;
  }

  private onNewLeader({ stream, term, leader, isLeader }: RaftGroup): void {
    if (isLeader) this.elections.inc({ stream });
    this.options.runtime.log[isLeader ? 'info' : 'debug']({ stream, term, leader }, 'log stream has a new leader');
  }

  private untilTickMs(): number {
    if (this.groups.size === 0) return TICK_MS;
    let pauseMs = untilBeat(this.options.runtime.clock, CALM_TICK_MS);
    for (const { node } of this.groups.values()) pauseMs = Math.min(pauseMs, node.calmForMs);
    return Math.max(TICK_MS, pauseMs);
  }

  private tick(): void {
    for (const group of this.groups.values()) {
      group.node.tick();
      group.report();
    }
    this.wake();
  }

  private report(): void {
    for (const group of this.groups.values()) group.report();
  }

  private wake(): void {
    if (this.isFlushScheduled || this.isClosed) return;
    this.isFlushScheduled = true;
    this.options.runtime.clock.atEndOfTurn(() => this.flush());
  }

  /** Entries go to the disk and to the followers at the same time. A leader counts itself once its write is done. */
  private flush(): void {
    this.report();
    this.isFlushScheduled = false;
    const batches = new Map<MemberId, RaftMessage[]>();
    for (const { node } of this.groups.values()) {
      for (const message of node.takeMessages()) {
        const batch = batches.get(message.to);
        if (batch) batch.push(message);
        else batches.set(message.to, [message]);
      }
    }
    if (this.wal.isIdle) this.startWrite();
    for (const [to, messages] of batches) this.options.send(to, messages);
    this.watchHolds();
  }

  private watchHolds(): void {
    const { clock } = this.options.runtime;
    let untilMs = Infinity;
    for (const { node } of this.groups.values()) untilMs = Math.min(untilMs, node.leading?.heldUntilMs ?? Infinity);
    if (untilMs === this.hold?.untilMs) return;
    this.hold?.timer.cancel();
    this.hold = undefined;
    if (untilMs === Infinity) return;
    const timer = clock.after(Math.ceil(untilMs - clock.monotonicMs()), () => {
      this.hold = undefined;
      this.wake();
    });
    this.hold = { untilMs, timer };
  }

  private startWrite(): void {
    if (this.removals.length === 0 && ![...this.groups.values()].some(({ node }) => node.needsWrite)) return;
    const { writes, writers } = this.takeWrites();
    this.wal.write(writes, () => {
      for (const group of writers) {
        group.written();
        group.report();
      }
      this.wake();
    });
  }

  private takeWrites(): { writes: StreamWrite[]; writers: HostedGroup[] } {
    const writes = this.removals;
    const writers = [];
    this.removals = [];
    for (const group of this.groups.values()) {
      const write = group.node.state.takeWrite();
      if (!write) continue;
      writes.push(write);
      writers.push(group);
    }
    return { writes, writers };
  }
}
