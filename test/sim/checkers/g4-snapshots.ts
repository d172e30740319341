import { describeRead, describeTransaction, type Item, type Read, type Tag, type Transaction } from '../history';
import { isCell } from '../workload/schema';
import type { Evidence } from './evidence';

/** Every read returns exactly the commits at or below its snapshot, and its own transaction's writes. */
export function* snapshots(evidence: Evidence): Iterable<string> {
  const inserted = new Map<Item, Tag[]>();
  for (const { writes } of evidence.versions.keys()) {
    for (const { kind, item, tag, undone } of writes) {
      if (kind === 'insert' && !undone) inserted.set(item, [...(inserted.get(item) ?? []), tag]);
    }
  }

  const pinned = new Map<Transaction, number>();
  for (const read of evidence.history.reads) {
    for (const [item, tags] of read.items) {
      const expected = expectedTags(evidence, read, item, isCell(item) ? evidence.finalTags(item) : inserted.get(item));
      if (tags.join() === expected.join()) continue;
      const [lacks, adds] = [without(expected, tags), without(tags, expected)];
      yield `${describeRead(read)} in item ${item} lacks [${lacks.join()}], adds [${adds.join()}], or is out of order`;
    }
    if (read.transaction.isolation === 'READ-COMMITTED' || read.consistency === 'AS OF') continue;
    if ((pinned.get(read.transaction) ?? read.snapshot) !== read.snapshot) {
      yield `${describeRead(read)} left its transaction's snapshot`;
    }
    pinned.set(read.transaction, read.snapshot);
  }
  yield* commitOrder(evidence);
}

function expectedTags(evidence: Evidence, read: Read, item: Item, candidates: readonly Tag[] = []): Tag[] {
  const isIn = (transaction: Transaction | undefined): boolean =>
    transaction !== undefined && (evidence.versions.get(transaction) ?? Infinity) <= read.snapshot;
  let tags = candidates.filter((tag) => isIn(evidence.writerOf(tag)) && !isIn(evidence.deleterOf(tag)));
  for (const own of read.ownWrites) {
    if (own.item === item) tags = own.kind === 'delete' ? without(tags, [own.tag]) : [...tags, own.tag];
  }
  return isCell(item) ? tags : tags.sort((a, b) => a - b);
}

/** The order in which a row was written is the order of the versions. */
function* commitOrder(evidence: Evidence): Iterable<string> {
  for (const [item, tags] of evidence.final.items) {
    let previous: Transaction | undefined;
    for (const writer of isCell(item) ? tags.map((tag) => evidence.writerOf(tag)) : []) {
      if (!writer?.version || writer === previous) continue;
      if (previous?.version && writer.version <= previous.version) {
        yield `${describeTransaction(writer)} wrote item ${item} after ${describeTransaction(previous)}`;
      }
      previous = writer;
    }
  }
}

const without = (tags: readonly Tag[], others: readonly Tag[]): Tag[] => tags.filter((tag) => !others.includes(tag));
