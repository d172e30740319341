import { MIB } from '../../../lib/base/bytes';
import { keyAfter, type Key, type KeyRange } from '../../../lib/base/key';
import type { ScannedVersion, VersionStore } from '../storage/version-store';
import type { MemRow, MemStore } from './mem-store';

export const MAX_PAGE_ROWS = 512;
export const MAX_PAGE_BYTES = MIB;

export interface RowSources {
  readonly memStore: MemStore;
  readonly versions: VersionStore;
}

/** All that is known of one key. Valid until the next `await`, since a checkpoint moves writes to the disk. */
export type MergedRow =
  | { readonly inMemory: MemRow; readonly stored: ScannedVersion | undefined }
  | { readonly inMemory: undefined; readonly stored: ScannedVersion };

export const keyOf = (row: MergedRow): Key => (row.inMemory ?? row.stored).key;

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

  let [diskAt, memoryAt] = [0, 0];
  for (;;) {
    const stored = disk.rows[diskAt];
    const inMemory = memory[memoryAt];
    // Past the end of a page that was cut short, the other source alone would leave holes.
    if (rows.length > 0 && (rows.length >= limit || (!stored && disk.more))) {
      return { rows, rest: rangeAfter(range, keyOf(rows.at(-1)!), reverse) };
    }
    if (inMemory && (!stored || inMemory.key === stored.key || inMemory.key < stored.key !== reverse)) {
      const both = inMemory.key === stored?.key;
      rows.push({ inMemory, stored: both ? stored : undefined });
      memoryAt++;
      if (both) diskAt++;
    } else if (stored) {
      rows.push({ inMemory: undefined, stored });
      diskAt++;
    } else {
      return { rows, rest: undefined };
    }
  }
}
