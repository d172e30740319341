import BTree from 'sorted-btree';
import { compareKeys, type Key, type KeyRange } from '../../../lib/base/key';
import type { Clock } from '../../../lib/runtime/clock';
import { inSlices, ROWS_PER_SORT } from '../../../lib/runtime/slices';
import { sizeOf, type RowWrite, type Transaction } from './transaction';

export interface MemRow {
  readonly key: Key;
  /** In no particular order, since replay lanes finish out of order. */
  readonly writes: readonly RowWrite[];
}

/** The writes that are not on disk: uncommitted ones, and committed ones until the next checkpoint. */
export class MemStore {
  private readonly rows = new Map<Key, RowWrite[]>();
  /** The same rows, for scans. Where nothing scans, writes are spared its upkeep. */
  private sorted: BTree<Key, RowWrite[]> | undefined;
  private addedSinceScan = 0;

  constructor(private readonly clock: Clock) {}

  get rowCount(): number {
    return this.rows.size;
  }

  get(key: Key): readonly RowWrite[] | undefined {
    return this.rows.get(key);
  }

  /** Up to `limit` rows of the range, in the scan's order. */
  page({ start, end }: KeyRange, reverse: boolean, limit: number): MemRow[] {
    const page: MemRow[] = [];
    if (this.rows.size === 0) return page;
    const sorted = this.sort();
    this.addedSinceScan = 0;
    for (const [key, writes] of reverse ? sorted.entriesReversed(end, undefined, true) : sorted.entries(start)) {
      if (key >= end && reverse) continue;
      if (key >= end || key < start || page.push({ key, writes }) >= limit) break;
    }
    return page;
  }

  /** Returns the write if this statement had not touched the row yet, for the caller's undo log. */
  write(transaction: Transaction, statement: number, key: Key, value: Uint8Array | undefined): RowWrite | undefined {
    const writes = this.rows.get(key);
    const own = writes?.findLast((write) => write.transaction === transaction);
    transaction.bytes += sizeOf(key, value);
    if (!own) {
      const write = { key, transaction, statement, value, earlier: undefined };
      if (writes) writes.push(write);
      else this.add(key, [write]);
      transaction.writes.push(write);
      return write;
    }
    const again = own.statement === statement;
    if (again) transaction.bytes -= sizeOf(key, own.value);
    else own.earlier = { statement: own.statement, value: own.value, earlier: own.earlier };
    own.statement = statement;
    own.value = value;
    return again ? undefined : own;
  }

  /** Takes back one statement's write. Undo goes in reverse order of writing. */
  undo(write: RowWrite): void {
    write.transaction.bytes -= sizeOf(write.key, write.value);
    if (write.earlier) {
      Object.assign(write, write.earlier);
      return;
    }
    write.transaction.writes.pop();
    this.remove(write);
  }

  remove(write: RowWrite): void {
    const writes = this.rows.get(write.key) ?? [];
    const index = writes.indexOf(write);
    if (index < 0) return;
    if (writes.length > 1) return void writes.splice(index, 1);
    this.rows.delete(write.key);
    this.sorted?.delete(write.key);
  }

  /** Readers skip an aborted transaction's writes, so they can go at leisure. */
  discard({ writes }: Transaction): void {
    void inSlices(this.clock, () => {
      const write = writes.pop();
      if (write) this.remove(write);
      return write !== undefined;
    });
  }

  private add(key: Key, writes: RowWrite[]): void {
    this.rows.set(key, writes);
    this.sorted?.set(key, writes);
    this.addedSinceScan++;
    if (this.rows.size > ROWS_PER_SORT) this.sort();
    else if (this.addedSinceScan > ROWS_PER_SORT && this.rows.size < ROWS_PER_SORT / 2) this.sorted = undefined;
  }

  private sort(): BTree<Key, RowWrite[]> {
    return (this.sorted ??= new BTree([...this.rows], compareKeys));
  }
}
