import { MIB } from '../../../lib/base/bytes';
import { keyAfter, type Key, type KeyRange } from '../../../lib/base/key';
import type { KeyedVersion, VersionStore } from '../storage/version-store';
import type { MemStore } from './mem-store';
import type { RowWrite } from './transaction';

export const MAX_PAGE_ROWS = 512;
export const MAX_PAGE_BYTES = MIB;

export interface RowSources {
  readonly memStore: MemStore;
  readonly versions: VersionStore;
}

/** All that is known of one key. Valid until the next `await`, since a checkpoint moves writes to the disk. */
export interface MergedRow {
  readonly key: Key;
  readonly writes: readonly RowWrite[] | undefined;
  readonly stored: KeyedVersion | undefined;
}

export function rangeAfter(range: KeyRange, key: Key, reverse: boolean): KeyRange {
  return reverse ? { start: range.start, end: key } : { start: keyAfter(key), end: range.end };
}

/** The first keys of a range, from the MemStore and the disk together, and what is left of the range. */
export function mergedPage(
  { memStore, versions }: RowSources,
  range: KeyRange,
  reverse: boolean,
  limit: number,
): { rows: MergedRow[]; rest: KeyRange | undefined } {
  const rows: MergedRow[] = [];
  if (range.start >= range.end) return { rows, rest: undefined };
  const disk = versions.page(range, reverse, limit, MAX_PAGE_BYTES);
  const memory = memStore.page(range, reverse, limit);

  let [onDisk, inMemory] = [0, 0];
  for (;;) {
    const stored = disk.rows[onDisk];
    const row = memory[inMemory];
    const last = rows.at(-1);
    // Past the end of a page that was cut short, the other source alone would leave holes.
    if (last && (rows.length >= limit || (!stored && disk.more))) {
      return { rows, rest: rangeAfter(range, last.key, reverse) };
    }
    if (row && (!stored || row.key === stored.key || row.key < stored.key !== reverse)) {
      const both = row.key === stored?.key;
      rows.push({ key: row.key, writes: row.writes, stored: both ? stored : undefined });
      inMemory++;
      if (both) onDisk++;
    } else if (stored) {
      rows.push({ key: stored.key, writes: undefined, stored });
      onDisk++;
    } else {
      return { rows, rest: undefined };
    }
  }
}
