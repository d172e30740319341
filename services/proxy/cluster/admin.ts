import { DEFAULT_TENANT, SYSTEM_STREAM, type StreamId, type TenantId } from '../../../lib/base/ids';
import { ER, SqlError } from '../../../lib/base/sql-error';
import { Deadline } from '../../../lib/cluster/deadline';
import { serverOf } from '../../../lib/cluster/member-id';
import {
  DEFAULT_STREAMS_PER_TENANT,
  MAX_STREAMS_PER_TENANT,
  Placement,
  putFirst,
  tenantStreamIds,
  VOTERS_PER_STREAM,
} from '../../../lib/cluster/placement';
import type { ClusterConfig, ServerConfig } from '../../../lib/gen/tidemark/internal/v1/stored';
import { catalogHeadKey, catalogKey } from '../../../lib/rows/reserved-keys';
import type { Admin, TenantDefinition } from '../ports/admin';
import type { Limits } from '../ports/transaction';
import { INITIAL_CATALOG } from '../sql/catalog/initial';
import { changeConfig, fetchConfig, wrongArgument } from './config-change';
import { takeFromCounter } from './counters';
import type { ProxyContext } from './proxy-context';
import { catalogChanges, discards, writeRows } from './schema-change';
import { surveyReplicas } from './survey';

const TENANT_NAME = /^[a-z_][a-z0-9_]{0,62}$/;
const MAX_TENANTS = 64;
const POLL_MS = 50;

type Replicas = Awaited<ReturnType<typeof surveyReplicas>>;

function serverNamed({ servers }: ClusterConfig, name: string): ServerConfig {
  const server = servers.find((known) => known.name === name);
  if (!server) throw wrongArgument(`Unknown partition server '${name}'. tidemark.members lists them`);
  return server;
}

/** Only a serving leader tells its membership. */
const leaderOf = (replicas: Replicas, id: StreamId): Replicas[number] | undefined =>
  replicas.find(({ stream, membership }) => stream === id && membership);

const overruled = (how: string): SqlError => new SqlError(ER.INTERRUPTED, `A later change overruled this one: ${how}`);

/** Changes the configuration, then watches the partition servers until they have acted on it. */
export class ClusterAdmin implements Admin {
  constructor(private readonly proxy: ProxyContext) {}

  async createTenant(
    { name: typed, streams = DEFAULT_STREAMS_PER_TENANT, entries = new Map() }: TenantDefinition,
    limits: Limits,
  ): Promise<boolean> {
    const { proxy } = this;
    const deadline = this.deadline(limits);
    const name = typed.toLowerCase();
    if (!TENANT_NAME.test(name) || name === 'sys') {
      throw wrongArgument(
        `'${typed}' cannot name a tenant. Use up to 63 letters, digits and underscores, and not 'sys'`,
      );
    }
    if (!Number.isInteger(streams) || streams < 1 || streams > MAX_STREAMS_PER_TENANT) {
      throw wrongArgument(`A tenant has 1 to ${MAX_STREAMS_PER_TENANT} log streams`);
    }
    if ((await fetchConfig(proxy, deadline)).tenants.some((tenant) => tenant.name === name)) return false;

    // The catalog comes first, so that the tenant never exists without its administrator's password.
    const id = Number(await takeFromCounter(proxy, 'tenants', 1, deadline, BigInt(DEFAULT_TENANT)));
    const ids = tenantStreamIds(id, streams);
    await writeRows(proxy, SYSTEM_STREAM, catalogChanges(id, [...INITIAL_CATALOG, ...entries]), deadline);
    let created = false;
    await changeConfig(proxy, deadline, (config) => {
      const namesake = config.tenants.find((tenant) => tenant.name === name);
      created = (namesake?.id ?? id) === id;
      if (!namesake) this.addTenant(config, id, name, ids);
    });
    if (created)
      await this.until(deadline, "the new tenant's leaders", (replicas) =>
        ids.every((each) => leaderOf(replicas, each)),
      );
    else await this.discardCatalog(id, deadline);
    return created;
  }

  async dropTenant(name: string, limits: Limits): Promise<boolean> {
    const deadline = this.deadline(limits);
    const id = (await fetchConfig(this.proxy, deadline)).tenants.find(
      (tenant) => tenant.name === name.toLowerCase(),
    )?.id;
    if (id === undefined) return false;
    if (id === DEFAULT_TENANT) throw wrongArgument('The default tenant cannot be dropped');
    await changeConfig(this.proxy, deadline, (config) => {
      config.tenants = config.tenants.filter((tenant) => tenant.id !== id);
      config.streams = config.streams.filter(({ tenant }) => tenant !== id);
      config.parameters = config.parameters.filter(({ tenant }) => tenant !== id);
      config.droppedTenants = [...new Set([...config.droppedTenants, id])];
    });
    await this.discardCatalog(id, deadline);
    return true;
  }

  async deleteServer(name: string, limits: Limits): Promise<void> {
    const { cluster } = this.proxy;
    const deadline = this.deadline(limits);
    await changeConfig(this.proxy, deadline, (config) => {
      const server = serverNamed(config, name);
      const others = config.servers.filter(
        (other) => other !== server && !other.deleted && !other.readOnly && cluster.announced(other.name),
      );
      if (!server.readOnly && !server.deleted && others.length < VOTERS_PER_STREAM) {
        throw wrongArgument(
          `Deleting '${name}' would leave fewer than ${VOTERS_PER_STREAM} live voting servers. Start another first`,
        );
      }
      server.deleted = true;
    });
    await this.until(deadline, `'${name}' to be emptied, which goes on`, (replicas) => {
      const config = cluster.settings?.config;
      if (config && !serverNamed(config, name).deleted) throw overruled(`'${name}' has been added again`);
      return (config?.streams ?? []).every(({ id }) => {
        const membership = leaderOf(replicas, id)?.membership;
        return membership && ![...membership.voters, ...membership.learners].map(serverOf).includes(name);
      });
    });
  }

  addServer(name: string, limits: Limits): Promise<void> {
    return changeConfig(this.proxy, this.deadline(limits), (config) => {
      serverNamed(config, name).deleted = false;
    });
  }

  async switchLeader(id: StreamId, server: string, limits: Limits): Promise<void> {
    const deadline = this.deadline(limits);
    await changeConfig(this.proxy, deadline, (config) => {
      const stream = config.streams.find((known) => known.id === id);
      if (!stream) throw wrongArgument(`Unknown log stream ${id}. tidemark.replicas lists them`);
      if (!stream.servers.includes(server)) {
        throw wrongArgument(
          `'${server}' has no voting replica of log stream ${id}. Choose one of ${stream.servers.join(', ')}`,
        );
      }
      putFirst(stream, server);
      stream.pinned = true;
    });
    await this.until(deadline, `'${server}' to lead log stream ${id}`, (replicas) => {
      const wanted = this.proxy.cluster.settings?.stream(id)?.servers[0];
      if (wanted !== server) throw overruled(`log stream ${id} has been given another leader, or dropped`);
      return leaderOf(replicas, id)?.server === server;
    });
  }

  private addTenant(config: ClusterConfig, id: TenantId, name: string, streams: readonly StreamId[]): void {
    if (config.tenants.length >= MAX_TENANTS) throw wrongArgument(`A cluster has at most ${MAX_TENANTS} tenants`);
    const isGone = (server: string): boolean => serverNamed(config, server).deleted;
    const isUp = (server: string): boolean => !isGone(server) && this.proxy.cluster.announced(server) !== undefined;
    // The founders are named for good, so with too few servers up, one that is down is better than none.
    const enough = config.servers.filter((server) => !server.readOnly && isUp(server.name)).length >= VOTERS_PER_STREAM;
    const placement = new Placement(config.streams, {
      servers: config.servers,
      isGone,
      isUp: enough ? isUp : (server) => !isGone(server),
    });
    for (const stream of streams) placement.add(id, stream);
    config.streams = placement.streams;
    config.tenants.push({ id, name });
  }

  private discardCatalog(id: TenantId, deadline: Deadline): Promise<void> {
    return writeRows(this.proxy, SYSTEM_STREAM, discards([catalogHeadKey(id), catalogKey(id, '')]), deadline);
  }

  private async until(deadline: Deadline, awaited: string, holds: (replicas: Replicas) => boolean): Promise<void> {
    while (!holds(await surveyReplicas(this.proxy))) await deadline.backOff(POLL_MS, awaited);
  }

  private deadline({ timeoutMs, cancellation }: Limits): Deadline {
    return new Deadline(this.proxy.runtime.clock, timeoutMs, cancellation);
  }
}
