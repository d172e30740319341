import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { invariant } from '../../../lib/base/assert';
import { Command } from '../../support/command';
import { pathOf, type Tool } from '../../support/tools';
import { eventually } from '../../support/wait';

export const DNSMASQ: Tool = { program: 'dnsmasq', debianPackage: 'dnsmasq-base' };
export const DOMAIN = 'svc.cluster.local';

/** The cluster's name server. It forwards nothing, so every other name does not exist. */
export class Dns {
  /** As the kubelet writes it. */
  readonly resolvConf: string;
  private readonly records: string;
  private readonly server: Command;
  private published = '';

  constructor(directory: string, address: string, namespace: string) {
    this.records = join(directory, 'records');
    this.resolvConf = join(directory, 'resolv.conf');
    writeFileSync(this.records, '');
    const search = `${namespace}.${DOMAIN} ${DOMAIN} cluster.local`;
    writeFileSync(this.resolvConf, `search ${search}\nnameserver ${address}\noptions ndots:5\n`);
    this.server = new Command([
      ...[pathOf(DNSMASQ), '--no-daemon', '--conf-file=/dev/null', '--no-resolv', '--no-hosts', '--address=/#/'],
      ...['--bind-interfaces', `--listen-address=${address}`, `--addn-hosts=${this.records}`],
    ]);
  }

  started(): Promise<void> {
    return eventually(() => invariant(this.server.output.includes(`read ${this.records}`), this.server.output));
  }

  publish(records: readonly (readonly [address: string, name: string])[]): void {
    const text = records.map((record) => `${record.join(' ')}\n`).join('');
    if (text === this.published) return;
    writeFileSync(this.records, (this.published = text));
    this.server.signal('SIGHUP');
  }

  stop(): Promise<void> {
    return this.server.kill();
  }
}
