import { asBuffer, bytesIn, partOf, type Span } from '../../../lib/base/bytes';
import type { Version } from '../../../lib/base/ids';
import { keyIn, type Key, type KeyRange } from '../../../lib/base/key';
import { FENCES } from '../../../lib/rows/reserved-keys';
import { entriesIn, type Store, type StoreEntry, type StoreWrite } from '../../../lib/runtime/disk';
import { SECTION, uint64Key, within } from './layout';

export interface RowVersion {
  readonly version: Version;
  /** Undefined for a delete. */
  readonly value: Uint8Array | undefined;
}

export interface KeyedVersion extends RowVersion {
  readonly key: Key;
}

/** A stored version is its commit version as a big-endian double, a byte of flags, then the row. */
const HEADER_BYTES = 9;
const DELETED = 1;
/** In the history: the version that replaced this one is a delete, which becomes garbage with it. */
const REPLACED_BY_DELETE = 2;

function encode({ version, value }: RowVersion, flags = 0): Buffer {
  const bytes = Buffer.allocUnsafe(HEADER_BYTES + (value?.length ?? 0));
  bytes.writeDoubleBE(version);
  bytes[8] = flags | (value ? 0 : DELETED);
  if (value) bytes.set(value, HEADER_BYTES);
  return bytes;
}

const hasFlag = (bytes: Uint8Array, flag: number, start = 0): boolean => ((bytes[start + 8] ?? 0) & flag) !== 0;

function decode(key: Key, bytes: Uint8Array): KeyedVersion {
  const version = asBuffer(bytes).readDoubleBE() as Version;
  return { key, version, value: hasFlag(bytes, DELETED) ? undefined : partOf(bytes, HEADER_BYTES, bytes.length) };
}

/** A version that a scan found, and the span of its row. Most scans need neither its key nor a view of the row. */
export class ScannedVersion implements KeyedVersion, Span {
  readonly version: Version;
  readonly isDelete: boolean;
  readonly bytes: Buffer;
  readonly start: number;
  readonly end: number;
  private knownKey: Key | undefined;

  constructor(
    private readonly entry: StoreEntry,
    private readonly prefixLength: number,
  ) {
    const { bytes, start, end } = entry.value;
    this.version = bytes.readDoubleBE(start) as Version;
    this.isDelete = hasFlag(bytes, DELETED, start);
    this.bytes = bytes;
    this.start = start + HEADER_BYTES;
    this.end = end;
  }

  get key(): Key {
    const { bytes, start, end } = this.entry.key;
    return (this.knownKey ??= keyIn({ bytes, start: start + this.prefixLength, end }));
  }

  get value(): Uint8Array | undefined {
    return this.isDelete ? undefined : bytesIn(this);
  }
}

/**
 * One replica's committed versions on disk. A row's newest version lies under its key and older ones in a history,
 * like an undo log: reads of recent data never step over old versions, and collection is one range delete.
 */
export class VersionStore {
  private readonly newestPrefix: Key;
  private readonly historyPrefix: Key;
  /** Every call reads its tables' fences. */
  private readonly fences = new Map<Key, KeyedVersion>();

  constructor(
    private readonly store: Store,
    prefix: Key,
  ) {
    this.newestPrefix = prefix + SECTION.newest;
    this.historyPrefix = prefix + SECTION.history;
  }

  newest(key: Key): KeyedVersion | undefined {
    const isFence = key.startsWith(FENCES);
    const kept = isFence && this.fences.get(key);
    if (kept) return kept;
    const bytes = this.store.get(this.newestPrefix + key);
    const row = bytes && decode(key, bytes);
    if (row && isFence) this.fences.set(key, row);
    return row;
  }

  /** Must follow each write of `additions`, before the MemStore lets go of the rows. */
  stored(): void {
    this.fences.clear();
  }

  /** The version that `row` replaced. */
  previous(row: KeyedVersion): KeyedVersion | undefined {
    const bytes = this.store.get(this.historyKey(row));
    return bytes && decode(row.key, bytes);
  }

  /** Newest versions, up to a count and a size. `more` tells whether the range may go on after them. */
  page(range: KeyRange, reverse: boolean, limit: number, maxBytes: number): { rows: ScannedVersion[]; more: boolean } {
    const rows: ScannedVersion[] = [];
    let bytes = 0;
    for (const entry of this.store.scan(this.storedRange(range), reverse)) {
      bytes += entry.value.end - entry.value.start;
      const count = rows.push(new ScannedVersion(entry, this.newestPrefix.length));
      if (count >= limit || bytes >= maxBytes) return { rows, more: true };
    }
    return { rows, more: false };
  }

  storedRange(range: KeyRange): KeyRange {
    return within(this.newestPrefix, range);
  }

  /**
   * The writes that add `versions`, which are in commit order for each key. One that is already stored is skipped, so
   * that replaying the log after a crash is harmless.
   */
  additions(versions: readonly KeyedVersion[]): StoreWrite[] {
    const batch: StoreWrite[] = [];
    const added = new Map<Key, KeyedVersion>();
    for (const row of versions) {
      const previous = added.get(row.key) ?? this.newest(row.key);
      if (previous ? previous.version >= row.version : !row.value) continue;
      if (previous) batch.push([this.historyKey(row), encode(previous, row.value ? 0 : REPLACED_BY_DELETE)]);
      added.set(row.key, row);
    }
    for (const [key, row] of added) batch.push([this.newestPrefix + key, encode(row)]);
    return batch;
  }

  /** The writes that delete up to `limit` versions which no snapshot at or above `horizon` can see. */
  garbage(horizon: Version, limit: number): StoreWrite[] {
    const batch: StoreWrite[] = [];
    const deleted: Key[] = [];
    const range = within(this.historyPrefix, { start: '', end: uint64Key(horizon + 1) });
    for (const [key, value] of entriesIn(this.store, range)) {
      if (hasFlag(value, REPLACED_BY_DELETE)) deleted.push(key);
      if (batch.push([key, undefined]) >= limit) break;
    }
    for (const historyKey of deleted) {
      const newest = this.newest(historyKey.slice(this.historyPrefix.length + 8));
      if (newest && this.historyKey(newest) === historyKey) batch.push([this.newestPrefix + newest.key, undefined]);
    }
    return batch;
  }

  private historyKey({ key, version }: KeyedVersion): Key {
    return this.historyPrefix + uint64Key(version) + key;
  }
}
