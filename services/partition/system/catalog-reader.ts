import { bytesIn } from '../../../lib/base/bytes';
import { NO_VERSION, type Version } from '../../../lib/base/ids';
import { keyToBytes, prefixRange, type KeyRange } from '../../../lib/base/key';
import { Deadline } from '../../../lib/cluster/deadline';
import type { CatalogItem, ReadCatalogRequest } from '../../../lib/gen/tidemark/internal/v1/system';
import { catalogHeadKey, catalogKey } from '../../../lib/rows/reserved-keys';
import type { Leadership } from '../leader/leadership';
import { Pace } from '../mvcc/pace';
import { SnapshotReader } from '../mvcc/snapshot-reader';
import type { PartitionContext } from '../server/partition-context';

const TIMEOUT_MS = 2000;

/** A strong read of one tenant's catalog, or a read of a past version of it. */
export async function readCatalog(
  { runtime: { clock }, timestamps, workload }: PartitionContext,
  leadership: Leadership,
  { tenant, knownVersion, asOf }: ReadCatalogRequest,
): Promise<{ version: Version; items: CatalogItem[]; collected: boolean }> {
  const deadline = new Deadline(clock, TIMEOUT_MS);
  const snapshot = (asOf as Version) || (await timestamps.fetch(deadline));
  leadership.checkServing();
  leadership.noteRead(snapshot);
  const viewpoint = { snapshot, own: undefined, statement: 0 };
  const reader = new SnapshotReader(leadership.state, viewpoint, new Pace(workload, deadline), () =>
    leadership.checkAlive(),
  );

  const version = (await reader.version(catalogHeadKey(tenant)))?.version ?? NO_VERSION;
  const items: CatalogItem[] = [];
  const prefix = catalogKey(tenant, '');
  for (let rest: KeyRange | undefined = prefixRange(prefix); rest && version !== knownVersion;) {
    const page = await reader.scan(rest, Infinity);
    for (const row of page.rows) {
      const value = row.version > knownVersion ? bytesIn(row).toString() : '';
      items.push({ name: keyToBytes(row.key.slice(prefix.length)).toString(), version: row.version, value });
    }
    rest = page.rest;
  }
  // The horizon only rises, so if the snapshot is above it now, it was throughout.
  return { version, items, collected: snapshot < leadership.state.checkpoint.collectedThrough };
}
