import type { Observation } from '../history';
import { type MemberStatus, STATUS_PATH } from '../report';
import { html, type Markup } from './markup';
import { tenantSection } from './tenant';

const ROLE_TITLES = {
  partition: 'Partition servers',
  proxy: 'Proxies',
  gts: 'Timestamp service',
  aggregator: 'Aggregators',
};
const STATE_TONES: Readonly<Record<string, string>> = { ACTIVE: 'good', DOWN: 'bad' };

export function overview({ report, atMs }: Observation, history: readonly Observation[]): Markup {
  const { proxy, problems, members, tenants } = report;
  const servers = members.filter(({ role }) => role === 'partition').map(({ name }) => name);
  const sections = tenants.map((now) => {
    const samples = history.flatMap((then) =>
      then.report.tenants
        .filter(({ name }) => name === now.name)
        .map((tenant) => ({ ageMs: atMs - then.atMs, tenant })),
    );
    return tenantSection(now, samples, servers);
  });
  const verdict = problems.length > 0 ? problems : ['Every member answers, and every replica is within its bound.'];
  return html`<header>
      <h1>Tidemark</h1>
      <span class="source faint">Live, as ${proxy} sees it · <a href=".${STATUS_PATH}">JSON</a></span>
    </header>
    <ul class="card verdict ${problems.length > 0 ? 'bad' : 'good'}">
      ${verdict.map((line) => html`<li>${line}</li>`)}
    </ul>
    ${sections} ${members.length > 0 && memberSection(members)}`;
}

function memberSection(members: readonly MemberStatus[]): Markup {
  const item = ({ name, zone, address, state }: MemberStatus): Markup =>
    html`<li title="${address ?? ''}">
      ${name} <small>${zone}</small> <span class="state ${STATE_TONES[state] ?? 'faint'}">${state.toLowerCase()}</span>
    </li>`;
  const cards = Object.entries(ROLE_TITLES).map(
    ([role, title]) =>
      html`<div class="card">
        <h3>${title}</h3>
        <ul>
          ${members.filter((member) => member.role === role).map(item)}
        </ul>
      </div>`,
  );
  return html`<h2>Members</h2>
    <div class="roles">${cards}</div>`;
}
