import type { StreamId } from '../base/ids';
import type { LogPosition } from '../gen/tidemark/internal/v1/log';
import type { RaftMessage } from '../gen/tidemark/internal/v1/raft';
import type { StreamWrite } from '../gen/tidemark/internal/v1/wal';
import type { StoredStream } from '../wal/recovery';
import type { MemberId } from './group';
import { RaftLog } from './log';

export type MessageBody = NonNullable<RaftMessage['body']>;

export interface RaftOptions {
  readonly stream: StreamId;
  readonly self: MemberId;
  readonly checkpoint: LogPosition;
  readonly stored: StoredStream;
  /** Monotonic. */
  readonly nowMs: () => number;
  readonly random: () => number;
}

/** What every role shares: the term, the vote and the log, and the effects that wait to be carried out. */
export class RaftState {
  readonly stream: StreamId;
  readonly self: MemberId;
  readonly nowMs: () => number;
  readonly log: RaftLog;
  term: number;
  votedFor: MemberId | undefined;
  eligible = true;
  /** Whether a restart would find a hard state, and so wait out the lease that this replica has granted. */
  hasWritten = false;
  /** Per member: only the rejection of an append sent after this time asks for a snapshot. Outlasts a term. */
  readonly snapshotAllowedAtMs = new Map<MemberId, number>();
  readonly snapshotRequests: MemberId[] = [];
  private hardState: 'changed' | 'writing' | 'durable' = 'changed';
  private outbox: RaftMessage[] = [];
  private readonly awaitingDisk = new Map<MemberId, MessageBody>();

  constructor({ stream, self, checkpoint, stored, nowMs }: RaftOptions) {
    this.stream = stream;
    this.self = self;
    this.nowMs = nowMs;
    this.log = new RaftLog(checkpoint, stored.entries);
    this.term = Math.max(stored.hardState?.term ?? 0, checkpoint.term);
    if (stored.hardState?.term === this.term) this.votedFor = stored.hardState.votedFor || undefined;
  }

  get hardStateIsDurable(): boolean {
    return this.hardState === 'durable';
  }

  get isVoter(): boolean {
    return this.log.membership.voters.includes(this.self);
  }

  get hasUnwritten(): boolean {
    return this.hardState === 'changed' || this.log.hasUnwritten;
  }

  enterTerm(term: number): void {
    this.term = term;
    this.votedFor = undefined;
    this.hardState = 'changed';
    this.awaitingDisk.clear();
  }

  voteFor(candidate: MemberId): void {
    if (this.votedFor === candidate) return;
    this.votedFor = candidate;
    this.hardState = 'changed';
  }

  send(to: MemberId, body: MessageBody): void {
    this.outbox.push({ stream: this.stream, from: this.self, to, term: this.term, body });
  }

  /** For votes and requests for them, which a restart must not forget. */
  sendWhenDurable(to: MemberId, body: MessageBody): void {
    if (this.hardStateIsDurable) this.send(to, body);
    else this.awaitingDisk.set(to, body);
  }

  takeMessages(): RaftMessage[] {
    const messages = this.outbox;
    this.outbox = [];
    return messages;
  }

  takeWrite(): StreamWrite | undefined {
    if (!this.hasUnwritten) return undefined;
    const hardState = this.hardState === 'changed' ? { term: this.term, votedFor: this.votedFor ?? '' } : undefined;
    if (hardState) this.hardState = 'writing';
    return { stream: this.stream, hardState, ...this.log.takeUnwritten() };
  }

  written(): void {
    this.hasWritten = true;
    this.log.written();
    if (this.hardState !== 'writing') return;
    this.hardState = 'durable';
    for (const [to, body] of this.awaitingDisk) this.send(to, body);
    this.awaitingDisk.clear();
  }
}
