import { defined } from '../base/assert';
import type { StreamId } from '../base/ids';
import type { HardState, StreamWrite } from '../gen/tidemark/internal/v1/wal';
import type { SegmentHeader } from './format';

export interface Segment {
  readonly sequence: number;
  readonly salt: number;
  bytes: number;
  /** Per stream, the last of its entries here that no later write has replaced. */
  readonly lastIndexes: Map<StreamId, number>;
}

/** What the segment files durably hold, and so which of them are still needed. */
export class Segments {
  private readonly segments: Segment[] = [];
  private readonly hardStates = new Map<StreamId, HardState>();
  private readonly lastIndexes = new Map<StreamId, number>();
  private readonly checkpoints = new Map<StreamId, number>();

  get isEmpty(): boolean {
    return this.segments.length === 0;
  }

  get active(): Segment {
    return defined(this.segments.at(-1), 'the active segment');
  }

  get totalBytes(): number {
    return this.segments.reduce((sum, segment) => sum + segment.bytes, 0);
  }

  add({ sequence, salt }: SegmentHeader, bytes: number): void {
    this.segments.push({ sequence, salt, bytes, lastIndexes: new Map() });
  }

  /** Notes a batch that is durable in the active segment. */
  record(writes: readonly StreamWrite[], bytes: number): void {
    this.active.bytes += bytes;
    for (const { stream, hardState, discardEarlier, entries } of writes) {
      if (hardState) this.hardStates.set(stream, hardState);
      if (discardEarlier) {
        this.forgetFrom(stream, 0);
        this.checkpoints.delete(stream);
      }
      const first = entries[0]?.index;
      if (first === undefined) continue;
      if (first <= (this.lastIndexes.get(stream) ?? 0)) this.forgetFrom(stream, first);
      this.lastIndexes.set(stream, first + entries.length - 1);
      this.active.lastIndexes.set(stream, first + entries.length - 1);
    }
  }

  /** What a new segment starts with, so that no older one is needed for a term or a vote. */
  carriedOver(): StreamWrite[] {
    return [...this.hardStates].map(([stream, hardState]) => ({
      stream,
      hardState,
      discardEarlier: false,
      entries: [],
    }));
  }

  checkpointed(stream: StreamId, index: number): void {
    this.checkpoints.set(stream, index);
  }

  /** Only ever the oldest, since a later segment may hold the write that cancels an earlier one's entries. */
  takeObsolete(): Segment | undefined {
    const [oldest, next] = this.segments;
    if (!oldest || !next) return undefined;
    for (const [stream, lastIndex] of oldest.lastIndexes) {
      if (lastIndex > (this.checkpoints.get(stream) ?? 0)) return undefined;
    }
    return this.segments.shift();
  }

  private forgetFrom(stream: StreamId, index: number): void {
    for (const { lastIndexes } of this.segments) {
      if ((lastIndexes.get(stream) ?? -1) >= index) lastIndexes.set(stream, index - 1);
    }
  }
}
