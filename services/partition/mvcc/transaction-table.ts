import { ChurningMap } from '../../../lib/base/churning-map';
import {
  END_OF_TIME,
  latest,
  NO_VERSION,
  type StreamId,
  type TransactionId,
  type Version,
} from '../../../lib/base/ids';
import type { Outcome } from '../../../lib/gen/tidemark/internal/v1/stored';
import type { Transaction } from './transaction';

const RECENT_COMMITS = 20_000;

/** A replica's transactions that have not ended, and what it remembers of those that committed. */
export class TransactionTable {
  private readonly live = new ChurningMap<TransactionId, Transaction>();
  private readonly undecided = new Set<Transaction>();
  /** Durable, and kept until every participant has logged the outcome. An abort needs no record. */
  readonly outcomes = new Map<TransactionId, Outcome>();

  /** Two generations, in memory only, for a proxy that lost the answer to its commit. */
  private recent = new Map<TransactionId, Version>();
  private lessRecent = new Map<TransactionId, Version>();
  private highestLessRecent = NO_VERSION;
  /** A commit at or below this version may have been forgotten. */
  forgottenThrough: Version;

  constructor(public highestCommitVersion: Version) {
    this.forgottenThrough = highestCommitVersion;
  }

  get(id: TransactionId): Transaction | undefined {
    return this.live.get(id);
  }

  add(transaction: Transaction): void {
    this.live.set(transaction.id, transaction);
  }

  /** Those whose prepare is in the log and whose outcome is not. */
  prepared(): ReadonlySet<Transaction> {
    return this.undecided;
  }

  /** The lowest version at which a prepared transaction may still commit. */
  transServiceTs(): Version {
    let lowest = END_OF_TIME;
    for (const { prepareVersion } of this.undecided) if (prepareVersion < lowest) lowest = prepareVersion;
    return lowest;
  }

  prepareLogged(transaction: Transaction, prepareVersion: Version): void {
    transaction.state = 'PREPARE';
    transaction.prepareVersion = prepareVersion;
    transaction.logged = true;
    this.add(transaction);
    this.undecided.add(transaction);
    transaction.notify();
  }

  commit(transaction: Transaction, commitVersion: Version): void {
    transaction.state = 'COMMIT';
    transaction.commitVersion = commitVersion;
    transaction.logged = true;
    this.remember(transaction.id, commitVersion);
    this.end(transaction);
  }

  abort(transaction: Transaction): void {
    transaction.state = 'ABORT';
    this.end(transaction);
  }

  commitVersionOf(id: TransactionId): Version | undefined {
    return this.recent.get(id) ?? this.lessRecent.get(id) ?? (this.outcomes.get(id)?.commitVersion as Version);
  }

  /**
   * Drops the outcomes that nobody will ask about, and returns their ids. A safe version at or above the commit
   * version, on any replica of a participant, proves that the participant has logged the outcome.
   */
  clearOutcomes(safeVersionOf: (stream: StreamId) => Version): TransactionId[] {
    const cleared: TransactionId[] = [];
    for (const [id, { commitVersion, participants }] of this.outcomes) {
      if (participants.some((stream) => safeVersionOf(stream) < commitVersion)) continue;
      this.outcomes.delete(id);
      cleared.push(id);
    }
    return cleared;
  }

  private end(transaction: Transaction): void {
    this.live.delete(transaction.id);
    this.undecided.delete(transaction);
    transaction.notify();
  }

  private remember(id: TransactionId, commitVersion: Version): void {
    if (this.recent.size >= RECENT_COMMITS) {
      this.forgottenThrough = latest(this.forgottenThrough, this.highestLessRecent);
      this.highestLessRecent = this.highestCommitVersion;
      this.lessRecent = this.recent;
      this.recent = new Map();
    }
    this.recent.set(id, commitVersion);
    if (commitVersion > this.highestCommitVersion) this.highestCommitVersion = commitVersion;
  }
}
