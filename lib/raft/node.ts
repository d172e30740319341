import { invariant, unreachable } from '../base/assert';
import type { LogPosition } from '../gen/tidemark/internal/v1/log';
import type { RaftAppend, RaftMessage, RaftVoteRequest } from '../gen/tidemark/internal/v1/raft';
import { Candidate } from './candidate';
import { Follower } from './follower';
import type { MemberId } from './group';
import { Leader } from './leader';
import { ELECTION_RETRY_MS, ELECTION_TIMEOUT_MS, LEASE_MS, MAX_TICK_MS, SNAPSHOT_RETRY_MS } from './limits';
import { RaftState, type MessageBody, type RaftOptions } from './state';

/**
 * One replica of one Raft group, as a synchronous state machine that does no I/O. Events come in through `step`,
 * `tick` and `written`; effects go out through `takeMessages` and `state.takeWrite`. This file changes roles and votes.
 */
export class RaftNode {
  readonly state: RaftState;
  role: Follower | Candidate | Leader;
  private readonly random: () => number;
  /** Until then a leader may count on this replica to vote for nobody, itself included. It outlasts a term. */
  private grantedLeaseEndMs: number;
  private electionInMs: number;
  private tickedAtMs: number;
  /** The voter that this replica, as the leader of the current term, stepped down for. */
  private successor: MemberId | undefined;

  constructor(options: RaftOptions) {
    this.state = new RaftState(options);
    this.role = new Follower(this.state);
    this.random = options.random;
    this.tickedAtMs = options.nowMs();
    this.grantedLeaseEndMs = options.stored.hardState ? this.tickedAtMs + LEASE_MS : -Infinity;
    this.electionInMs = this.pick(ELECTION_TIMEOUT_MS);
  }

  get leader(): MemberId | undefined {
    if (this.role.kind === 'leader') return this.state.self;
    return this.role.kind === 'follower' ? this.role.leader : undefined;
  }

  get leading(): Leader | undefined {
    return this.role.kind === 'leader' ? this.role : undefined;
  }

  /** For how long nothing would come of a tick. */
  get calmForMs(): number {
    if (this.role.kind === 'leader') return this.role.isLeaving ? 0 : this.role.untilHeartbeatMs;
    return this.leader === undefined ? 0 : this.electionInMs;
  }

  /** After `takeMessages`. */
  get needsWrite(): boolean {
    return this.state.hasUnwritten && !this.leading?.defersWrite;
  }

  step({ from, term, body }: RaftMessage): void {
    if (body && this.admit(from, term, body)) this.dispatch(from, term, body);
    this.settle();
  }

  tick(): void {
    const nowMs = this.state.nowMs();
    const elapsedMs = Math.min(nowMs - this.tickedAtMs, MAX_TICK_MS);
    this.tickedAtMs = nowMs;
    if (this.role.kind === 'leader') {
      this.role.tick(elapsedMs);
      if (!this.role.hasQuorum) this.stepDown();
    } else {
      this.electionInMs -= elapsedMs;
      if (this.successor !== undefined) this.state.send(this.successor, { $case: 'timeoutNow', value: {} });
      this.standIfDue();
    }
    this.settle();
  }

  /** The last write that was taken is on disk. */
  written(): void {
    this.state.written();
    if (this.role.kind === 'leader') this.role.advance();
    else this.standIfDue();
    this.settle();
  }

  takeMessages(): RaftMessage[] {
    if (this.role.kind !== 'candidate') this.role.flush();
    return this.state.takeMessages();
  }

  campaign(): void {
    this.electionInMs = 0;
  }

  restore(position: LogPosition): void {
    if (position.term > this.state.term) this.enterTerm(position.term);
    this.state.log.restore(position);
  }

  snapshotEnded(member: MemberId): void {
    this.state.snapshotAllowedAtMs.set(member, this.state.nowMs() + SNAPSHOT_RETRY_MS);
    const follower = this.leading?.followers.get(member);
    if (follower) follower.heartbeatDue = true;
  }

  /** Applies the rules on terms and leases. False for a message that must have no further effect. */
  private admit(from: MemberId, term: number, body: MessageBody): boolean {
    if (body.$case === 'preVoteGranted') return true;
    if (term < this.state.term) {
      const isRequest = body.$case === 'heartbeat' || body.$case === 'preVote' || body.$case === 'vote';
      if (isRequest) this.state.send(from, { $case: 'outdated', value: {} });
      return false;
    }
    if (body.$case === 'preVote') return !this.backsLeader;
    if (body.$case === 'vote' && this.backsLeader && !body.value.handedOver) return false;
    if (term > this.state.term) this.enterTerm(term);
    return true;
  }

  private dispatch(from: MemberId, term: number, body: MessageBody): void {
    const { role } = this;
    switch (body.$case) {
      case 'append':
      case 'heartbeat':
        return this.onAppend(from, body.value, body.$case === 'heartbeat');
      case 'appendReply':
        return this.leading?.onReply(from, body.value);
      case 'preVote':
        return this.onPreVote(from, term, body.value);
      case 'preVoteGranted':
        return role.kind === 'candidate' ? role.onPreVoteGranted(from, body.value) : undefined;
      case 'vote':
        return this.onVote(from, body.value);
      case 'voteGranted':
        return role.kind === 'candidate' ? role.onVoteGranted(from) : undefined;
      case 'timeoutNow':
        return this.mayStand ? this.stand().askForVotes(true) : undefined;
      case 'outdated':
        return;
      default:
        return unreachable(body);
    }
  }

  private onAppend(leader: MemberId, append: RaftAppend, isHeartbeat: boolean): void {
    invariant(this.role.kind !== 'leader', 'a term has one leader');
    if (this.role.kind !== 'follower' || this.role.leader !== leader) this.role = new Follower(this.state, leader);
    this.grantedLeaseEndMs = this.state.nowMs() + LEASE_MS;
    this.electionInMs = this.pick(ELECTION_TIMEOUT_MS);
    this.role.onAppend(append, isHeartbeat);
  }

  private onPreVote(candidate: MemberId, candidateTerm: number, request: RaftVoteRequest): void {
    // While a vote waits for a slow disk, its election is still open, and a new one would only void it.
    const isVoting = this.state.votedFor !== undefined && !this.state.hardStateIsDurable;
    if (isVoting || !this.isUpToDate(request)) return;
    this.state.send(candidate, { $case: 'preVoteGranted', value: { candidateTerm, candidacy: request.candidacy } });
  }

  /** A learner votes too: the candidate may know of its promotion first. */
  private onVote(candidate: MemberId, request: RaftVoteRequest): void {
    if ((this.state.votedFor ?? candidate) !== candidate || !this.isUpToDate(request)) return;
    this.state.voteFor(candidate);
    this.state.sendWhenDurable(candidate, { $case: 'voteGranted', value: {} });
    if (this.role.kind === 'candidate') this.role = new Follower(this.state);
    this.electionInMs = this.pick(ELECTION_TIMEOUT_MS);
  }

  private isUpToDate({ lastIndex, lastTerm }: RaftVoteRequest): boolean {
    const { index, term } = this.state.log.last;
    return lastTerm > term || (lastTerm === term && lastIndex >= index);
  }

  private get backsLeader(): boolean {
    return this.role.kind === 'leader' || this.state.nowMs() < this.grantedLeaseEndMs;
  }

  /** A voter whose removal is not committed may hold the only log that can win, so it still stands. */
  private get mayStand(): boolean {
    const { log, self, eligible, isVoter } = this.state;
    if (!eligible || this.role.kind === 'leader') return false;
    return isVoter || log.settledMembership.voters.includes(self);
  }

  private standIfDue(): void {
    const isSoleVoter = this.state.log.membership.voters.length === 1 && this.state.isVoter;
    const isDue = isSoleVoter || (this.electionInMs <= 0 && !this.backsLeader);
    if (isDue && this.state.hardStateIsDurable && this.mayStand && !this.hasWon) this.stand().askForPreVotes();
  }

  private get hasWon(): boolean {
    return this.role.kind === 'candidate' && this.role.hasWon;
  }

  private stand(): Candidate {
    if (this.role.kind !== 'candidate') this.role = new Candidate(this.state, Math.floor(this.random() * 2 ** 32));
    this.electionInMs = this.pick(ELECTION_RETRY_MS);
    this.successor = undefined;
    return this.role;
  }

  /** Makes the change of role that the last event has earned. */
  private settle(): void {
    const { role } = this;
    if (role.kind === 'candidate') {
      if (role.hasWon) this.role = new Leader(this.state);
      else if (role.hasPreVoteQuorum) this.stand().askForVotes(false);
    } else if (role.kind === 'leader' && role.successor !== undefined) {
      // Stepping down first is what makes a late TimeoutNow harmless: this term never has a lease again.
      this.stepDown();
      this.successor = role.successor;
      this.state.send(role.successor, { $case: 'timeoutNow', value: {} });
    }
  }

  private enterTerm(term: number): void {
    this.stepDown();
    this.successor = undefined;
    this.state.enterTerm(term);
  }

  private stepDown(): void {
    if (this.role.kind === 'leader') this.electionInMs = this.pick(ELECTION_TIMEOUT_MS);
    this.role = new Follower(this.state);
  }

  private pick({ min, max }: { min: number; max: number }): number {
    return min + this.random() * (max - min);
  }
}
