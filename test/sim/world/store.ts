import BTree from 'sorted-btree';
import { spanOf } from '../../../lib/base/bytes';
import { keyToBytes, type Key, type KeyRange } from '../../../lib/base/key';
import {
  MAX_STORE_KEY_BYTES,
  type Store,
  type StoreEntry,
  type StoreReader,
  type StoreView,
  type StoreWrite,
} from '../../../lib/runtime/disk';

export type Tree = BTree<Key, Uint8Array>;

export const emptyTree = (): Tree => new BTree(undefined, (a, b) => (a < b ? -1 : a > b ? 1 : 0));

/** How the disk carries out a write: `show` makes it visible, `persist` durable. Both keep the order of the calls. */
export type Committer = (steps: { show(): void; persist(): void }) => Promise<void>;

class TreeReader implements StoreReader {
  protected isClosed = false;

  constructor(protected readonly tree: Tree) {}

  get(key: Key): Uint8Array | undefined {
    this.checkOpen();
    const value = this.tree.get(key);
    return value && Buffer.from(value);
  }

  *scan({ start, end }: KeyRange, reverse = false): Iterable<StoreEntry> {
    this.checkOpen();
    for (const [key, value] of reverse ? this.tree.entriesReversed(end, undefined, true) : this.tree.entries(start)) {
      if (key < start || key >= end) return;
      yield { key: spanOf(keyToBytes(key)), value: spanOf(Buffer.from(value)) };
    }
  }

  protected checkOpen(): void {
    if (this.isClosed) throw new Error('the store was used after it was closed');
  }
}

class TreeView extends TreeReader implements StoreView {
  close(): void {
    this.isClosed = true;
  }
}

/** Stands in for LMDB. What is visible may be ahead of `durable`, which alone outlives the process. */
export class SimStore extends TreeReader implements Store {
  private lastWrite: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly durable: Tree,
    private readonly commit: Committer,
  ) {
    super(durable.clone());
  }

  write(batch: readonly StoreWrite[]): Promise<void> {
    this.checkOpen();
    if (batch.some(([key]) => key.length > MAX_STORE_KEY_BYTES)) throw new Error('a key is too long for the store');
    const copy = batch.map(([key, value]): StoreWrite => [key, value && Buffer.from(value)]);
    const written = this.commit({ show: () => apply(this.tree, copy), persist: () => apply(this.durable, copy) });
    this.lastWrite = Promise.allSettled([written]);
    return written.then();
  }

  openView(): StoreView {
    this.checkOpen();
    return new TreeView(this.tree.clone());
  }

  async close(): Promise<void> {
    await this.lastWrite;
    this.isClosed = true;
  }
}

function apply(tree: Tree, batch: readonly StoreWrite[]): void {
  for (const [key, value] of batch) {
    if (value) tree.set(key, value);
    else tree.delete(key);
  }
}
