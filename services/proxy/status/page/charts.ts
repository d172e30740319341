import { HISTORY_MS } from '../history';
import type { ReadCounts, TenantStatus } from '../report';
import { count, duration, worstLagUs } from '../wording';
import { html, type Markup } from './markup';

const HEIGHT = 170;
const COLOURS = 6;
const LOWEST_LAG_US = 10_000;
/** A longer pause between two samples means that nobody was watching, and the line breaks. */
const MAX_GAP_MS = 6000;

export interface TenantSample {
  readonly ageMs: number;
  readonly tenant: TenantStatus;
}

const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

/** On a logarithmic scale, since a healthy lag is a hundredth of the default bound. */
export function lagChart(now: TenantStatus, samples: readonly TenantSample[], servers: readonly string[]): Markup {
  const highestUs = Math.max(now.boundUs, ...samples.map(({ tenant }) => worstLagUs(tenant.replicas) ?? 0));
  const decades = Math.log10((2 * highestUs) / LOWEST_LAG_US);
  const y = (us: number): string => (HEIGHT * (1 - Math.max(0, Math.log10(us / LOWEST_LAG_US)) / decades)).toFixed(1);

  function line(server: string): string {
    let previousAgeMs = Infinity;
    const steps = samples.map(({ ageMs, tenant }) => {
      const lagUs = worstLagUs(tenant.replicas.filter((replica) => replica.server === server));
      const joins = previousAgeMs - ageMs <= MAX_GAP_MS;
      previousAgeMs = lagUs === null ? Infinity : ageMs;
      return lagUs === null ? '' : `${joins ? 'L' : 'M'}${Math.round(HISTORY_MS - ageMs)} ${y(lagUs)}h0`;
    });
    return steps.join('');
  }

  const grid = Array.from({ length: Math.ceil(decades) }, (_, decade) => LOWEST_LAG_US * 10 ** decade).map(
    (us) => html`
      <line x2="100%" y1="${y(us)}" y2="${y(us)}" />
      <text x="-8" y="${y(us)}" dy="4" text-anchor="end">${duration(us)}</text>
    `,
  );
  const lines = servers.map(
    (server, at) =>
      html`<path class="series-${at % COLOURS}" d="${line(server)}" vector-effect="non-scaling-stroke" />`,
  );
  return html`<div class="plot">
    <svg height="${HEIGHT + 20}" role="img" aria-label="Lag of each server over the last minute">
      ${grid}
      <line class="bound" x2="100%" y1="${y(now.boundUs)}" y2="${y(now.boundUs)}" />
      <text class="bad" y="${y(now.boundUs)}" dy="-5">bound ${duration(now.boundUs)}</text>
      <svg width="100%" height="${HEIGHT}" viewBox="0 0 ${HISTORY_MS} ${HEIGHT}" preserveAspectRatio="none">
        ${lines}
      </svg>
      <text y="${HEIGHT + 16}">${HISTORY_MS / 1000} s ago</text>
      <text x="100%" y="${HEIGHT + 16}" text-anchor="end">now</text>
    </svg>
    <div class="legend">
      ${servers.map((server, at) => html`<small><b class="series-${at % COLOURS}">●</b> ${server}</small>`)}
    </div>
  </div>`;
}

export function stalenessChart({ staleness }: ReadCounts, boundUs: number): Markup {
  const tallest = Math.max(0, ...staleness.map((bucket) => bucket.count));
  if (tallest === 0) return html`<p class="empty faint">No weak read has come through this proxy.</p>`;
  const shown = staleness.filter(
    (_, at) => (staleness[at - 1]?.upToUs ?? 0) < boundUs || staleness.slice(at).some((later) => later.count > 0),
  );
  const bars = shown.map((bucket, at) => {
    const height = bucket.count && Math.max(2, Math.round((bucket.count / tallest) * (HEIGHT - 16)));
    const [value = '', unit = ''] = bucket.upToUs === null ? ['more'] : duration(bucket.upToUs).split(' ');
    const [left, middle] = [percent((at + 0.1) / shown.length), percent((at + 0.5) / shown.length)];
    const top = HEIGHT - height;
    return html`
      <rect x="${left}" y="${top}" width="${percent(0.8 / shown.length)}" height="${height}" rx="2" />
      <g text-anchor="middle">
        <text x="${middle}" y="${top - 4}">${height > 0 && count(bucket.count, 'compact')}</text>
        <text x="${middle}" y="${HEIGHT + 16}">${value}</text>
        <text x="${middle}" y="${HEIGHT + 30}">${unit}</text>
      </g>
    `;
  });
  return html`<svg class="sea" height="${HEIGHT + 34}" role="img" aria-label="Weak reads by their greatest staleness">
    <line x2="100%" y1="${HEIGHT}" y2="${HEIGHT}" />
    ${bars}
  </svg>`;
}

/** Full at the bound. */
export const lagMeter = (lagUs: number, boundUs: number, readable: boolean): Markup =>
  html`<svg class="meter ${readable ? 'good' : 'bad'}" height="6" aria-hidden="true">
    <rect class="track" width="100%" height="6" rx="3" />
    <rect width="${percent(Math.min(1, Math.max(0.02, lagUs / boundUs)))}" height="6" rx="3" />
  </svg>`;
