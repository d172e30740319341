import type { ReadCounts, ReplicaStatus } from './report';

export const NOTHING = '–';

export function duration(us: number | null): string {
  if (us === null) return NOTHING;
  if (us < 999_500) return `${Math.round(us / 1000)} ms`;
  return us < 120e6 ? `${Number((us / 1e6).toFixed(1))} s` : `${Math.round(us / 60e6)} min`;
}

export const count = (value: number, notation: 'standard' | 'compact' = 'standard'): string =>
  value.toLocaleString('en-US', { notation });

export const followerShare = ({ weak, fromFollowers }: ReadCounts): string =>
  weak ? `${Math.floor((100 * fromFollowers) / weak)}%` : NOTHING;

/** The edge of the bucket that holds the quantile, so it never claims fresher reads than were served. */
export function stalenessAt({ staleness }: ReadCounts, quantile: number): string {
  const wanted = quantile * staleness.reduce((sum, bucket) => sum + bucket.count, 0);
  let seen = 0;
  const at = staleness.findIndex((bucket) => (seen += bucket.count) >= wanted);
  const upToUs = staleness[at]?.upToUs;
  if (wanted === 0 || upToUs === undefined) return NOTHING;
  return upToUs === null ? `> ${duration(staleness[at - 1]?.upToUs ?? 0)}` : `≤ ${duration(upToUs)}`;
}

export function worstLagUs(replicas: readonly ReplicaStatus[]): number | null {
  const lags = replicas.flatMap(({ lagUs }) => lagUs ?? []);
  return lags.length > 0 ? Math.max(...lags) : null;
}

export const distinct = <T>(items: readonly T[]): T[] => [...new Set(items)];
