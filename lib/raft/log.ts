import { defined, invariant, InvariantError } from '../base/assert';
import type { LogEntry, LogPosition, Membership } from '../gen/tidemark/internal/v1/log';
import { NO_MEMBERS } from './membership';

/** Counted for each entry besides its command, so that limits in bytes also bound the number of entries. */
const ENTRY_OVERHEAD_BYTES = 32;

/** One stream's entries in memory, and how far they are committed and on disk. */
export class RaftLog {
  commitIndex: number;
  durableIndex: number;
  /** Entries up to here are durable, or in the write that is under way. */
  handedIndex: number;
  private base: LogPosition;
  private entries: LogEntry[] = [];
  /** Running total of command bytes: one for the base, then one for each entry. */
  private totals = [0];
  private membershipEntries: LogEntry[] = [];
  private discardStored = false;

  /** `stored` must leave no gap after `checkpoint`. Where the two disagree, the checkpoint wins. */
  constructor(checkpoint: LogPosition, stored: readonly LogEntry[]) {
    const offset = checkpoint.index - (stored[0]?.index ?? 0);
    const agrees = offset === -1 || stored[offset]?.term === checkpoint.term;
    this.base = checkpoint;
    if (agrees) this.adopt(checkpoint, stored, offset);
    this.commitIndex = checkpoint.index;
    this.durableIndex = this.handedIndex = this.lastIndex;
    if (!agrees && stored.length > 0) this.resetTo(checkpoint);
  }

  /** The last entry that was compacted away. Its term is still known. */
  get baseIndex(): number {
    return this.base.index;
  }

  get lastIndex(): number {
    return this.base.index + this.entries.length;
  }

  get last(): LogEntry | LogPosition {
    return this.entries.at(-1) ?? this.base;
  }

  /** A membership counts from when it is appended, committed or not. */
  get membership(): Membership {
    return (this.membershipEntries.at(-1) ?? this.base).membership ?? NO_MEMBERS;
  }

  get membershipIsCommitted(): boolean {
    return (this.membershipEntries.at(-1)?.index ?? 0) <= this.commitIndex;
  }

  /** The newest that is sure to last. A change is proposed only once the one before is committed. */
  get settledMembership(): Membership {
    if (this.membershipIsCommitted) return this.membership;
    return (this.membershipEntries.at(-2) ?? this.base).membership ?? NO_MEMBERS;
  }

  entry(index: number): LogEntry {
    const entry = this.entries[index - this.base.index - 1];
    if (!entry) throw new InvariantError(`entry ${index} is outside ${this.base.index + 1} to ${this.lastIndex}`);
    return entry;
  }

  termAt(index: number): number | undefined {
    return index === this.base.index ? this.base.term : this.entries[index - this.base.index - 1]?.term;
  }

  positionAt(index: number): LogPosition {
    const { term, timestamp } = index === this.base.index ? this.base : this.entry(index);
    const { membership } = this.membershipEntries.findLast((entry) => entry.index <= index) ?? this.base;
    return { index, term, timestamp, membership: membership ?? NO_MEMBERS };
  }

  /** The last index up to `index` whose term is at most `term`, or else the base. Skips a whole conflict at once. */
  lastPossibleMatch(index: number, term: number): number {
    let candidate = Math.min(index, this.lastIndex);
    while (candidate > this.base.index && this.entry(candidate).term > term) candidate--;
    return Math.max(candidate, this.base.index);
  }

  commandBytesAfter(index: number): number {
    return this.totalAt(this.lastIndex) - this.totalAt(Math.max(index, this.base.index));
  }

  /** At least one entry from `from` on, and more while they fit. */
  read(from: number, maxBytes: number): { entries: LogEntry[]; bytes: number } {
    const entries = [];
    let bytes = 0;
    for (let index = from; index <= this.lastIndex; index++) {
      const entry = this.entry(index);
      const size = entry.command.length + ENTRY_OVERHEAD_BYTES;
      if (entries.length > 0 && bytes + size > maxBytes) break;
      entries.push(entry);
      bytes += size;
    }
    return { entries, bytes };
  }

  append(entry: LogEntry): void {
    invariant(entry.index === this.lastIndex + 1, 'log entries are consecutive');
    this.totals.push(this.totalAt(this.lastIndex) + entry.command.length);
    this.entries.push(entry);
    if (entry.membership) this.membershipEntries.push(entry);
  }

  /** Takes a leader's entries, which follow one that matches. Only a conflict truncates: the append may be an old one. */
  merge(entries: readonly LogEntry[]): void {
    for (const entry of entries) {
      if (entry.index <= this.commitIndex || this.termAt(entry.index) === entry.term) continue;
      if (entry.index <= this.lastIndex) this.truncateAfter(entry.index - 1);
      this.append(entry);
    }
  }

  commitTo(index: number): void {
    invariant(index <= this.lastIndex, 'only entries in the log are committed');
    this.commitIndex = Math.max(this.commitIndex, index);
  }

  /** Keeps entries that the disk has yet to take. */
  compact(upTo: number): void {
    invariant(upTo <= this.commitIndex, 'only committed entries are compacted');
    const index = Math.min(upTo, this.handedIndex);
    const count = index - this.base.index;
    if (count <= 0) return;
    this.base = this.positionAt(index);
    this.entries.splice(0, count);
    this.totals.splice(0, count);
    this.membershipEntries = this.membershipEntries.filter((entry) => entry.index > index);
  }

  /** Entries after a snapshot that matches are kept: a leader may have counted them towards a commit. */
  restore(position: LogPosition): void {
    if (position.index <= this.commitIndex) return;
    if (this.termAt(position.index) === position.term) this.commitTo(position.index);
    else this.resetTo(position);
  }

  get hasUnwritten(): boolean {
    return this.discardStored || this.handedIndex < this.lastIndex;
  }

  takeUnwritten(): { discardEarlier: boolean; entries: LogEntry[] } {
    const entries = this.entries.slice(Math.max(0, this.handedIndex - this.base.index));
    const discardEarlier = this.discardStored;
    this.discardStored = false;
    this.handedIndex = this.lastIndex;
    return { discardEarlier, entries };
  }

  /** The last `takeUnwritten` is on disk. Entries that were replaced meanwhile do not count. */
  written(): void {
    this.durableIndex = this.handedIndex;
  }

  /** Also keeps entries from before the checkpoint, as far back as its membership held, for followers that lag. */
  private adopt(checkpoint: LogPosition, stored: readonly LogEntry[], checkpointOffset: number): void {
    let baseOffset = checkpointOffset;
    while (baseOffset > 0 && !stored[baseOffset]?.membership) baseOffset--;
    const { index, term, timestamp } = stored[baseOffset] ?? checkpoint;
    this.base = { index, term, timestamp, membership: checkpoint.membership };
    for (const entry of stored.slice(baseOffset + 1)) this.append(entry);
  }

  private truncateAfter(index: number): void {
    invariant(index >= this.commitIndex, 'a committed entry is never replaced');
    this.entries.length = index - this.base.index;
    this.totals.length = this.entries.length + 1;
    this.membershipEntries = this.membershipEntries.filter((entry) => entry.index <= index);
    this.handedIndex = Math.min(this.handedIndex, index);
    this.durableIndex = Math.min(this.durableIndex, index);
  }

  private resetTo(position: LogPosition): void {
    this.base = position;
    this.entries = [];
    this.totals = [0];
    this.membershipEntries = [];
    this.commitIndex = position.index;
    this.durableIndex = this.handedIndex = 0;
    this.discardStored = true;
  }

  private totalAt(index: number): number {
    return defined(this.totals[index - this.base.index], 'the size of the log');
  }
}
