import { END_OF_TIME, type Version } from '../../../lib/base/ids';
import type { RowVersion } from '../storage/version-store';
import type { RowWrite, StatementWrite, Transaction } from './transaction';

export interface Viewpoint {
  readonly snapshot: Version;
  /** Its writes from statements below `statement` are seen, whatever the snapshot. */
  readonly own: Transaction | undefined;
  readonly statement: number;
}

export type Visible =
  | ({ readonly kind: 'version' } & RowVersion)
  /** Lock for read: the transaction may commit on either side of the snapshot. */
  | { readonly kind: 'wait'; readonly transaction: Transaction };

/** Stands for the version of a transaction's own write. */
export const UNCOMMITTED = END_OF_TIME;

/** What a reader sees of one row's writes in the MemStore. Undefined sends it on to the disk. */
export function visibleWrite(
  writes: readonly RowWrite[],
  { snapshot, own, statement }: Viewpoint,
): Visible | undefined {
  let newest: RowWrite | undefined;
  let undecided: Transaction | undefined;
  for (const write of writes) {
    const { transaction } = write;
    if (transaction === own) {
      let seen: StatementWrite | undefined = write;
      while (seen && seen.statement >= statement) seen = seen.earlier;
      if (seen) return { kind: 'version', version: UNCOMMITTED, value: seen.value };
    } else if (transaction.state === 'PREPARE') {
      if (transaction.prepareVersion <= snapshot) undecided = transaction;
    } else if (transaction.state === 'COMMIT' && transaction.commitVersion <= snapshot) {
      if (!newest || transaction.commitVersion > newest.transaction.commitVersion) newest = write;
    }
  }
  if (undecided) return { kind: 'wait', transaction: undecided };
  return newest && { kind: 'version', version: newest.transaction.commitVersion, value: newest.value };
}
