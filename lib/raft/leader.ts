import type { Membership } from '../gen/tidemark/internal/v1/log';
import type { RaftAppendReply } from '../gen/tidemark/internal/v1/raft';
import type { MemberId, MembershipChange } from './group';
import {
  BUSY,
  CHECK_QUORUM_MS,
  HEARTBEAT_INTERVAL_MS,
  HOLD_MS,
  LEADER_LEASE_MS,
  MAX_UNWRITTEN_BYTES,
  TRANSFER_TIMEOUT_MS,
} from './limits';
import { changed, quorumValue } from './membership';
import { Progress } from './progress';
import type { RaftState } from './state';

const NO_COMMAND = new Uint8Array(0);

interface Transfer {
  readonly target: Progress;
  readonly abandonAtMs: number;
  /** When the whole log was committed and on the target's disk. */
  caughtUpAtMs?: number;
}

export class Leader {
  readonly kind = 'leader';
  readonly termStartIndex: number;
  readonly followers = new Map<MemberId, Progress>();
  /** Set when this leader must step down and ask that voter to stand. */
  successor: MemberId | undefined;
  private leaseEndMs = -Infinity;
  private heartbeatAtMs: number;
  private transfer: Transfer | undefined;
  private load: { readonly sinceMs: number; readonly sinceIndex: number; readonly isBusy: boolean };

  constructor(private readonly state: RaftState) {
    this.heartbeatAtMs = state.nowMs();
    this.trackMembers();
    // Entries of earlier terms commit only together with one of this term.
    this.termStartIndex = this.append(NO_COMMAND, 0, undefined);
    this.load = { sinceMs: this.heartbeatAtMs, sinceIndex: this.termStartIndex, isBusy: false };
  }

  holdsLease(): boolean {
    return !this.transfer && this.state.nowMs() < this.leaseEndMs;
  }

  get hasQuorum(): boolean {
    return -this.quorumOf(0, (follower) => -follower.quietMs) < CHECK_QUORUM_MS;
  }

  propose(command: Uint8Array, timestamp: number): number | undefined {
    return this.isLeaving ? undefined : this.append(command, timestamp, undefined);
  }

  /**
   * Majorities overlap only between memberships that differ by one voter. Until the term's first entry is committed,
   * an earlier leader's change that this one never saw could still win.
   */
  changeMembership(change: MembershipChange): boolean {
    const { log } = this.state;
    if (this.isLeaving || !log.membershipIsCommitted || log.commitIndex < this.termStartIndex) return false;
    const membership = changed(log.membership, change);
    if (!membership) return false;
    this.append(NO_COMMAND, 0, membership);
    this.trackMembers();
    this.advance();
    return true;
  }

  transferTo(member: MemberId): void {
    const target = this.followers.get(member);
    if (!target || target === this.transfer?.target || !this.state.log.membership.voters.includes(member)) return;
    this.transfer = { target, abandonAtMs: this.state.nowMs() + TRANSFER_TIMEOUT_MS };
    target.heartbeatDue = true;
    this.advance();
  }

  heartbeat(): void {
    this.heartbeatAtMs = this.state.nowMs();
    for (const follower of this.followers.values()) follower.heartbeatDue = true;
  }

  get untilHeartbeatMs(): number {
    return this.heartbeatAtMs + HEARTBEAT_INTERVAL_MS - this.state.nowMs();
  }

  /** After a flush: when the next must come at the latest, for the sake of what it held back. */
  get heldUntilMs(): number {
    let earliestMs = Infinity;
    for (const { heldUntilMs } of this.followers.values()) earliestMs = Math.min(earliestMs, heldUntilMs);
    return earliestMs;
  }

  /** After a flush. Entries that all followers still lack cannot commit, so they may gather for the disk too. */
  get defersWrite(): boolean {
    for (const { lacksEntries, sentIndex } of this.followers.values()) {
      if (!lacksEntries || sentIndex > this.state.log.handedIndex) return false;
    }
    return this.state.log.membership.voters.length > 1;
  }

  /** Every follower learns at once when the log so far is committed. */
  hurry(): void {
    for (const follower of this.followers.values()) follower.awaitedIndex = this.state.log.lastIndex;
  }

  tick(elapsedMs: number): void {
    const nowMs = this.state.nowMs();
    for (const follower of this.followers.values()) follower.quietMs += elapsedMs;
    if (this.untilHeartbeatMs <= 0) this.heartbeat();
    if (this.transfer && nowMs >= this.transfer.abandonAtMs) this.transfer = undefined;
  }

  onReply(from: MemberId, reply: RaftAppendReply): void {
    const follower = this.followers.get(from);
    if (!follower) return;
    follower.onReply(reply);
    if (follower === this.transfer?.target) {
      // Stepping down cannot be undone, so the target must first show that it is alive and willing.
      if (reply.ineligible) this.transfer = undefined;
      else if (reply.sentAtMs >= (this.transfer.caughtUpAtMs ?? Infinity)) this.successor = from;
    }
    this.advance();
  }

  /** Draws the consequences of what the followers and the disk have confirmed. */
  advance(): void {
    const { log, isVoter } = this.state;
    this.advanceCommit();
    const sentAtMs = this.quorumOf(Infinity, (follower) => follower.acknowledgedSentAtMs);
    // A leader that is removing itself has no lease: the one voter that it may leave behind does not wait for any.
    this.leaseEndMs = isVoter && log.commitIndex >= this.termStartIndex ? sentAtMs + LEADER_LEASE_MS : -Infinity;
    if (log.commitIndex < log.lastIndex) return;
    if (!isVoter) this.successor = log.membership.voters.find((voter) => this.hasWholeLog(voter));
    if (this.transfer && this.transfer.caughtUpAtMs === undefined && this.hasWholeLog(this.transfer.target.member)) {
      this.transfer.caughtUpAtMs = this.state.nowMs();
      this.transfer.target.heartbeatDue = true;
    }
  }

  flush(): void {
    const nowMs = this.state.nowMs();
    const holds = this.isBusy(nowMs) && !this.isLeaving;
    for (const follower of this.followers.values()) {
      follower.flush(holds ? HOLD_MS[this.isNeeded(follower) ? 'needed' : 'spare'] : 0, nowMs);
    }
  }

  get isLeaving(): boolean {
    return this.transfer !== undefined || !this.state.isVoter;
  }

  private isBusy(nowMs: number): boolean {
    const { lastIndex } = this.state.log;
    const periods = (nowMs - this.load.sinceMs) / BUSY.inMs;
    if (periods >= 1) {
      const isBusy = lastIndex - this.load.sinceIndex >= BUSY.entries * periods;
      this.load = { sinceMs: nowMs, sinceIndex: lastIndex, isBusy };
    }
    return this.load.isBusy;
  }

  /** Whether it is in the quickest majority. One that falters is overtaken by a spare, which then takes its place. */
  private isNeeded(follower: Progress): boolean {
    const { log } = this.state;
    const { voters } = log.membership;
    const isSelfAhead = log.durableIndex >= follower.matchIndex;
    const ahead = voters.filter((voter) => this.followers.get(voter)?.isAheadOf(follower) ?? isSelfAhead);
    return voters.includes(follower.member) && ahead.length <= voters.length >> 1;
  }

  private hasWholeLog(member: MemberId): boolean {
    return this.followers.get(member)?.matchIndex === this.state.log.lastIndex;
  }

  private advanceCommit(): void {
    const { log } = this.state;
    let index = this.quorumOf(log.durableIndex, (follower) => follower.matchIndex);
    if (log.commandBytesAfter(log.durableIndex) > MAX_UNWRITTEN_BYTES) index = Math.min(index, log.durableIndex);
    if (index >= this.termStartIndex) log.commitTo(index);
  }

  private quorumOf(own: number, valueOf: (follower: Progress) => number): number {
    return quorumValue(this.state.log.membership, (voter) => {
      const follower = this.followers.get(voter);
      return follower ? valueOf(follower) : own;
    });
  }

  private append(command: Uint8Array, timestamp: number, membership: Membership | undefined): number {
    const { log, term } = this.state;
    const index = log.lastIndex + 1;
    log.append({ index, term, timestamp: Math.max(timestamp, log.last.timestamp), command, membership });
    return index;
  }

  private trackMembers(): void {
    const { log, self } = this.state;
    const members = [...log.membership.voters, ...log.membership.learners].filter((member) => member !== self);
    for (const member of this.followers.keys()) {
      if (!members.includes(member)) this.followers.delete(member);
    }
    for (const member of members) {
      if (!this.followers.has(member)) this.followers.set(member, new Progress(this.state, member, log.lastIndex));
    }
  }
}
