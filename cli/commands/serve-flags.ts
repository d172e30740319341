import { hostname } from 'node:os';
import { type Command, Option } from 'commander';
import type { Member, Role } from '../../lib/directory/directory';
import type { Address } from '../../lib/runtime/network';
import { splitAddress } from '../../lib/runtime/node/sockets';
import { StartupError } from '../../lib/service/service';
import { addSharedFlags, checkRedisUrl, flag, type SharedFlags, switchFlag } from '../flags';
import type { InstanceConfig } from '../instance/config';
import { DEFAULT_ZONE, firstLabel, parseAddress, parseMembers, parseName } from '../instance/members';
import { clientTls, refuseUnprotected } from '../instance/security';

export interface ServeFlags extends SharedFlags {
  readonly seeds: readonly Member[];
  readonly peers?: readonly Member[];
  readonly name?: string;
  readonly zone?: string;
  readonly listen: Address;
  readonly advertise?: Address;
  readonly http: Address;
  readonly dataDir?: string;
  readonly readOnlyReplica: boolean;
  readonly mysql: Address;
  readonly grpc: Address;
  /** A child of `tidemark up`. */
  readonly supervised?: boolean;
}

export function addServeFlags(command: Command): Command {
  const address = (name: string, description: string): Option => flag(`${name} <host:port>`, description, parseAddress);
  const seeds = 'the partition servers that found the cluster, the same everywhere: [name=]host:port[@zone],...';
  command
    .addOption(flag('--seeds <list>', seeds, parseMembers).makeOptionMandatory())
    .addOption(flag('--peers <list>', 'other members to know from the start: role/name=host:port,...', parseMembers))
    .addOption(flag('--name <name>', 'unique in the cluster (default: the host name)', parseName))
    .addOption(flag('--zone <name>', 'the failure domain that it runs in', parseName))
    .addOption(address('--listen', 'where to listen for other Tidemark processes').default('127.0.0.1:2882'))
    .addOption(address('--advertise', 'where they reach it (default: its entry in --seeds, or --listen)'))
    .addOption(address('--http', 'where to serve /metrics, /healthz and /readyz').default('127.0.0.1:9100'))
    .addOption(flag('--data-dir <path>', 'partition: where its data is kept'))
    .addOption(switchFlag('--read-only-replica', 'partition: serve weak reads, and never vote or lead'))
    .addOption(address('--mysql', 'proxy: where to listen for MySQL clients').default('127.0.0.1:2883'))
    .addOption(address('--grpc', 'proxy: where to listen for gRPC clients').default('127.0.0.1:2884'))
    .addOption(new Option('--supervised').hideHelp());
  return addSharedFlags(command, 'info');
}

/** Refuses what cannot work, before anything is bound or written. */
export function instanceConfig(role: Role, flags: ServeFlags): InstanceConfig {
  const { listen, http, mysql, grpc, seeds, peers = [], redis, rootPassword } = flags;
  const isProxy = role === 'proxy';
  refuseUnprotected(isProxy ? [listen, http, mysql, grpc] : [listen, http], flags, isProxy);
  checkRedisUrl(redis);
  return {
    self: identify(role, flags),
    listen,
    http,
    seeds,
    peers,
    redis,
    storage: role === 'partition' ? storageOf(flags) : undefined,
    clients: isProxy ? { mysql, grpc, rootPassword, tls: clientTls(flags) } : undefined,
  };
}

function identify(role: Role, flags: ServeFlags): Member {
  const stranger = flags.seeds.find((seed) => seed.role !== 'partition');
  if (stranger) throw new StartupError(`--seeds takes partition servers only. Move ${stranger.name} to --peers.`);

  const name = flags.name ?? firstLabel(hostname());
  const seed = flags.seeds.find((member) => member.name === name);
  if (seed && role !== 'partition') throw new StartupError(`${name} is a seed's name. Choose another with --name.`);
  if (seed && flags.readOnlyReplica) throw new StartupError(`${name} is a seed, so it cannot be a read-only replica.`);

  const address = flags.advertise ?? seed?.address ?? flags.listen;
  const usurped = flags.seeds.find((member) => member !== seed && member.address === address);
  if (usurped) {
    throw new StartupError(
      `${address} is the address of the seed ${usurped.name}, and this is the ${role} ${name}. Check --name and --listen.`,
    );
  }
  if (['0.0.0.0', '::'].includes(splitAddress(address).host)) {
    throw new StartupError(`Other processes cannot reach ${address}. Say where they can with --advertise host:port.`);
  }
  return { name, role, zone: flags.zone ?? seed?.zone ?? DEFAULT_ZONE, address };
}

function storageOf({ dataDir, readOnlyReplica }: ServeFlags): InstanceConfig['storage'] {
  if (!dataDir) throw new StartupError('A partition server needs --data-dir, or TIDEMARK_DATA_DIR.');
  return { dataDir, readOnly: readOnlyReplica };
}
