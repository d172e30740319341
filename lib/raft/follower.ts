import type { RaftAppend, RaftRejection } from '../gen/tidemark/internal/v1/raft';
import type { MemberId } from './group';
import type { RaftState } from './state';

/** Follows one leader in one term, or waits for one. A learner is a follower too. */
export class Follower {
  readonly kind = 'follower';
  /** The log is known to equal this leader's up to here. */
  private acceptedIndex = 0;
  private reportedDurableIndex = 0;
  private newestSentAtMs = -Infinity;
  private owesReply = false;

  constructor(
    private readonly state: RaftState,
    readonly leader?: MemberId,
  ) {}

  onAppend(append: RaftAppend, isHeartbeat: boolean): void {
    const { log } = this.state;
    const { previousIndex, previousTerm, entries, sentAtMs } = append;
    this.newestSentAtMs = Math.max(this.newestSentAtMs, sentAtMs);
    if (previousIndex > log.commitIndex && log.termAt(previousIndex) !== previousTerm) {
      const hintIndex = log.lastPossibleMatch(previousIndex, previousTerm);
      this.reply(sentAtMs, { previousIndex, hintIndex, hintTerm: log.termAt(hintIndex) ?? 0 });
      return;
    }
    log.merge(entries);
    this.acceptedIndex = Math.max(this.acceptedIndex, previousIndex + entries.length, log.commitIndex);
    log.commitTo(Math.min(append.commitIndex, this.acceptedIndex));
    const isRepeat = entries.length > 0 && previousIndex + entries.length <= this.reportedDurableIndex;
    if (isHeartbeat || isRepeat) this.owesReply = true;
  }

  /** One reply covers all appends since the last one. */
  flush(): void {
    if (this.owesReply || this.durableIndex > this.reportedDurableIndex) this.reply(this.newestSentAtMs, undefined);
  }

  /** Until the term is on disk, a restart could still let an older leader replace these entries. */
  private get durableIndex(): number {
    return this.state.hardStateIsDurable ? Math.min(this.acceptedIndex, this.state.log.durableIndex) : 0;
  }

  private reply(sentAtMs: number, rejection: RaftRejection | undefined): void {
    if (this.leader === undefined || !this.state.hasWritten) return;
    const { acceptedIndex, durableIndex } = this;
    this.owesReply = false;
    this.reportedDurableIndex = durableIndex;
    this.state.send(this.leader, {
      $case: 'appendReply',
      value: { sentAtMs, acceptedIndex, durableIndex, rejection, ineligible: !this.state.eligible },
    });
  }
}
