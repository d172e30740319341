import { invariant } from '../base/assert';
import type { LogIndex, StreamId, Term, Version } from '../base/ids';
import type { LogEntry, LogPosition, Membership } from '../gen/tidemark/internal/v1/log';
import type { FollowerProgress, GroupListener, MemberId, MembershipChange, RaftGroup } from './group';
import type { RaftLog } from './log';
import type { RaftNode } from './node';

export interface GroupHost {
  /** The node may have effects to carry out. */
  wake(): void;
  /** The write-ahead log may drop the stream's entries up to `index`. */
  release(stream: StreamId, index: number): void;
  leaderChanged(group: RaftGroup): void;
}

/** A node as its state machine sees it: the `RaftGroup` interface one way, the listener's calls the other. */
export class HostedGroup implements RaftGroup {
  readonly stream: StreamId;
  private readonly log: RaftLog;
  private isOpen = true;
  private checkpointIndex: number;
  private releasedIndex = 0;
  private reportedTerm: number;
  private reportedLeader: MemberId | undefined;
  private reportedCommitIndex: number;

  constructor(
    readonly node: RaftNode,
    private readonly listener: GroupListener,
    private readonly host: GroupHost,
  ) {
    this.stream = node.state.stream;
    this.log = node.state.log;
    this.reportedTerm = node.state.term;
    this.checkpointIndex = this.reportedCommitIndex = this.log.commitIndex;
  }

  get term(): Term {
    return this.node.state.term as Term;
  }

  get isLeader(): boolean {
    return this.leading !== undefined;
  }

  get leader(): MemberId | undefined {
    return this.isOpen ? this.node.leader : undefined;
  }

  get membership(): Membership {
    return this.log.membership;
  }

  get firstIndex(): LogIndex {
    return (this.log.baseIndex + 1) as LogIndex;
  }

  get commitIndex(): LogIndex {
    return this.log.commitIndex as LogIndex;
  }

  get lastIndex(): LogIndex {
    return this.log.lastIndex as LogIndex;
  }

  get lastTimestamp(): Version {
    return this.log.last.timestamp as Version;
  }

  get termStartIndex(): LogIndex {
    return (this.leading?.termStartIndex ?? Infinity) as LogIndex;
  }

  get retainedBytes(): number {
    return this.log.commandBytesAfter(this.log.baseIndex);
  }

  get uncommittedBytes(): number {
    return this.log.commandBytesAfter(this.log.commitIndex);
  }

  holdsLease(): boolean {
    return this.leading?.holdsLease() ?? false;
  }

  entry(index: LogIndex): LogEntry {
    return this.log.entry(index);
  }

  positionAt(index: LogIndex): LogPosition {
    return this.log.positionAt(index);
  }

  propose(command: Uint8Array, timestamp: Version): LogIndex | undefined {
    this.host.wake();
    return this.leading?.propose(command, timestamp) as LogIndex | undefined;
  }

  changeMembership(change: MembershipChange): boolean {
    this.host.wake();
    return this.leading?.changeMembership(change) ?? false;
  }

  followers(): FollowerProgress[] {
    const nowMs = this.node.state.nowMs();
    return [...(this.leading?.followers.values() ?? [])].map(({ member, matchIndex, heardAtMs, eligible }) => ({
      member,
      matchIndex: matchIndex as LogIndex,
      silentMs: nowMs - heardAtMs,
      eligible,
    }));
  }

  heartbeat(): void {
    this.leading?.heartbeat();
    this.host.wake();
  }

  transferLeadership(to: MemberId): void {
    this.leading?.transferTo(to);
    this.host.wake();
  }

  campaign(): void {
    this.node.campaign();
  }

  setEligible(eligible: boolean): void {
    this.node.state.eligible = eligible;
  }

  checkpointed(index: LogIndex): void {
    invariant(index <= this.log.commitIndex, 'only committed entries are checkpointed');
    this.checkpointIndex = Math.max(this.checkpointIndex, index);
    this.release();
  }

  compact(index: LogIndex): void {
    invariant(index <= this.checkpointIndex, 'only checkpointed entries are compacted');
    this.log.compact(index);
  }

  restore(position: LogPosition): void {
    this.node.restore(position);
    this.checkpointed(position.index as LogIndex);
    this.host.wake();
  }

  snapshotEnded(member: MemberId): void {
    this.node.snapshotEnded(member);
    this.host.wake();
  }

  written(): void {
    if (!this.isOpen) return;
    this.node.written();
    this.release();
  }

  reportLeadership(): void {
    const { term, leader } = this;
    if (!this.isOpen || (term === this.reportedTerm && leader === this.reportedLeader)) return;
    this.reportedTerm = term;
    this.reportedLeader = leader;
    if (leader !== undefined) this.host.leaderChanged(this);
    this.listener.leadershipChanged();
  }

  /** Tells the listener all that it has not been told. */
  report(): void {
    this.reportLeadership();
    if (this.isOpen && this.log.commitIndex > this.reportedCommitIndex) {
      this.reportedCommitIndex = this.log.commitIndex;
      this.listener.committed();
    }
    const { snapshotRequests } = this.node.state;
    if (snapshotRequests.length === 0) return;
    for (const member of snapshotRequests.splice(0)) {
      if (this.isLeader) this.listener.needsSnapshot(member);
      else this.node.snapshotEnded(member);
    }
  }

  close(): void {
    this.isOpen = false;
  }

  private get leading(): RaftNode['leading'] {
    return this.isOpen ? this.node.leading : undefined;
  }

  /** Past the durable index the disk may hold replaced entries, which only their term at the checkpoint gives away. */
  private release(): void {
    const index = Math.min(this.checkpointIndex, this.log.durableIndex);
    if (!this.isOpen || index <= this.releasedIndex) return;
    this.releasedIndex = index;
    this.host.release(this.stream, index);
  }
}
