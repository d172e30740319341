import { type Fleet, REDUNDANT_FLEET, SEEDS } from '../support/fleet';
import type { Hosts } from './hosts';

export const HOST_COUNT = 5;

/** Each partition server has a host of its own. Two more hold a GTS, an aggregator and a proxy each. */
export const hostOf = (name: string): number => Number(name.at(-1)) + (SEEDS.includes(name) ? 0 : SEEDS.length);

export interface Fault {
  readonly what: string;
  readonly begin: () => unknown;
  readonly end: () => unknown;
}

type Pick = <T>(choices: readonly T[]) => T;

/** One of each kind. Half of the targets are partition servers. */
export function faultKinds(fleet: Fleet, hosts: Hosts | undefined, pick: Pick): (() => Fault)[] {
  const anyMember = (): string => pick(pick([SEEDS, REDUNDANT_FLEET.slice(SEEDS.length)]));
  const kill = (names: string[], what = names.join(' and ')): Fault => ({
    what: `kill ${what}`,
    begin: () => fleet.kill(...names),
    end: () => fleet.start(...names),
  });
  const freeze = (name: string): Fault => ({
    what: `freeze ${name}`,
    begin: () => fleet.process(name).signal('SIGSTOP'),
    end: () => fleet.process(name).signal('SIGCONT'),
  });
  const drain = (name: string): Fault => ({
    what: `drain ${name}`,
    begin: () => fleet.terminate(name),
    end: () => fleet.start(name),
  });
  const onProcesses = [
    () => kill([anyMember()]),
    () => freeze(anyMember()),
    () => drain(anyMember()),
    () => kill(SEEDS.toSpliced(pick([0, 1, 2]), 1)),
    () => kill(REDUNDANT_FLEET, 'everything'),
  ];
  return hosts ? [...onProcesses, ...networkFaults(hosts, pick)] : onProcesses;
}

/** Each is ready again before the next one goes. Proxies are left out, since their clients would have to reconnect. */
export function rollingRestart(fleet: Fleet): Fault {
  const begin = async (): Promise<void> => {
    for (const name of REDUNDANT_FLEET.filter((member) => !member.startsWith('proxy'))) {
      await fleet.terminate(name);
      await fleet.start(name);
    }
  };
  return { what: 'restart every server, GTS and aggregator in turn', begin, end: () => undefined };
}

function networkFaults(hosts: Hosts, pick: Pick): (() => Fault)[] {
  const label = (host: number): string => REDUNDANT_FLEET.filter((name) => hostOf(name) === host).join('+');
  const cut = (host: number, from: number[], oneWay: boolean, what: string): Fault => ({
    what,
    begin: () => hosts.cut(host, from, oneWay),
    end: () => hosts.heal(host),
  });
  const servers = SEEDS.map(hostOf);
  const except = (host: number, among = hosts.numbers): number[] => among.filter((other) => other !== host);
  return [
    (host = pick(hosts.numbers)) => cut(host, except(host), false, `isolate ${label(host)}`),
    (host = pick(servers)) => cut(host, except(host), true, `deafen ${label(host)}`),
    (host = pick(servers)) => cut(host, except(host, servers), false, `cut ${label(host)} off from the other servers`),
    (host = pick(servers), other = pick(except(host))) =>
      cut(host, [other], false, `cut between ${label(host)} and ${label(other)}`),
  ];
}
