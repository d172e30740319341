import { isIP } from 'node:net';
import { InvalidArgumentError } from 'commander';
import { type Member, MEMBER_NAME, ROLES } from '../../lib/directory/directory';
import type { Address } from '../../lib/runtime/network';
import { isAddress, splitAddress } from '../../lib/runtime/node/sockets';

export const DEFAULT_ZONE = 'default';

const MEMBER = /^(?:(?<role>[^/]*)\/)?(?:(?<name>[^=]*)=)?(?<address>[^@]*)(?:@(?<zone>.*))?$/;

export function parseAddress(text: string): Address {
  if (isAddress(text)) return text;
  throw new InvalidArgumentError(`"${text}" is not host:port, as in 127.0.0.1:2882, db-0.db:2882 or [::1]:2882.`);
}

export function parseName(text: string): string {
  if (MEMBER_NAME.test(text)) return text;
  throw new InvalidArgumentError(`"${text}" is not a name: use 1 to 128 letters, digits, dots, dashes or underscores.`);
}

/** A list of `[role/][name=]host:port[@zone]`. The role defaults to partition, the name to the host's first label. */
export function parseMembers(list: string): Member[] {
  const members = list.split(',').map((item) => parseMember(item.trim()));
  const repeated = members.find(({ name }, at) => members.findIndex((other) => other.name === name) < at);
  if (repeated) throw new InvalidArgumentError(`The name ${repeated.name} is there twice.`);
  return members;
}

export function formatMembers(members: readonly Member[]): string {
  return members
    .map(({ role, name, address, zone }) => `${role === 'partition' ? '' : `${role}/`}${name}=${address}@${zone}`)
    .join(',');
}

function parseMember(text: string): Member {
  const parts = MEMBER.exec(text)?.groups ?? {};
  const address = parseAddress(parts.address ?? text);
  const role = ROLES.find((known) => known === (parts.role ?? 'partition'));
  if (!role) throw new InvalidArgumentError(`"${parts.role}" is not a role: use one of ${ROLES.join(', ')}.`);
  const { host } = splitAddress(address);
  if (parts.name === undefined && isIP(host)) throw new InvalidArgumentError(`Name it, as in name=${address}.`);
  return {
    name: parseName(parts.name ?? firstLabel(host)),
    role,
    zone: parseName(parts.zone ?? DEFAULT_ZONE),
    address,
  };
}

export const firstLabel = (host: string): string => host.replace(/\..*/, '');
