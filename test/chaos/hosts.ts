import { execFileSync } from 'node:child_process';
import { hasTool, pathOf, type Tool } from '../support/tools';

const IP: Tool = { program: 'ip', debianPackage: 'iproute2' };
const NFT: Tool = { program: 'nft', debianPackage: 'nftables' };

/** The namespaces have no link to this machine's own network, so these addresses exist nowhere else. */
const SUBNET = '10.213.0';

export const canMakeHosts = (): boolean => process.getuid?.() === 0 && hasTool(IP) && hasTool(NFT);

const ip = (command: string): unknown => execFileSync(pathOf(IP), command.split(' '));

/** Network namespaces on one bridge. The bridge lies in one more, the hub, where the clients run. */
export class Hosts {
  private readonly made: string[] = [];

  constructor(
    readonly prefix: string,
    readonly count: number,
  ) {}

  get numbers(): number[] {
    return Array.from({ length: this.count }, (_, host) => host);
  }

  create(): void {
    const hub = this.add('hub');
    ip(`-n ${hub} link add bridge0 type bridge`);
    ip(`-n ${hub} address add ${SUBNET}.254/24 dev bridge0`);
    ip(`-n ${hub} link set bridge0 up`);
    for (const host of this.numbers) {
      const namespace = this.add(host);
      ip(`-n ${hub} link add port${host} type veth peer name eth0 netns ${namespace}`);
      ip(`-n ${hub} link set port${host} master bridge0 up`);
      ip(`-n ${namespace} address add ${this.addressOf(host)}/24 dev eth0`);
      ip(`-n ${namespace} link set eth0 up`);
    }
  }

  remove(): void {
    for (const namespace of this.made.splice(0)) ip(`netns delete ${namespace}`);
  }

  addressOf(host: number): string {
    return `${SUBNET}.${host + 1}`;
  }

  /** The start of a command that runs there. */
  enter(host: number | 'hub'): [string, ...string[]] {
    return [pathOf(IP), 'netns', 'exec', `${this.prefix}-${host}`];
  }

  /** Silently drops what `host` receives from the others named, and unless `oneWay`, what they receive from it. */
  cut(host: number, from: readonly number[], oneWay: boolean): void {
    const peers = `{ ${from.map((other) => this.addressOf(other)).join(', ')} }`;
    const drop = (hook: string, side: string): string =>
      `chain ${hook} { type filter hook ${hook} priority 0; ip ${side} ${peers} drop; }`;
    this.nft(host, `table ip chaos {\n${drop('input', 'saddr')}\n${oneWay ? '' : drop('output', 'daddr')}\n}\n`);
  }

  heal(host: number): void {
    this.nft(host, 'delete table ip chaos\n');
  }

  private nft(host: number, script: string): void {
    const [program, ...args] = this.enter(host);
    execFileSync(program, [...args, pathOf(NFT), script]);
  }

  private add(host: number | 'hub'): string {
    const namespace = `${this.prefix}-${host}`;
    ip(`netns add ${namespace}`);
    this.made.push(namespace);
    ip(`-n ${namespace} link set lo up`);
    return namespace;
  }
}
