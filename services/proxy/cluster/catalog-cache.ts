import { NO_VERSION, type TenantId, type Version } from '../../../lib/base/ids';
import { ER, SqlError } from '../../../lib/base/sql-error';
import { CoalescedCall } from '../../../lib/cluster/coalesced-call';
import type { Deadline } from '../../../lib/cluster/deadline';
import type { CatalogEntry, CatalogSnapshot } from '../ports/catalog-store';
import { INITIAL_CATALOG } from '../sql/catalog/initial';
import { SYSTEM_LEADER } from './counters';
import type { ProxyContext } from './proxy-context';

/** Stands for a catalog that has never been changed. Its first change stores these entries too. */
const UNWRITTEN: CatalogSnapshot = {
  version: NO_VERSION,
  entries: new Map(Array.from(INITIAL_CATALOG, ([name, value]) => [name, { value, version: NO_VERSION }])),
};

/** This proxy's copy of one tenant's catalog. */
export class CatalogCache {
  current = UNWRITTEN;
  loaded = false;
  private readonly call: CoalescedCall<CatalogSnapshot>;

  constructor({ runtime, cluster }: ProxyContext, tenant: TenantId) {
    this.call = new CoalescedCall(runtime.clock, async () => {
      const known = this.current;
      const response = await cluster.askSystem('readCatalog', {
        tenant,
        knownVersion: known.version,
        asOf: NO_VERSION,
      });
      if (!response) return undefined;
      this.loaded = true;
      if (response.version <= known.version) return known;
      const entries = response.items.map(({ name, version, value }): [string, CatalogEntry] => {
        const before = known.entries.get(name);
        return [name, before?.version === version ? before : { value, version: version as Version }];
      });
      return (this.current = { version: response.version as Version, entries: new Map(entries) });
    });
  }

  /** Holds every change acknowledged before the call. Undefined if the system stream is away. */
  tryFetch(): Promise<CatalogSnapshot | undefined> {
    return this.call.join();
  }

  fetch(deadline: Deadline): Promise<CatalogSnapshot> {
    return this.call.insist(deadline, SYSTEM_LEADER);
  }
}

/** Undefined if it had never been changed by then. */
export async function readPastCatalog(
  { cluster }: ProxyContext,
  tenant: TenantId,
  asOf: Version,
  deadline: Deadline,
): Promise<CatalogSnapshot | undefined> {
  const request = { tenant, knownVersion: NO_VERSION, asOf };
  const { collected, version, items } = await deadline.insist(
    () => cluster.askSystem('readCatalog', request),
    SYSTEM_LEADER,
  );
  if (collected) {
    const advice = 'Read a newer snapshot, or raise undo_retention';
    throw new SqlError(ER.SNAPSHOT_TOO_OLD, `The schema of snapshot ${asOf} has been collected. ${advice}`);
  }
  const entries = items.map(({ name, value, version }) => [name, { value, version: version as Version }] as const);
  return version ? { version: version as Version, entries: new Map(entries) } : undefined;
}
