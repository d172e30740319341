import { andThen, type Awaitable } from '../../../lib/base/awaitable';
import { asBuffer } from '../../../lib/base/bytes';
import type { Version } from '../../../lib/base/ids';
import { keyAfter, type Key, type KeyRange } from '../../../lib/base/key';
import type { RangeSet } from '../../../lib/rows/range-set';
import type { StoredRow } from '../../../lib/rows/row-store';
import type { KeyedVersion, RowVersion } from '../storage/version-store';
import { keyOf, MAX_PAGE_BYTES, MAX_PAGE_ROWS, mergedPage, rangeAfter, type RowSources } from './merged-page';
import type { Pace } from './pace';
import type { Transaction } from './transaction';
import { visibleWrite, type Viewpoint } from './visibility';

export interface VersionedRow extends StoredRow {
  readonly version: Version;
}

export interface VersionedPage {
  readonly rows: VersionedRow[];
  readonly rest: KeyRange | undefined;
}

const valueOf = (row: RowVersion | undefined): Uint8Array | undefined => row?.value;

function unlessDeleted(key: Key, found: RowVersion | undefined): VersionedRow | undefined {
  const value = found?.value;
  return value && { key, version: found.version, bytes: asBuffer(value), start: 0, end: value.length };
}

/** Reads one replica at one snapshot. */
export class SnapshotReader {
  /** `check` throws once the replica can no longer vouch for the snapshot. It runs after every wait. */
  constructor(
    private readonly sources: RowSources,
    readonly viewpoint: Viewpoint,
    private readonly pace: Pace,
    private readonly check: () => void,
    private readonly reads?: RangeSet,
  ) {}

  /** The visible version, which may be a delete. */
  version(key: Key): Awaitable<RowVersion | undefined> {
    if (this.pace.spend(1)) return this.pace.rest().then(() => this.version(key));
    this.check();
    const writes = this.sources.memStore.get(key);
    const visible = writes && visibleWrite(writes, this.viewpoint);
    if (visible?.kind === 'wait') return this.versionAfter(visible.transaction, key);
    if (visible) return visible;
    const stored = this.stepBack(this.sources.versions.newest(key));
    return stored && stored.version > this.viewpoint.snapshot ? this.stepFarBack(stored) : stored;
  }

  get(key: Key): Awaitable<Uint8Array | undefined> {
    this.reads?.add({ start: key, end: keyAfter(key) });
    return andThen(this.version(key), valueOf);
  }

  async scan(range: KeyRange, limit: number, reverse = false): Promise<VersionedPage> {
    if (this.pace.spend(1)) await this.pace.rest();
    this.check();
    const page = await this.readPage(range, Math.max(1, Math.min(limit, MAX_PAGE_ROWS)), reverse);
    const { rest } = page;
    if (!rest) this.reads?.add(range);
    else this.reads?.add(reverse ? { start: rest.end, end: range.end } : { start: range.start, end: rest.start });
    return page;
  }

  private async readPage(range: KeyRange, limit: number, reverse: boolean): Promise<VersionedPage> {
    const merged = mergedPage(this.sources, range, reverse, limit);
    const rows: VersionedRow[] = [];
    let bytes = 0;
    let { rest } = merged;
    for (const candidate of merged.rows) {
      const { inMemory, stored } = candidate;
      let row: VersionedRow | undefined;
      let mustWait = false;
      if (!inMemory && stored.version <= this.viewpoint.snapshot) {
        row = stored.isDelete ? undefined : stored;
      } else {
        const key = keyOf(candidate);
        const visible = inMemory && visibleWrite(inMemory.writes, this.viewpoint);
        const found = visible?.kind === 'version' ? visible : visible ? undefined : this.stepBack(stored);
        mustWait = visible ? visible.kind === 'wait' : found !== undefined && found.version > this.viewpoint.snapshot;
        row = unlessDeleted(key, mustWait ? await this.version(key) : found);
      }
      if (row) {
        rows.push(row);
        bytes += row.end - row.start;
      }
      // The rest of the merged page does not survive a wait, so the page ends with this key.
      if (mustWait || bytes >= MAX_PAGE_BYTES) {
        rest = rangeAfter(range, keyOf(candidate), reverse);
        break;
      }
    }
    this.pace.spend(merged.rows.length);
    return { rows, rest };
  }

  private async versionAfter(prepared: Transaction, key: Key): Promise<RowVersion | undefined> {
    await this.pace.deadline.race(prepared.changed(), 'a prepared transaction to end');
    return this.version(key);
  }

  private async stepFarBack(from: KeyedVersion): Promise<KeyedVersion | undefined> {
    let row: KeyedVersion | undefined = from;
    while (row && row.version > this.viewpoint.snapshot) {
      await this.pace.rest();
      this.check();
      row = this.stepBack(row);
    }
    return row;
  }

  /** Follows the history down to the snapshot, or until it is time to rest. */
  private stepBack(from: KeyedVersion | undefined): KeyedVersion | undefined {
    let row = from;
    while (row && row.version > this.viewpoint.snapshot && !this.pace.spend(1)) {
      row = this.sources.versions.previous(row);
    }
    return row;
  }
}
