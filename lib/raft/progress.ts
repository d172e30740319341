import { defined } from '../base/assert';
import type { LogEntry } from '../gen/tidemark/internal/v1/log';
import type { RaftAppendReply, RaftRejection } from '../gen/tidemark/internal/v1/raft';
import type { MemberId } from './group';
import { BUSY_ENTRIES, MAX_APPEND_BYTES, MAX_IN_FLIGHT_BYTES } from './limits';
import type { RaftState } from './state';

/**
 * A leader's replication to one follower. It streams entries without waiting for replies. Every heartbeat names the
 * last entry sent, so a lost append shows as a rejection; the leader then probes with heartbeats until the logs meet.
 */
export class Progress {
  /** On the follower's disk, and equal to the leader's. */
  matchIndex = 0;
  /** When the newest append that the follower has answered was sent: what the lease is counted from. */
  acknowledgedSentAtMs = -Infinity;
  heardAtMs = -Infinity;
  /** Since the last reply, not counting time for which this process was stalled. */
  quietMs = 0;
  eligible = true;
  heartbeatDue = true;
  commitNoticeDue = false;
  private probing = false;
  private matchedAtMs = -Infinity;
  private sentCommitIndex = 0;
  private inFlight: { lastIndex: number; bytes: number }[] = [];
  private inFlightBytes = 0;

  constructor(
    private readonly state: RaftState,
    readonly member: MemberId,
    private sentIndex: number,
  ) {}

  onReply(reply: RaftAppendReply): void {
    // The follower has a later leader's snapshot. This term is over, and the other voters will say so.
    if (reply.acceptedIndex > this.state.log.lastIndex) return;
    this.heardAtMs = this.state.nowMs();
    this.quietMs = 0;
    this.eligible = !reply.ineligible;
    this.acknowledgedSentAtMs = Math.max(this.acknowledgedSentAtMs, reply.sentAtMs);
    if (reply.durableIndex > this.matchIndex) this.advanceMatch(reply.durableIndex);
    if (reply.rejection) {
      this.onRejection(reply.rejection, reply.sentAtMs);
    } else if (reply.acceptedIndex >= this.sentIndex) {
      this.probing = false;
      this.sentIndex = reply.acceptedIndex;
    }
  }

  flush(): void {
    const { log } = this.state;
    if (this.sentIndex < log.baseIndex) this.probeAt(log.baseIndex);
    while (!this.probing && this.sentIndex < log.lastIndex && this.inFlightBytes < MAX_IN_FLIGHT_BYTES) {
      const { entries, bytes } = log.read(this.sentIndex + 1, MAX_APPEND_BYTES);
      this.send('append', entries);
      this.inFlight.push({ lastIndex: this.sentIndex, bytes });
      this.inFlightBytes += bytes;
    }
    if (this.heartbeatDue) this.send('heartbeat', []);
    else if (this.lacksCommitIndex && (this.commitNoticeDue || !this.expectsAppends)) this.send('append', []);
    this.heartbeatDue = this.commitNoticeDue = false;
  }

  get lacksCommitIndex(): boolean {
    return !this.probing && this.sentCommitIndex < Math.min(this.state.log.commitIndex, this.sentIndex);
  }

  private get expectsAppends(): boolean {
    return this.state.log.lastIndex - this.sentCommitIndex >= BUSY_ENTRIES;
  }

  private advanceMatch(index: number): void {
    this.matchIndex = index;
    this.matchedAtMs = this.heardAtMs;
    while (this.inFlight[0] && this.inFlight[0].lastIndex <= index) {
      this.inFlightBytes -= this.inFlight[0].bytes;
      this.inFlight.shift();
    }
  }

  private onRejection({ previousIndex, hintIndex, hintTerm }: RaftRejection, sentAtMs: number): void {
    const { log } = this.state;
    if (this.probing && previousIndex !== this.sentIndex) return;
    if (previousIndex <= this.matchIndex) {
      if (sentAtMs <= this.matchedAtMs) return;
      // Not a late reply: the follower has lost entries that it had acknowledged, to damage at the end of its log.
      this.matchIndex = 0;
    }
    if (previousIndex > log.baseIndex) {
      this.probeAt(Math.max(this.matchIndex, log.lastPossibleMatch(Math.min(hintIndex, previousIndex - 1), hintTerm)));
      this.heartbeatDue = true;
    } else {
      this.probeAt(log.baseIndex);
      this.requestSnapshot(sentAtMs);
    }
  }

  private requestSnapshot(rejectedSentAtMs: number): void {
    const { snapshotAllowedAtMs, snapshotRequests } = this.state;
    if (rejectedSentAtMs < (snapshotAllowedAtMs.get(this.member) ?? -Infinity)) return;
    snapshotAllowedAtMs.set(this.member, Infinity);
    snapshotRequests.push(this.member);
  }

  private probeAt(index: number): void {
    this.probing = true;
    this.sentIndex = index;
    this.inFlight = [];
    this.inFlightBytes = 0;
  }

  private send($case: 'append' | 'heartbeat', entries: LogEntry[]): void {
    const { log } = this.state;
    const previousIndex = this.sentIndex;
    const previousTerm = defined(log.termAt(previousIndex), 'the term of the last entry sent');
    this.state.send(this.member, {
      $case,
      value: { previousIndex, previousTerm, entries, commitIndex: log.commitIndex, sentAtMs: this.state.nowMs() },
    });
    this.sentIndex += entries.length;
    this.sentCommitIndex = Math.min(log.commitIndex, this.sentIndex);
  }
}
