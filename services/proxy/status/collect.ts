import { defined } from '../../../lib/base/assert';
import { Cancellation } from '../../../lib/base/cancellation';
import { SqlError } from '../../../lib/base/sql-error';
import type { Service, ServiceContext } from '../../../lib/service/service';
import type { Backend, Tenant } from '../ports/tenant';
import { problemsOf } from './problems';
import { readCounts } from './read-counts';
import { type MemberStatus, type ReplicaStatus, STATUS_FORMAT, type StatusReport } from './report';

const CONTACT_TIMEOUT_MS = 1000;
const MODULES = ['apply_service', 'replay_service', 'trans_service'];

type Row = Readonly<Record<string, string | number | null | undefined>>;

const numberOrNull = (cell: Row[string]): number | null => (typeof cell === 'number' ? cell : null);

async function rowsOf({ views }: Tenant, name: string): Promise<Row[]> {
  const view = defined(
    views.find((each) => each.name === name),
    `the view ${name}`,
  );
  return (await view.rows()).map((row) => Object.fromEntries(view.columns.map((column, at) => [column.name, row[at]])));
}

const memberOf = ({ name, role, zone, address, state }: Row): MemberStatus => ({
  name: String(name),
  role: String(role),
  zone: String(zone),
  address: typeof address === 'string' ? address : null,
  state: String(state),
});

function replicaOf(row: Row): ReplicaStatus {
  const timestampOf = (module: string): number => numberOrNull(row[`${module}_ts`]) ?? Infinity;
  return {
    stream: Number(row.stream),
    server: String(row.server),
    role: String(row.role),
    lagUs: numberOrNull(row.lag_us),
    readable: row.readable === 1,
    heldBackBy: MODULES.reduce((lowest, module) => (timestampOf(module) < timestampOf(lowest) ? module : lowest)),
  };
}

/** Asks every member directly, so it answers without a majority too. */
export async function collectStatus(context: ServiceContext, backend: Backend & Service): Promise<StatusReport> {
  const heading = { format: STATUS_FORMAT, proxy: context.self.name } as const;
  const viewer = await backend
    .tenant(undefined, { timeoutMs: CONTACT_TIMEOUT_MS, cancellation: new Cancellation() })
    .catch((error: unknown) => {
      if (!(error instanceof SqlError)) throw error;
    });
  if (!viewer) {
    const problem = `This proxy is ${backend.notReady() ?? 'out of touch with the cluster'}.`;
    return { ...heading, problems: [problem], systemLeader: null, members: [], tenants: [] };
  }

  const [memberRows, tenantRows, replicaRows, readsOf] = await Promise.all([
    rowsOf(viewer, 'members'),
    rowsOf(viewer, 'tenants'),
    rowsOf(viewer, 'replicas'),
    readCounts(context.metrics),
  ]);
  const members = memberRows.map(memberOf);
  const replicasWhere = (holds: (tenant: Row[string]) => boolean): ReplicaStatus[] =>
    replicaRows.filter(({ tenant }) => holds(tenant)).map(replicaOf);
  const tenants = tenantRows.map(({ name, bound_us, log_streams }) => ({
    name: String(name),
    boundUs: Number(bound_us),
    logStreams: Number(log_streams),
    replicas: replicasWhere((tenant) => tenant === name),
    reads: readsOf(String(name)),
  }));
  const system = replicasWhere((tenant) => !tenants.some(({ name }) => name === tenant));
  const systemLeader = system.find(({ role }) => role === 'LEADER')?.server ?? null;
  const facts = { systemLeader, members, tenants };
  return { ...heading, problems: problemsOf(facts), ...facts };
}
