import { earliest, type Version } from '../../../lib/base/ids';
import { keyAfter, prefixRange, readUint32, type Key, type KeyRange } from '../../../lib/base/key';
import { MIB } from '../../../lib/base/bytes';
import { Fence } from '../../../lib/gen/tidemark/internal/v1/stored';
import { DISCARDS, FENCES } from '../../../lib/rows/reserved-keys';
import { spacePrefix } from '../../../lib/rows/row-store';
import type { Store } from '../../../lib/runtime/disk';
import { ROWS_PER_TURN } from '../../../lib/runtime/slices';
import { deleteSome } from '../storage/delete-range';
import type { KeyedVersion } from '../storage/version-store';
import { checkpointWrite } from './checkpoint';
import type { ReplicaState } from './replica-state';

const MARKERS_PER_ROUND = 256;

/** The key ranges of a table that its fence declares dead: the gaps between its live spaces. */
function deadRanges({ key, value }: KeyedVersion): { ranges: KeyRange[]; tableIsGone: boolean } {
  if (!value) return { ranges: [], tableIsGone: false };
  if (key.startsWith(DISCARDS)) return { ranges: [prefixRange(key.slice(DISCARDS.length))], tableIsGone: true };
  const table = readUint32(key, FENCES.length);
  const { spaces, idLimit } = Fence.decode(value);
  const ends = [...spaces.toSorted((a, b) => a - b), idLimit];
  const ranges = ends
    .map((end, index) => ({ start: spacePrefix(table, (ends[index - 1] ?? -1) + 1), end: spacePrefix(table, end) }))
    .filter(({ start, end }) => start < end);
  return { ranges, tableIsGone: spaces.length === 0 };
}

/** Gives back the space of old versions, dropped tables and dropped indexes. Each replica does so by itself. */
export class Collector {
  /** Fences and discards are visited a few at a time, round and round. */
  private cursor: Key = FENCES;

  constructor(
    private readonly state: ReplicaState,
    private readonly store: Store,
  ) {}

  /** Does one batch of work, for snapshots below `wanted`. True if more is waiting. */
  async step(wanted: Version): Promise<boolean> {
    const { state } = this;

    const horizon = earliest(wanted, state.safeVersion);
    const garbage = state.versions.garbage(horizon, ROWS_PER_TURN);
    if (garbage.length > 0) await this.store.write([this.raiseHorizon(horizon), ...garbage]);
    const reclaimed = !state.retired && (await this.reclaim(horizon));
    return reclaimed || garbage.length >= ROWS_PER_TURN;
  }

  /** Readers compare their snapshot with it after every wait, so none can see a version go. */
  private raiseHorizon(horizon: Version): ReturnType<typeof checkpointWrite> {
    const { state } = this;
    state.checkpoint = { ...state.checkpoint, collectedThrough: Math.max(horizon, state.checkpoint.collectedThrough) };
    return checkpointWrite(state.prefix, state.checkpoint);
  }

  private async reclaim(horizon: Version): Promise<boolean> {
    const { versions } = this.state;
    const markers = versions.page(
      { start: this.cursor, end: prefixRange(DISCARDS).end },
      false,
      MARKERS_PER_ROUND,
      MIB,
    );
    for (const marker of markers.rows) {
      this.cursor = marker.key;
      if (marker.version > horizon) continue;
      const { ranges, tableIsGone } = deadRanges(marker);
      if (tableIsGone) ranges.push({ start: marker.key, end: keyAfter(marker.key) });
      const occupied = ranges.find((range) => versions.page(range, false, 1, MIB).rows.length > 0);
      if (!occupied) continue;
      if (this.state.checkpoint.collectedThrough < marker.version) await this.store.write([this.raiseHorizon(horizon)]);
      return deleteSome(this.store, versions.storedRange(occupied));
    }
    if (!markers.more) this.cursor = FENCES;
    return false;
  }
}
