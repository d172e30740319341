import type { Key, KeyRange } from '../base/key';

/** Past this, neighbours are joined across their gaps: more false conflicts, never a missed one. */
const MAX_RANGES = 4096;

/** The keys that a SERIALIZABLE transaction read on one stream, or a few more. */
export class RangeSet {
  private ranges: KeyRange[] = [];
  private sorted = true;

  constructor(ranges: Iterable<KeyRange> = []) {
    for (const range of ranges) this.add(range);
  }

  add(range: KeyRange): void {
    if (range.start >= range.end) return;
    this.ranges.push(range);
    this.sorted = false;
    if (this.ranges.length >= 2 * MAX_RANGES) this.normalise();
  }

  /** Sorted and disjoint. */
  list(): readonly KeyRange[] {
    if (!this.sorted) this.normalise();
    return this.ranges;
  }

  has(key: Key): boolean {
    const ranges = this.list();
    let [low, high] = [0, ranges.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      const { start, end } = ranges[middle] as KeyRange;
      if (key < start) high = middle;
      else if (key >= end) low = middle + 1;
      else return true;
    }
    return false;
  }

  private normalise(): void {
    const merged: KeyRange[] = [];
    for (const range of this.ranges.sort((a, b) => (a.start < b.start ? -1 : Number(a.start > b.start)))) {
      const last = merged.at(-1);
      if (!last || last.end < range.start) merged.push(range);
      else if (last.end < range.end) merged[merged.length - 1] = { start: last.start, end: range.end };
    }
    this.ranges = merged.length > MAX_RANGES ? joinPairs(merged) : merged;
    this.sorted = true;
  }
}

function joinPairs(ranges: readonly KeyRange[]): KeyRange[] {
  return ranges.flatMap((range, index) =>
    index % 2 ? [] : [{ start: range.start, end: (ranges[index + 1] ?? range).end }],
  );
}
