import { ER, SqlError } from '../../../lib/base/sql-error';
import type { Consistency, TransactionOptions } from '../ports/transaction';

const refuse = (what: string, advice: string): SqlError =>
  new SqlError(ER.NOT_SUPPORTED, `${what} is not supported with read_consistency_scope = TRANSACTION. ${advice}`);

/** Chooses each statement's consistency level from what its transaction has done so far. */
export class LevelChooser {
  /** The transaction reads one weak snapshot throughout. */
  pinnedWeak = false;
  private hasWritten = false;
  private first: Consistency | undefined;

  constructor(private readonly options: TransactionOptions) {}

  choose(writes: boolean, asked: Consistency): Consistency {
    const { scope, isolation, autocommit } = this.options;
    if (writes) {
      this.checkWritable();
      this.hasWritten = true;
      return (this.first = 'STRONG');
    }
    if (scope === 'STATEMENT') return this.pinnedWeak ? 'WEAK' : this.hasWritten ? 'STRONG' : asked;
    if ((this.first ?? asked) === 'WEAK' && isolation !== 'READ-COMMITTED' && !autocommit) {
      throw refuse('A weak read above READ COMMITTED', 'Use READ COMMITTED, or the scope STATEMENT');
    }
    return (this.first ??= asked);
  }

  private checkWritable(): void {
    const { scope, readOnly } = this.options;
    if (readOnly) throw new SqlError(ER.READ_ONLY_TRANSACTION, 'Cannot execute statement in a READ ONLY transaction');
    if (scope === 'TRANSACTION' && this.first === 'WEAK') {
      throw refuse('A write or lock after a weak read', 'End the transaction first');
    }
    if (this.pinnedWeak) {
      const why = 'its first read was weak, and fixed its snapshot. End it first, or begin with a strong read';
      throw new SqlError(ER.READ_ONLY_TRANSACTION, `Cannot write or lock in this transaction: ${why}`);
    }
  }
}
