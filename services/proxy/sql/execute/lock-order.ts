import type { StreamId } from '../../../../lib/base/ids';

// Statements that lock rows visit their streams one at a time, in one order. Two statements that want the same rows
// then queue at the first, as they would in MySQL, and do not each take a stream and deadlock.

export function inLockOrder<T>(byStream: ReadonlyMap<StreamId, T>): [StreamId, T][] {
  const entries = [...byStream];
  return entries.length > 1 ? entries.sort(([a], [b]) => a - b) : entries;
}

export async function oneByOne<T, R>(items: readonly T[], work: (item: T) => Promise<R>): Promise<R[]> {
  const results: R[] = [];
  for (const item of items) results.push(await work(item));
  return results;
}

export const allAtOnce: typeof oneByOne = (items, work) => Promise.all(items.map(work));
