import { defined } from '../base/assert';
import type { LogEntry } from '../gen/tidemark/internal/v1/log';
import type { RaftAppendReply, RaftRejection } from '../gen/tidemark/internal/v1/raft';
import type { MemberId } from './group';
import { FULL_BATCH_BYTES, HOLD_MS, MAX_APPEND_BYTES, MAX_IN_FLIGHT_BYTES } from './limits';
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
  /** A promise waits for the follower to learn that this entry is committed. */
  awaitedIndex = 0;
  /** After a flush: when the next must come at the latest. */
  heldUntilMs = Infinity;
  private probing = false;
  private matchedAtMs = -Infinity;
  private sentAtMs = -Infinity;
  private sentCommitIndex = 0;
  private inFlight: { lastIndex: number; bytes: number }[] = [];
  private inFlightBytes = 0;

  constructor(
    private readonly state: RaftState,
    readonly member: MemberId,
    public sentIndex: number,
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

  /** Sends what is due. Entries and the commit index may be held back until `holdMs` after the last message. */
  flush(holdMs: number, nowMs: number): void {
    const { log } = this.state;
    if (this.sentIndex < log.baseIndex) this.probeAt(log.baseIndex);
    const isAwaited = this.sentCommitIndex < this.awaitedIndex;
    const limitMs = isAwaited ? Math.min(holdMs, HOLD_MS.needed) : holdMs;
    const isDue =
      this.heartbeatDue || (isAwaited && log.commitIndex >= this.awaitedIndex) || nowMs >= this.sentAtMs + limitMs;
    const isFree = limitMs <= HOLD_MS.needed && this.matchIndex >= this.sentIndex;
    if (isDue || isFree || log.commandBytesAfter(this.sentIndex) >= FULL_BATCH_BYTES) this.sendEntries();
    if (this.heartbeatDue) this.send('heartbeat', []);
    else if (isDue && this.lacksCommitIndex) this.send('append', []);
    this.heartbeatDue = false;
    this.heldUntilMs = this.lacksEntries || this.lacksCommitIndex ? this.sentAtMs + limitMs : Infinity;
  }

  /** Whether there are entries that it could be sent now. */
  get lacksEntries(): boolean {
    return !this.probing && this.sentIndex < this.state.log.lastIndex && this.inFlightBytes < MAX_IN_FLIGHT_BYTES;
  }

  private get lacksCommitIndex(): boolean {
    return !this.probing && this.sentCommitIndex < Math.min(this.state.log.commitIndex, this.sentIndex);
  }

  /** It has acknowledged more than `other`, or as much and sooner. */
  isAheadOf(other: Progress): boolean {
    return this.matchIndex === other.matchIndex
      ? this.matchedAtMs < other.matchedAtMs
      : this.matchIndex > other.matchIndex;
  }

  private sendEntries(): void {
    while (this.lacksEntries) {
      const { entries, bytes } = this.state.log.read(this.sentIndex + 1, MAX_APPEND_BYTES);
      this.send('append', entries);
      this.inFlight.push({ lastIndex: this.sentIndex, bytes });
      this.inFlightBytes += bytes;
    }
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
    const sentAtMs = (this.sentAtMs = this.state.nowMs());
    this.state.send(this.member, {
      $case,
      value: { previousIndex, previousTerm, entries, commitIndex: log.commitIndex, sentAtMs },
    });
    this.sentIndex += entries.length;
    this.sentCommitIndex = Math.min(log.commitIndex, this.sentIndex);
  }
}
