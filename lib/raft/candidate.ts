import type { RaftPreVoteGranted } from '../gen/tidemark/internal/v1/raft';
import type { MemberId } from './group';
import { isQuorum } from './membership';
import type { MessageBody, RaftState } from './state';

/**
 * Stands for election. It first asks whether it would win (pre-vote), so that a replica that was cut off or stalled
 * raises no term and deposes nobody.
 */
export class Candidate {
  readonly kind = 'candidate';
  private preVotes: Set<MemberId> | undefined;
  /** For the current term. They still count during the next pre-vote, so that slow disks can finish an election. */
  private readonly votes = new Set<MemberId>();

  constructor(
    private readonly state: RaftState,
    private readonly candidacy: number,
  ) {}

  get hasPreVoteQuorum(): boolean {
    return this.preVotes !== undefined && isQuorum(this.state.log.membership, this.preVotes);
  }

  get hasWon(): boolean {
    return this.state.hardStateIsDurable && isQuorum(this.state.log.membership, this.votes);
  }

  askForPreVotes(): void {
    this.preVotes = new Set([this.state.self]);
    for (const voter of this.otherVoters()) this.state.send(voter, this.request('preVote', false));
  }

  askForVotes(handedOver: boolean): void {
    const { state } = this;
    state.enterTerm(state.term + 1);
    state.voteFor(state.self);
    this.preVotes = undefined;
    this.votes.clear();
    this.votes.add(state.self);
    for (const voter of this.otherVoters()) state.sendWhenDurable(voter, this.request('vote', handedOver));
  }

  onPreVoteGranted(voter: MemberId, { candidateTerm, candidacy }: RaftPreVoteGranted): void {
    if (candidateTerm === this.state.term && candidacy === this.candidacy) this.preVotes?.add(voter);
  }

  onVoteGranted(voter: MemberId): void {
    // A vote from before a restart was given for a log that may have been longer.
    if (this.votes.has(this.state.self)) this.votes.add(voter);
  }

  private otherVoters(): MemberId[] {
    return this.state.log.membership.voters.filter((voter) => voter !== this.state.self);
  }

  private request($case: 'preVote' | 'vote', handedOver: boolean): MessageBody {
    const { index, term } = this.state.log.last;
    return { $case, value: { lastIndex: index, lastTerm: term, handedOver, candidacy: this.candidacy } };
  }
}
