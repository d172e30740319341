import type { Version } from '../../../lib/base/ids';
import type { Transaction } from '../mvcc/transaction';

/**
 * What SERIALIZABLE transactions read, from their validation until no prepare version can be as low as their commit
 * version. A write to those keys must commit after them.
 */
export class ReadGuards {
  private readonly readers = new Set<Transaction>();

  add(transaction: Transaction): void {
    if (transaction.reads) this.readers.add(transaction);
  }

  /** A reader of something that `writer` wrote, which may commit at or above `version`. */
  obstacle(writer: Transaction, version: Version): Transaction | undefined {
    for (const reader of this.readers) {
      if (reader === writer || isPast(reader, version)) continue;
      if (writer.writes.some(({ key }) => reader.reads?.has(key))) return reader;
    }
    return undefined;
  }

  /** No later prepare version is below `promised`. */
  expire(promised: Version): void {
    for (const reader of this.readers) if (isPast(reader, promised)) this.readers.delete(reader);
  }
}

const isPast = (reader: Transaction, version: Version): boolean => reader.ended && reader.commitVersion < version;
