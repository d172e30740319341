import type { Awaitable } from '../base/awaitable';
import type { Span } from '../base/bytes';
import type { SpaceId, TableId } from '../base/ids';
import { uint32Key, type Key, type KeyRange } from '../base/key';

/** The longest key that a `RowStore` takes, its `spacePrefix` included. */
export const MAX_KEY_BYTES = 3990;

/** Every key that a fragment touches starts with this. The store adds the tenant, the stream and the version. */
export function spacePrefix(table: TableId, space: SpaceId): Key {
  return uint32Key(table) + uint32Key(space);
}

export interface StoredRow extends Span {
  /** May be decoded on demand, so leave it alone where it is not needed. */
  readonly key: Key;
}

export interface RowPage {
  /** May be short, or even empty, before the range is exhausted. */
  readonly rows: readonly StoredRow[];
  /** What is left of the range, or undefined at its end. */
  readonly rest: KeyRange | undefined;
}

export interface LockOptions {
  /** Other shared locks are let in; for the parent row of a foreign key. */
  readonly shared?: boolean;
  /** A version newer than the snapshot is no conflict; for duplicate checks, which must see it. */
  readonly acceptNewer?: boolean;
  /** Overrides the session's lock timeout: 0 for NOWAIT. Running out throws 1205. */
  readonly waitMs?: number;
}

/**
 * One log stream as one statement sees it. Calls wait where the protocol needs it and yield during long work. They
 * throw errors that make the proxy retry or rerun, so a fragment lets every error but its own pass.
 * One call at a time.
 */
export interface RowStore {
  /** At the statement's snapshot, with the writes of the transaction's earlier statements but not of this one. */
  get(key: Key): Awaitable<Uint8Array | undefined>;
  /** Sees what `get` sees. Returns at most `limit` rows. */
  scan(range: KeyRange, limit: number, reverse?: boolean): Promise<RowPage>;

  /**
   * Locks the key, present or not, and returns its newest value, this statement's writes included. A version newer
   * than the snapshot reruns the statement under READ COMMITTED and gives 6235 above it.
   * A sole call that only locks and writes costs no snapshot at all, so lock a key without reading it first.
   */
  lock(key: Key, options?: LockOptions): Awaitable<Uint8Array | undefined>;
  /** For SKIP LOCKED: whether `lock` would have to wait right now. */
  isLocked(key: Key, shared?: boolean): boolean;
  /** Locks the key if need be, with `acceptNewer`, and writes it. A value of `undefined` deletes it. */
  put(key: Key, value: Uint8Array | undefined): Awaitable<void>;
}

/** A piece of a plan that runs beside the data. A `SqlError` from it reaches the client and undoes the statement. */
export interface Fragment {
  run(rows: RowStore, args: Uint8Array): Promise<Uint8Array>;
}
