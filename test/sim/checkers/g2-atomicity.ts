import { describeRead, describeTransaction, effectsOf } from '../history';
import type { Evidence } from './evidence';

/** A transaction is all or nothing, and happens at most once. Nothing that was taken back is ever seen. */
export function* atomicity(evidence: Evidence): Iterable<string> {
  const { history, final } = evidence;
  for (const transaction of history.transactions) {
    const shown = effectsOf(transaction).map((write) => evidence.shows(final, write));
    if (shown.includes(true) && shown.includes(false))
      yield `only part of ${describeTransaction(transaction)} is there`;
    for (const write of transaction.writes) {
      const isTakenBack = write.undone || transaction.outcome === 'rolled back';
      if (isTakenBack && evidence.shows(final, write)) {
        yield `${describeTransaction(transaction)} took back its ${write.kind} of ${write.tag}, which is there`;
      }
    }
  }
  for (const read of history.reads) {
    for (const tags of read.items.values()) {
      if (new Set(tags).size < tags.length) yield `${describeRead(read)} shows a write twice: ${tags.join(' ')}`;
      const stray = tags.find((tag) => !evidence.writerOf(tag) && !read.ownWrites.some((own) => own.tag === tag));
      if (stray) yield `${describeRead(read)} shows ${stray}, which no transaction of this tenant committed`;
    }
  }
}
