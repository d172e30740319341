import { NO_VERSION, type TransactionId, type Version } from '../../../lib/base/ids';
import { Roster } from '../../../lib/base/roster';
import type { ProxyClaims } from '../../../lib/gen/tidemark/internal/v1/status';
import { randomId } from '../../../lib/runtime/runtime';

export interface OpenTransaction {
  /** The oldest snapshot that it may still read, or NO_VERSION. */
  readonly oldestSnapshot: Version;
  /** Ends it if it has run, or idled, for too long. */
  checkTimeouts(): void;
}

/** What this proxy has under way. Partition servers keep locks and old versions only for what it goes on claiming. */
export class OpenWork {
  readonly transactions = new Roster<OpenTransaction>();
  readonly claimed = new Roster<{ readonly id: TransactionId }>();
  private readonly incarnation: string;
  private issued = 0;

  constructor(random: () => number) {
    this.incarnation = randomId(random);
  }

  newId(): TransactionId {
    return `${this.incarnation}-${(++this.issued).toString(36)}`;
  }

  claims(): ProxyClaims {
    let oldestSnapshot = NO_VERSION;
    for (const transaction of this.transactions) {
      transaction.checkTimeouts();
      const snapshot = transaction.oldestSnapshot;
      if (snapshot && (!oldestSnapshot || snapshot < oldestSnapshot)) oldestSnapshot = snapshot;
    }
    return { proxy: this.incarnation, transactions: Array.from(this.claimed, ({ id }) => id), oldestSnapshot };
  }
}
