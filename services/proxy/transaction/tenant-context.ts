import type { StreamId, TenantId } from '../../../lib/base/ids';
import type { Parameters } from '../../../lib/cluster/parameters';
import type { CatalogCache } from '../cluster/catalog-cache';
import type { TenantCounters } from '../cluster/counters';
import type { TenantMetrics } from '../cluster/metrics';
import type { ProxyContext } from '../cluster/proxy-context';
import type { WeakVersions } from './weak-versions';

/** What a transaction needs of its tenant. */
export interface TenantContext {
  readonly proxy: ProxyContext;
  readonly id: TenantId;
  readonly streams: readonly StreamId[];
  readonly catalogCache: CatalogCache;
  readonly counters: TenantCounters;
  readonly weakVersions: WeakVersions;
  readonly metrics: TenantMetrics;
  /** Throws once the tenant has been dropped. */
  currentParameters(): Parameters;
}
