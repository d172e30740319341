import type { LogIndex, StreamId, Term, Version } from '../base/ids';
import type { LogEntry, LogPosition, Membership } from '../gen/tidemark/internal/v1/log';

/** Names a server together with its disk, so a server that lost its disk is a stranger and has no vote. */
export type MemberId = string;

export type MembershipChange = { readonly kind: 'add-learner' | 'promote' | 'remove'; readonly member: MemberId };

export interface FollowerProgress {
  readonly member: MemberId;
  readonly matchIndex: LogIndex;
  /** Since it last answered this leader; Infinity if it never did. */
  readonly silentMs: number;
  /** False if its last answer said that it would not stand for election. */
  readonly eligible: boolean;
}

/** Called synchronously, but never from inside a method of `RaftGroup`. */
export interface GroupListener {
  /** The term, the leader or this replica's role changed. Comes before any `committed` of the new term. */
  leadershipChanged(): void;
  /** `commitIndex` rose. */
  committed(): void;
  /** The leader no longer has the entries that `member` needs. Not repeated until `snapshotEnded`. */
  needsSnapshot(member: MemberId): void;
}

/** One replica's view of one log stream. */
export interface RaftGroup {
  readonly stream: StreamId;
  readonly term: Term;
  readonly isLeader: boolean;
  readonly leader: MemberId | undefined;
  /** The newest in the log, committed or not. */
  readonly membership: Membership;
  readonly firstIndex: LogIndex;
  readonly commitIndex: LogIndex;
  readonly lastIndex: LogIndex;
  readonly lastTimestamp: Version;
  /** On a leader: the entry that opened its term. */
  readonly termStartIndex: LogIndex;
  /** Command bytes from `firstIndex` on, all held in memory. */
  readonly retainedBytes: number;
  /** Command bytes after `commitIndex`. */
  readonly uncommittedBytes: number;

  /** True only while no other replica can have been elected. Reads the clock on every call. */
  holdsLease(): boolean;
  /** Any entry from `firstIndex` to `lastIndex`. */
  entry(index: LogIndex): LogEntry;
  /** For an index from `firstIndex - 1` to `commitIndex`. */
  positionAt(index: LogIndex): LogPosition;
  /** Appends at once. Undefined, with nothing appended, unless this is a leader that is not handing over. */
  propose(command: Uint8Array, timestamp: Version): LogIndex | undefined;
  /** False when refused: not the leader, or the last change or the term's first entry is not committed yet. */
  changeMembership(change: MembershipChange): boolean;
  followers(): FollowerProgress[];
  /** On a leader: asks every follower for an answer now. */
  heartbeat(): void;
  /** Gives up the lease, brings the voter up to date and has it elected. Abandoned after an election timeout. */
  transferLeadership(to: MemberId): void;
  /** Stands for election as soon as that is allowed, without waiting for the timeout. */
  campaign(): void;
  /** While false, this replica votes but does not stand for election. */
  setEligible(eligible: boolean): void;

  /** The state machine holds everything up to `index` durably, so the write-ahead log need not. */
  checkpointed(index: LogIndex): void;
  /** Drops entries up to `index`, which is at most the checkpoint, from memory. */
  compact(index: LogIndex): void;
  /** The state machine was durably replaced by a snapshot that ends at `position`. */
  restore(position: LogPosition): void;
  /** On the leader: the transfer asked for by `needsSnapshot` is over, whether or not it worked. */
  snapshotEnded(member: MemberId): void;
}
