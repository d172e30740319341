import { effectsOf, type History, type Item, type Read, type Tag, type Transaction, type Write } from '../history';

/** A history, with what its last read, of everything, tells about it. The checkers all start from here. */
export class Evidence {
  /** Writers whose client was told "committed", in the order of those answers. */
  readonly acknowledged: readonly Transaction[];
  /** Writers that took effect. Where the client learnt no version: the oldest snapshot that shows the transaction. */
  readonly versions = new Map<Transaction, number>();
  private readonly writers = new Map<Tag, Transaction>();
  private readonly deleters = new Map<Tag, Transaction>();

  constructor(
    readonly history: History,
    readonly final: Read,
  ) {
    const writing = history.transactions.filter((transaction) => effectsOf(transaction).length > 0);
    this.acknowledged = writing.filter(({ outcome }) => outcome === 'committed');
    this.acknowledged = this.acknowledged.toSorted((a, b) => a.endedAtMs - b.endedAtMs);
    for (const transaction of writing) {
      if (transaction.outcome === 'rolled back') continue;
      for (const { kind, tag } of effectsOf(transaction)) {
        (kind === 'delete' ? this.deleters : this.writers).set(tag, transaction);
      }
    }
    for (const transaction of writing) {
      const version = transaction.version ?? this.firstSnapshotWith(transaction);
      if (version < Infinity) this.versions.set(transaction, version);
    }
  }

  /** The transaction that appended or inserted the tag, unless that is known to have been taken back. */
  writerOf(tag: Tag): Transaction | undefined {
    return this.writers.get(tag);
  }

  deleterOf(tag: Tag): Transaction | undefined {
    return this.deleters.get(tag);
  }

  finalTags(item: Item): readonly Tag[] {
    return this.final.items.get(item) ?? [];
  }

  /** Whether the rows that a read returned hold the write. Undefined where they cannot tell. */
  shows(read: Read, { kind, item, tag }: Write): boolean | undefined {
    const isPresent = read.items.get(item)?.includes(tag);
    if (isPresent === undefined) return undefined;
    if (isPresent) return kind !== 'delete';
    const isDeletedByReader = read.ownWrites.some((own) => own.kind === 'delete' && own.tag === tag);
    if (isDeletedByReader) return undefined;
    if (kind === 'delete') return (this.writerOf(tag)?.version ?? Infinity) <= read.snapshot ? true : undefined;
    return (this.deleterOf(tag)?.beganAtMs ?? Infinity) < read.endedAtMs ? undefined : false;
  }

  /** The first commit acknowledged before `timeMs` that the read misses, by its snapshot or by its rows. */
  firstMissed(read: Read, timeMs: number): Transaction | undefined {
    for (const transaction of this.acknowledged) {
      if (transaction.endedAtMs >= timeMs) break;
      if ((transaction.version ?? 0) > read.snapshot) return transaction;
      if (transaction.writes.some((write) => !write.undone && this.shows(read, write) === false)) return transaction;
    }
    return undefined;
  }

  private firstSnapshotWith(transaction: Transaction): number {
    if (transaction.outcome === 'rolled back') return Infinity;
    const effects = effectsOf(transaction);
    const showing = this.history.reads.filter(
      (read) => read.transaction !== transaction && effects.some((write) => this.shows(read, write)),
    );
    return Math.min(...showing.map(({ snapshot }) => snapshot));
  }
}

/** Yields a sentence for each breach that it finds. */
export type Checker = (evidence: Evidence) => Iterable<string>;
