import { join } from 'node:path';
import type { Member, Role } from '../../lib/directory/directory';
import { checkFree, freePorts, LOOPBACK } from '../../lib/runtime/node/free-ports';
import { joinAddress } from '../../lib/runtime/node/sockets';
import type { ClientTls, InstanceConfig } from '../instance/config';
import { formatMembers } from '../instance/members';
import type { DataDirectory, Manifest } from './data-directory';

export const DEFAULT_PORT = 2883;
const ZONES = 3;
const STANDBY_PAIR = 2;
const DEFAULT_HTTP_PORT = 9100;

export interface ClusterShape {
  /** Partition servers: as in the data directory's last run, or 3. */
  readonly servers?: number;
  readonly readOnlyReplicas?: number;
  readonly proxies?: number;
  readonly host?: string;
  /** The first proxy's MySQL port. Free ports are picked unless it is given. */
  readonly port?: number;
  readonly redis?: string;
  readonly rootPassword?: string;
  readonly tls?: ClientTls;
}

const numbered = (prefix: string, role: Role, count: number): Omit<Member, 'address'>[] =>
  Array.from({ length: count }, (_, at) => ({ name: `${prefix}-${at}`, role, zone: `zone-${at % ZONES}` }));

/** Names every member of a cluster on this machine, and gives each its ports and its folder. */
export async function planCluster(directory: DataDirectory, shape: ClusterShape): Promise<InstanceConfig[]> {
  const { proxies = 1, host = LOOPBACK, port = 0, redis, rootPassword, tls } = shape;
  const layout = await directory.layout(shape);
  const partitions = numbered('partition', 'partition', Math.max(layout.servers, layout.seeds));
  const readOnly = numbered('read-only', 'partition', layout.readOnlyReplicas);
  const named = [
    ...numbered('proxy', 'proxy', proxies),
    ...numbered('gts', 'gts', STANDBY_PAIR),
    ...numbered('aggregator', 'aggregator', STANDBY_PAIR),
    ...readOnly,
    ...partitions,
  ];

  // One run of ports: every member's HTTP port, then every internal one, then the clients' if none was given.
  const first = await freePorts(2 * (named.length + proxies), port === DEFAULT_PORT ? DEFAULT_HTTP_PORT : undefined);
  const clientPort = port || first + 2 * named.length;
  const members = named.map((member, at) => ({ ...member, address: joinAddress(LOOPBACK, first + named.length + at) }));
  const servers = members.slice(-partitions.length);
  const seeds = servers.slice(0, layout.seeds);
  const retired = servers.slice(layout.servers);
  const running = members.filter((member) => !retired.includes(member));

  const plan = running.map((self, at): InstanceConfig => {
    const storage = { dataDir: join(directory.path, self.name), readOnly: !servers.includes(self) };
    const [mysql, grpc] = [joinAddress(host, clientPort + 2 * at), joinAddress(host, clientPort + 2 * at + 1)];
    return {
      self,
      listen: self.address,
      http: joinAddress(LOOPBACK, first + at),
      seeds,
      peers: redis === undefined ? running.filter((member) => !seeds.includes(member)) : [],
      redis,
      storage: self.role === 'partition' ? storage : undefined,
      clients: self.role === 'proxy' ? { mysql, grpc, rootPassword, tls } : undefined,
    };
  });

  for (const { mysql, grpc } of plan.flatMap(({ clients }) => clients ?? [])) {
    await checkFree(mysql, 'MySQL clients');
    await checkFree(grpc, 'gRPC clients');
  }
  await directory.remember(layout);
  return plan;
}

export function manifestOf(plan: readonly InstanceConfig[], pidOf: (name: string) => number): Manifest {
  const clients = plan.flatMap(({ clients }) => clients ?? []);
  return {
    mysql: clients.map(({ mysql }) => mysql),
    grpc: clients.map(({ grpc }) => grpc),
    seeds: formatMembers(plan[0]?.seeds ?? []),
    processes: plan.map(({ self: { name, role }, http }) => ({ name, role, pid: pidOf(name), http })),
  };
}
