import type { Key } from '../../../lib/base/key';
import type { Transaction } from '../mvcc/transaction';
import type { Effect, StateWrite } from '../replay/state-machine';

export interface JournalPage {
  /** In log order, which for each row is commit order. */
  readonly committed: Transaction[];
  readonly state: Map<Key, StateWrite[1]>;
}

/** The effects of the applied entries that no checkpoint has taken yet. */
export class Journal {
  /** Of committed rows that are only in memory, those that a running checkpoint has taken included. */
  unflushedBytes = 0;
  private page: JournalPage = { committed: [], state: new Map() };

  get isEmpty(): boolean {
    return this.page.committed.length === 0 && this.page.state.size === 0;
  }

  add({ committed, state }: Effect): void {
    if (committed) {
      this.page.committed.push(committed);
      this.unflushedBytes += committed.bytes;
    }
    for (const [key, encode] of state ?? []) this.page.state.set(key, encode);
  }

  take(): JournalPage {
    const { page } = this;
    this.page = { committed: [], state: new Map() };
    return page;
  }
}
