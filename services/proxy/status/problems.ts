import type { StatusReport, TenantStatus } from './report';
import { distinct, duration, worstLagUs } from './wording';

const LEASED_ROLES = [
  ['gts', 'No timestamp service is active, so writes and strong reads wait.'],
  ['aggregator', 'No aggregator is active, so monotonic weak reads wait.'],
] as const;

/** The gravest first. */
export function problemsOf({
  systemLeader,
  members,
  tenants,
}: Omit<StatusReport, 'format' | 'proxy' | 'problems'>): string[] {
  const isActive = (wanted: string): boolean =>
    members.some(({ role, state }) => role === wanted && state === 'ACTIVE');
  return [
    ...(systemLeader === null ? ['The system log stream has no leader.'] : []),
    ...tenants.flatMap(leaderless),
    ...LEASED_ROLES.flatMap(([role, problem]) => (isActive(role) ? [] : problem)),
    ...members.flatMap(({ name, state }) => (state === 'DOWN' ? `${name} does not answer.` : [])),
    ...tenants.flatMap(unreadable),
  ];
}

function leaderless({ name, logStreams, replicas }: TenantStatus): string[] {
  const led = distinct(replicas.filter(({ role }) => role === 'LEADER').map(({ stream }) => stream)).length;
  return led < logStreams
    ? [`Tenant ${name} has no leader for ${logStreams - led} of its ${logStreams} log streams.`]
    : [];
}

function unreadable({ name, boundUs, replicas }: TenantStatus): string[] {
  const behind = replicas.filter(({ readable }) => !readable);
  return distinct(behind.map(({ server }) => server)).map((server) => {
    const lagUs = worstLagUs(behind.filter((replica) => replica.server === server));
    if (lagUs === null) return `${server} is still catching up on tenant ${name}.`;
    return `${server} is ${duration(lagUs)} behind on tenant ${name}, past the bound of ${duration(boundUs)}.`;
  });
}
