import type { MetricValueWithName, Registry } from 'prom-client';
import type { ReadCounts } from './report';

async function samplesOf(metrics: Registry, name: string): Promise<MetricValueWithName<string>[]> {
  return (await metrics.getSingleMetric(name)?.get())?.values ?? [];
}

/** This proxy's reads, by tenant, from the metrics that Prometheus gets too. */
export async function readCounts(metrics: Registry): Promise<(tenant: string) => ReadCounts> {
  const reads = await samplesOf(metrics, 'tidemark_reads_total');
  const histogram = await samplesOf(metrics, 'tidemark_weak_read_staleness_seconds');
  return (tenant) => {
    const total = (consistency: string, role?: string): number =>
      reads
        .filter(({ labels }) => labels.tenant === tenant && labels.consistency === consistency)
        .reduce((sum, { labels, value }) => sum + (!role || labels.role === role ? value : 0), 0);
    const cumulative = histogram.filter(({ labels }) => labels.tenant === tenant && labels.le !== undefined);
    return {
      strong: total('strong'),
      weak: total('weak'),
      fromFollowers: total('weak', 'follower'),
      staleness: cumulative.map(({ labels: { le }, value }, at) => ({
        upToUs: typeof le === 'number' ? Math.round(le * 1e6) : null,
        count: value - (cumulative[at - 1]?.value ?? 0),
      })),
    };
  };
}

export function readsSince(earlier: ReadCounts, now: ReadCounts): ReadCounts {
  return {
    strong: now.strong - earlier.strong,
    weak: now.weak - earlier.weak,
    fromFollowers: now.fromFollowers - earlier.fromFollowers,
    staleness: now.staleness.map(({ upToUs, count }, at) => ({
      upToUs,
      count: count - (earlier.staleness[at]?.count ?? 0),
    })),
  };
}
