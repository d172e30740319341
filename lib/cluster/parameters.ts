import { defined } from '../base/assert';
import { SYSTEM_TENANT, type TenantId } from '../base/ids';
import type { ParameterValue } from '../gen/tidemark/internal/v1/stored';

export interface ParameterDefinition {
  readonly name: string;
  readonly scope: 'TENANT' | 'CLUSTER';
  readonly type: 'TIME' | 'BOOL';
  /** Undefined: the same as the bound. */
  readonly defaultValue: string | undefined;
  readonly description: string;
  readonly minMs?: number;
  readonly maxMs?: number;
  /** `SERVER = 'name'` may narrow it. */
  readonly perServer?: boolean;
}

const HOUR_MS = 3_600_000;

export const PARAMETERS = {
  bound: {
    name: 'max_stale_time_for_weak_consistency',
    scope: 'TENANT',
    type: 'TIME',
    defaultValue: '5s',
    minMs: 100,
    description: 'A weak read misses no commit acknowledged longer ago than this.',
  },
  monotonic: {
    name: 'enable_monotonic_weak_read',
    scope: 'TENANT',
    type: 'BOOL',
    defaultValue: 'true',
    description: 'No weak read has an older snapshot than one that finished before it began, on any proxy.',
  },
  refreshInterval: {
    name: 'weak_read_version_refresh_interval',
    scope: 'CLUSTER',
    type: 'TIME',
    defaultValue: '50ms',
    description: 'How often the weak read version advances. At most the bound; 0 turns monotonic reads off.',
  },
  causal: {
    name: 'enable_causal_order_read',
    scope: 'CLUSTER',
    type: 'BOOL',
    defaultValue: 'false',
    description: 'Where monotonic reads are off, each proxy keeps a rising version of its own.',
  },
  lagTolerance: {
    name: 'weak_read_lag_tolerance',
    scope: 'TENANT',
    type: 'TIME',
    defaultValue: undefined,
    description: 'A replica further behind stops holding the weak read version back.',
  },
  undoRetention: {
    name: 'undo_retention',
    scope: 'TENANT',
    type: 'TIME',
    defaultValue: '1800s',
    description: 'How long old versions stay readable. Never less than the bound.',
  },
  replayDelay: {
    name: 'replay_delay',
    scope: 'TENANT',
    type: 'TIME',
    defaultValue: '0s',
    maxMs: HOUR_MS,
    perServer: true,
    description: 'Followers act on the log this much later, for drills and tests.',
  },
  offlineTime: {
    name: 'server_permanent_offline_time',
    scope: 'CLUSTER',
    type: 'TIME',
    defaultValue: '300s',
    minMs: 3000,
    description: 'A partition server that is silent this long has its replicas rebuilt elsewhere, if there is room.',
  },
} as const satisfies Record<string, ParameterDefinition>;

export interface Parameters {
  readonly boundMs: number;
  /** Who keeps weak reads from going back in time. */
  readonly monotonicity: 'cluster' | 'proxy' | 'none';
  readonly refreshIntervalMs: number;
  readonly lagToleranceMs: number;
  readonly undoRetentionMs: number;
  readonly replayDelayMs: number;
  readonly offlineTimeMs: number;
}

const UNIT_MS = new Map(Object.entries({ us: 0.001, ms: 1, s: 1000, m: 60_000, h: HOUR_MS, d: 24 * HOUR_MS }));

/** A bare number counts seconds, as in OceanBase. */
export function parseDurationMs(text: string): number | undefined {
  const match = /^(\d{1,10}(?:\.\d{1,6})?) ?([a-z]*)$/.exec(text.trim().toLowerCase());
  const unitMs = match ? UNIT_MS.get(match[2] || 's') : undefined;
  return unitMs === undefined ? undefined : Number(match?.[1]) * unitMs;
}

export function parseBoolean(text: string): boolean | undefined {
  if (/^(true|on|yes|1)$/i.test(text)) return true;
  return /^(false|off|no|0)$/i.test(text) ? false : undefined;
}

export const ownerOf = ({ scope }: ParameterDefinition, tenant: TenantId): TenantId =>
  scope === 'CLUSTER' ? SYSTEM_TENANT : tenant;

/** The server's own value, or else the tenant's or the cluster's, or else the default. */
export function parameterText(
  values: readonly ParameterValue[],
  definition: ParameterDefinition,
  tenant: TenantId,
  server = '',
): string {
  const stored = values.filter(
    (value) => value.name === definition.name && value.tenant === ownerOf(definition, tenant),
  );
  const chosen = stored.find((value) => value.server === server) ?? stored.find((value) => !value.server);
  return chosen?.value ?? definition.defaultValue ?? parameterText(values, PARAMETERS.bound, tenant);
}

export function resolveParameters(values: readonly ParameterValue[], tenant: TenantId, server?: string): Parameters {
  const read = <T>(definition: ParameterDefinition, parse: (text: string) => T | undefined): T =>
    defined(parse(parameterText(values, definition, tenant, server)), definition.name);

  const boundMs = read(PARAMETERS.bound, parseDurationMs);
  const refreshIntervalMs = read(PARAMETERS.refreshInterval, parseDurationMs);
  const withoutAggregator = read(PARAMETERS.causal, parseBoolean) ? 'proxy' : 'none';
  return {
    boundMs,
    monotonicity: refreshIntervalMs > 0 && read(PARAMETERS.monotonic, parseBoolean) ? 'cluster' : withoutAggregator,
    refreshIntervalMs,
    lagToleranceMs: read(PARAMETERS.lagTolerance, parseDurationMs),
    undoRetentionMs: Math.max(boundMs, read(PARAMETERS.undoRetention, parseDurationMs)),
    replayDelayMs: read(PARAMETERS.replayDelay, parseDurationMs),
    offlineTimeMs: read(PARAMETERS.offlineTime, parseDurationMs),
  };
}
