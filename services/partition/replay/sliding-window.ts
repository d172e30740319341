import { latest, type LogIndex, type Version } from '../../../lib/base/ids';
import type { LogEntry } from '../../../lib/gen/tidemark/internal/v1/log';

/** A leader's word that no entry after `index` has a timestamp below `timestamp`. */
export interface LeaderPromise {
  readonly index: number;
  readonly timestamp: number;
}

const MAX_WAITING_PROMISES = 256;

/**
 * The committed entries that have not been handed to the replay service. Uncommitted ones stay out: a new leader may
 * replace them with entries that have lower timestamps.
 */
export class SlidingWindow {
  private endIndex: number;
  private promises: LeaderPromise[] = [];

  /** `floor` is a timestamp that no transaction after `handedIndex` is below. */
  constructor(
    private readonly entryAt: (index: LogIndex) => LogEntry,
    private handedIndex: number,
    private floor: Version,
  ) {
    this.endIndex = handedIndex;
  }

  extendTo(commitIndex: number): void {
    this.endIndex = Math.max(this.endIndex, commitIndex);
  }

  /** Takes effect once the entries up to its index have been handed over. */
  promise(promise: LeaderPromise): void {
    if (promise.index <= this.handedIndex) this.floor = latest(this.floor, promise.timestamp as Version);
    else if (this.promises.length < MAX_WAITING_PROMISES) this.promises.push(promise);
    else this.promises[MAX_WAITING_PROMISES - 1] = promise;
  }

  /** Hands entries over, in order, for as long as `accept` takes them. */
  drain(accept: (entry: LogEntry) => boolean): void {
    const before = this.handedIndex;
    for (let entry = this.next(); entry && accept(entry); entry = this.next()) {
      this.handedIndex = entry.index;
      if (entry.timestamp > this.floor) this.floor = entry.timestamp as Version;
    }
    if (this.handedIndex === before || this.promises.length === 0) return;
    const waiting = this.promises;
    this.promises = [];
    for (const promise of waiting) this.promise(promise);
  }

  get isEmpty(): boolean {
    return this.handedIndex >= this.endIndex;
  }

  applyServiceTs(): Version {
    return latest(this.floor, (this.next()?.timestamp ?? 0) as Version);
  }

  private next(): LogEntry | undefined {
    return this.isEmpty ? undefined : this.entryAt((this.handedIndex + 1) as LogIndex);
  }
}
