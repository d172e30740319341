import { type Key as LmdbKey, open, type RangeOptions, type RootDatabase, type Transaction } from 'lmdb';
import { invariant, messageOf } from '../../base/assert';
import { bytesIn, type Span } from '../../base/bytes';
import type { Key, KeyRange } from '../../base/key';
import { MAX_STORE_KEY_BYTES, type Store, type StoreEntry, type StoreView, type StoreWrite } from '../disk';
import { SlabCopies } from './slab-copies';

/** LMDB's key limit is half a page. */
const PAGE_BYTES = 8192;
/** Address space only. Growing the map keeps the old one too, which counts pages twice in resident memory. */
const MAP_BYTES = 2 ** 36;
/** LMDB has no empty key, so this is the lowest one. */
const LOWEST_KEY = '\0';

const copies = new SlabCopies();

/**
 * Keys and values go in as text and bytes, and come out as spans, which lmdb's types cannot say. It would pass a key
 * that came out back in only for a range with `snapshot: false`.
 */
const keyEncoder = {
  writeKey(key: LmdbKey, target: Buffer, start: number): number {
    const { length } = key as Key;
    // On a RangeError lmdb tries again with a fresh buffer.
    if (start + length > target.length) throw new RangeError('the key does not fit');
    return start + target.write(key as Key, start, 'latin1');
  },
  readKey: (source: Buffer, start: number, end: number) => copies.key(source, start, end) as unknown as LmdbKey,
};

const valueEncoder = {
  encode: (value: Uint8Array): Uint8Array => value,
  decode: (bytes: Buffer): Span => copies.value(bytes),
};

export function openLmdbStore(path: string): Store {
  const options = { path, pageSize: PAGE_BYTES, mapSize: MAP_BYTES, keyEncoder, encoder: valueEncoder };
  // With overlapping sync a commit resolves before it is durable.
  return new LmdbStore(path, open<Uint8Array, Key>({ ...options, overlappingSync: false, eventTurnBatching: false }));
}

class LmdbStore implements Store {
  /** Batches that wait for the running commit, and share the next one. */
  private waiting: (readonly StoreWrite[])[] = [];
  private lastCommit: Promise<void> = Promise.resolve();
  /** Kept until the next commit. Left to itself lmdb renews it every millisecond, each time by a timer. */
  private reading: Transaction | undefined;

  constructor(
    private readonly path: string,
    private readonly db: RootDatabase<Uint8Array, Key>,
  ) {}

  get(key: Key, transaction = this.newest()): Uint8Array | undefined {
    const value = isStorable(key) ? (this.db.get(key, { transaction }) as Span | undefined) : undefined;
    return value && bytesIn(value);
  }

  scan(range: KeyRange, reverse = false, transaction = this.newest()): Iterable<StoreEntry> {
    if (range.start >= range.end || range.end === LOWEST_KEY) return [];
    return this.db.getRange(rangeOptions(range, reverse, transaction)) as Iterable<unknown> as Iterable<StoreEntry>;
  }

  /** After one failure every later write fails too, so that the store always holds a prefix of the batches. */
  write(batch: readonly StoreWrite[]): Promise<void> {
    for (const [key] of batch) invariant(isStorable(key), 'a stored key is neither empty nor over the limit');
    if (this.waiting.push(batch) === 1) this.lastCommit = this.lastCommit.then(() => this.commitWaiting());
    return this.lastCommit;
  }

  openView(): StoreView {
    const transaction = this.db.useReadTransaction();
    let open = true;
    return {
      get: (key) => this.get(key, transaction),
      scan: (range, reverse) => this.scan(range, reverse, transaction),
      close() {
        if (open) transaction.done();
        open = false;
      },
    };
  }

  async close(): Promise<void> {
    await Promise.allSettled([this.lastCommit]);
    this.endReading();
    await this.db.close();
  }

  private newest(): Transaction {
    return (this.reading ??= this.db.useReadTransaction());
  }

  private endReading(): void {
    this.reading?.done();
    this.reading = undefined;
  }

  private async commitWaiting(): Promise<void> {
    const batches = this.waiting.splice(0);
    try {
      await this.db.batch(() => {
        for (const batch of batches) {
          for (const [key, value] of batch) void (value ? this.db.put(key, value) : this.db.remove(key));
        }
      });
    } catch (error) {
      // LMDB reports a write that ran out of space halfway as an I/O error.
      const advice = 'The disk is full or failing. Free some space or repair it, then start this server again';
      throw new Error(`Cannot write ${this.path}: ${messageOf(await causeOf(error))}. ${advice}`, { cause: error });
    } finally {
      this.endReading();
    }
  }
}

const isStorable = (key: Key): boolean => key.length > 0 && key.length <= MAX_STORE_KEY_BYTES;

/** lmdb reports why a commit failed through a second promise. */
function causeOf(error: unknown): Promise<unknown> {
  const { commitError } = error as { commitError?: Promise<never> };
  return commitError ? commitError.catch((cause: unknown) => cause) : Promise.resolve(error);
}

/** A bound over the key limit, such as the one after the longest key, becomes the limit-long key just below it. */
function rangeOptions({ start, end }: KeyRange, reverse: boolean, transaction: Transaction): RangeOptions {
  const low = start.slice(0, MAX_STORE_KEY_BYTES) || LOWEST_KEY;
  const high = end.slice(0, MAX_STORE_KEY_BYTES);
  const withLow = start.length <= MAX_STORE_KEY_BYTES;
  const withHigh = end.length > MAX_STORE_KEY_BYTES;
  return reverse
    ? { start: high, end: low, exclusiveStart: !withHigh, inclusiveEnd: withLow, reverse, transaction }
    : { start: low, end: high, exclusiveStart: !withLow, inclusiveEnd: withHigh, reverse, transaction };
}
