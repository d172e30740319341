import { asBuffer } from '../../../lib/base/bytes';
import { DEFAULT_TENANT, NO_VERSION, type TenantId, type Version } from '../../../lib/base/ids';
import { keyFromBytes, readUint32 } from '../../../lib/base/key';
import { Deadline } from '../../../lib/cluster/deadline';
import { pollAll } from '../../../lib/cluster/poll';
import { MemberServiceDefinition } from '../../../lib/gen/tidemark/internal/v1/system';
import { FENCES } from '../../../lib/rows/reserved-keys';
import { sleep } from '../../../lib/runtime/clock';
import type { SystemView } from '../ports/tenant';
import { createCatalogReader, type Table } from '../sql/catalog';
import type { TenantContext } from '../transaction/tenant-context';
import { survey, SURVEY_CALL, surveyReplicas } from './survey';

const VERSION_TIMEOUT_MS = 500;

type Cell = string | number | null;
type Column<T> = readonly [type: 'text' | 'integer', read: (item: T) => Cell];

function view<T>(name: string, items: () => Promise<readonly T[]>, columns: Record<string, Column<T>>): SystemView {
  const entries = Object.entries(columns);
  return {
    name,
    columns: entries.map(([column, [type]]) => ({ name: column, type })),
    rows: async () => (await items()).map((item) => entries.map(([, [, read]]) => read(item))),
  };
}

const byName = (a: string, b: string): number => a.localeCompare(b, 'en', { numeric: true });

/** The tables of the `tidemark` database. Only the default tenant sees other tenants and their replicas. */
export function systemViews(tenant: TenantContext): SystemView[] {
  const { proxy } = tenant;
  const { cluster, timestamps, runtime } = proxy;
  const readCatalog = createCatalogReader({ views: [] });
  const isVisible = (id: TenantId): boolean => id === tenant.id || tenant.id === DEFAULT_TENANT;
  const tenantName = (id: TenantId): string => cluster.settings?.tenantName(id) ?? '';
  const boundUs = (id: TenantId): number => (cluster.settings?.parameters(id).boundMs ?? 0) * 1000;
  const lagUs = (version: number): number | null =>
    version
      ? Math.round(timestamps.timeline.estimatedLagMs(version as Version, runtime.clock.monotonicMs()) * 1000)
      : null;

  async function members() {
    await Promise.race([cluster.announce(), sleep(runtime.clock, SURVEY_CALL.timeoutMs)]);
    const client = proxy.rpc.client(MemberServiceDefinition);
    const answers = await pollAll(cluster.members(), ({ address }) =>
      client.call(address, 'describe', {}, SURVEY_CALL),
    );
    const states = new Map(answers.map(([, { member }]) => [member?.name, member?.active ? 'ACTIVE' : 'STANDBY']));
    const servers = cluster.settings?.config.servers ?? [];
    const unlisted = servers
      .filter(({ name }) => !cluster.member(name))
      .map(({ name, zone }) => ({ name, zone, role: 'partition', address: null }));
    return [...cluster.members(), ...unlisted]
      .filter(({ name }) => states.has(name) || !servers.some((server) => server.name === name && server.deleted))
      .map((member) => ({ ...member, state: states.get(member.name) ?? 'DOWN' }))
      .sort((a, b) => byName(a.name, b.name));
  }

  async function replicas() {
    const all = await surveyReplicas(proxy);
    return all
      .filter((replica) => isVisible(replica.tenant))
      .map((replica) => ({ ...replica, leads: replica.leader === replica.server, lagUs: lagUs(replica.safeVersion) }))
      .sort((a, b) => a.stream - b.stream || byName(a.server, b.server));
  }

  function tables(): Table[] {
    const catalog = readCatalog(tenant.catalogCache.current);
    return catalog
      .databases()
      .flatMap(({ name }) => catalog.relations(name).filter((relation) => relation.kind === 'table'));
  }

  const partitions = () =>
    Promise.resolve(
      tables().flatMap(({ definition }) =>
        definition.partitions.map((partition) => ({ table: definition, ...partition })),
      ),
    );

  async function transactions() {
    const answers = await survey(proxy, 'listTransactions', {});
    return answers
      .flatMap(([server, response]) => response.transactions.map((each) => ({ ...each, server })))
      .filter((each) => each.tenant === tenant.id);
  }

  async function lockWaits() {
    const names = new Map(
      tables().map(({ definition }) => [definition.id, `${definition.database}.${definition.name}`]),
    );
    const waits = (await survey(proxy, 'listLockWaits', {})).flatMap(([, response]) => response.waits);
    return waits
      .filter((wait) => wait.tenant === tenant.id)
      .map((wait) => {
        const key = keyFromBytes(wait.key);
        const wholeTable = key.startsWith(FENCES);
        return { ...wait, wholeTable, table: names.get(readUint32(key, wholeTable ? FENCES.length : 0)) ?? null };
      });
  }

  async function versions() {
    const parameters = tenant.currentParameters();
    const deadline = new Deadline(runtime.clock, VERSION_TIMEOUT_MS);
    const { weakVersions } = tenant;
    const version =
      parameters.monotonicity === 'cluster'
        ? await Promise.resolve(weakVersions.clusterVersion(NO_VERSION, deadline)).catch(() => 0)
        : weakVersions.highestServed;
    return [{ ...parameters, version }];
  }

  const tenants = () => Promise.resolve((cluster.settings?.config.tenants ?? []).filter(({ id }) => isVisible(id)));

  return [
    view('members', members, {
      name: ['text', (member) => member.name],
      role: ['text', (member) => member.role],
      zone: ['text', (member) => member.zone],
      address: ['text', (member) => member.address],
      state: ['text', (member) => member.state],
    }),
    view('replicas', replicas, {
      tenant: ['text', (replica) => tenantName(replica.tenant)],
      stream: ['integer', (replica) => replica.stream],
      server: ['text', (replica) => replica.server],
      zone: ['text', (replica) => cluster.member(replica.server)?.zone ?? ''],
      role: ['text', (replica) => (replica.leads ? 'LEADER' : replica.voter ? 'FOLLOWER' : 'LEARNER')],
      term: ['integer', (replica) => replica.term],
      lag_us: ['integer', (replica) => replica.lagUs],
      readable: [
        'integer',
        (replica) => Number(Boolean(replica.membership) || (replica.lagUs ?? Infinity) <= boundUs(replica.tenant)),
      ],
      safe_version: ['integer', (replica) => replica.safeVersion],
      apply_service_ts: ['integer', (replica) => replica.applyServiceTs],
      replay_service_ts: ['integer', (replica) => replica.replayServiceTs || null],
      trans_service_ts: ['integer', (replica) => replica.transServiceTs || null],
      commit_index: ['integer', (replica) => replica.commitIndex],
      applied_index: ['integer', (replica) => replica.appliedIndex],
    }),
    view('partitions', partitions, {
      table_schema: ['text', ({ table }) => table.database],
      table_name: ['text', ({ table }) => table.name],
      partition_name: ['text', ({ table, name }) => (table.partitioning.method === 'none' ? null : name)],
      stream: ['integer', ({ stream }) => stream],
      leader: ['text', ({ stream }) => proxy.locations.leader(stream)?.server ?? null],
    }),
    view('transactions', transactions, {
      id: ['text', (transaction) => transaction.id],
      session_id: ['integer', (transaction) => transaction.session || null],
      stream: ['integer', (transaction) => transaction.stream],
      server: ['text', (transaction) => transaction.server],
      state: ['text', (transaction) => transaction.state],
      started_us: ['integer', ({ session, startedUs }) => (session ? startedUs : null)],
      prepare_version: ['integer', (transaction) => transaction.prepareVersion || null],
      writes: ['integer', (transaction) => transaction.writes],
      locks: ['integer', (transaction) => transaction.locks],
    }),
    view('lock_waits', lockWaits, {
      waiter: ['text', (wait) => wait.waiter],
      waiter_session_id: ['integer', (wait) => wait.waiterSession || null],
      holder: ['text', (wait) => wait.holder],
      holder_session_id: ['integer', (wait) => wait.holderSession || null],
      stream: ['integer', (wait) => wait.stream],
      table_name: ['text', (wait) => wait.table],
      row_key: ['text', (wait) => (wait.wholeTable ? null : asBuffer(wait.key).toString('hex', FENCES.length))],
      mode: ['text', (wait) => (wait.shared ? 'SHARED' : 'EXCLUSIVE')],
      waited_us: ['integer', (wait) => wait.waitedUs],
    }),
    view('weak_read_versions', versions, {
      tenant: ['text', () => tenantName(tenant.id)],
      monotonicity: ['text', ({ monotonicity }) => monotonicity.toUpperCase()],
      version: ['integer', ({ version }) => version || null],
      lag_us: ['integer', ({ version }) => lagUs(version)],
      bound_us: ['integer', () => boundUs(tenant.id)],
    }),
    view('tenants', tenants, {
      name: ['text', ({ name }) => name],
      log_streams: ['integer', ({ id }) => cluster.settings?.streamsOf(id).length ?? 0],
      bound_us: ['integer', ({ id }) => boundUs(id)],
    }),
  ];
}
