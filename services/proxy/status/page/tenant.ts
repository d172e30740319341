import { readsSince } from '../read-counts';
import type { ReadCounts, ReplicaStatus, TenantStatus } from '../report';
import { count, distinct, duration, followerShare, NOTHING, stalenessAt, worstLagUs } from '../wording';
import { lagChart, lagMeter, stalenessChart, type TenantSample } from './charts';
import { html, type Markup } from './markup';

/** `samples` are the tenant's recent states, oldest first. */
export function tenantSection(
  tenant: TenantStatus,
  samples: readonly TenantSample[],
  servers: readonly string[],
): Markup {
  const { name, boundUs, replicas } = tenant;
  const [reads, period] = recentReads(tenant, samples);
  const readable = replicas.filter((replica) => replica.readable).length;
  const tone = readable < replicas.length ? 'bad' : '';
  const figure = (label: string, value: string, style = ''): Markup =>
    html`<div class="card">
      <dt>${label}</dt>
      <dd class="${style}">${value}</dd>
    </div>`;
  return html`<section class="tenant" data-tenant="${name}">
    <h2>Tenant ${name}</h2>
    <dl>
      ${[
        figure('Staleness bound', duration(boundUs)),
        figure('Worst replica lag', duration(worstLagUs(replicas)), tone),
        figure('Readable replicas', `${readable} of ${replicas.length}`, tone),
        figure('Staleness served, median', stalenessAt(reads, 0.5)),
        figure('Staleness served, p99', stalenessAt(reads, 0.99)),
        figure('Served by followers', followerShare(reads)),
      ]}
    </dl>
    <div class="pair">
      <div class="card">
        <h3>Lag <small>of each server's slowest replica</small></h3>
        ${lagChart(tenant, samples, servers)}
      </div>
      <div class="card">
        <h3>Staleness served <small>at most, for ${count(reads.weak)} weak reads ${period}</small></h3>
        ${stalenessChart(reads, boundUs)}
      </div>
    </div>
    <div class="card wide">
      <h3>Replicas <small>and their lag against the bound</small></h3>
      ${replicaTable(tenant, servers)}
    </div>
  </section>`;
}

function recentReads({ reads }: TenantStatus, [oldest]: readonly TenantSample[]): [ReadCounts, string] {
  const recent = oldest && readsSince(oldest.tenant.reads, reads);
  return recent && recent.weak > 0
    ? [recent, `in the last ${Math.ceil(oldest.ageMs / 1000)} s`]
    : [reads, 'since the proxy started'];
}

function replicaTable({ replicas, boundUs }: TenantStatus, servers: readonly string[]): Markup {
  const rows = distinct(replicas.map(({ stream }) => stream)).map((stream) => {
    const cells = servers.map((server) => {
      const replica = replicas.find((each) => each.stream === stream && each.server === server);
      return html`<td data-server="${server}">${replica ? replicaCell(replica, boundUs) : NOTHING}</td>`;
    });
    return html`<tr>
      <th scope="row">${stream}</th>
      ${cells}
    </tr>`;
  });
  return html`<table>
    <colgroup>
      <col />
      ${servers.map(() => html`<col width="${Math.floor(94 / servers.length)}%" />`)}
    </colgroup>
    <thead>
      <tr>
        <th scope="col">Stream</th>
        ${servers.map((server) => html`<th scope="col">${server}</th>`)}
      </tr>
    </thead>
    <tbody>
      ${rows}
    </tbody>
  </table>`;
}

function replicaCell({ role, lagUs, readable, heldBackBy }: ReplicaStatus, boundUs: number): Markup {
  const isSlow = lagUs !== null && lagUs > boundUs / 2;
  return html`<div class="replica">
      <b class="${readable ? '' : 'bad'}">${duration(lagUs)}</b>
      ${!readable && html`<span class="state bad">unreadable</span>`}
      ${isSlow && html`<small>held by ${heldBackBy}</small>`}
      <span class="${role === 'LEADER' ? 'leader' : 'faint'}">${role.toLowerCase()}</span>
    </div>
    ${lagMeter(lagUs ?? Infinity, boundUs, readable)}`;
}
