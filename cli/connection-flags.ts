import type { Command } from 'commander';
import { flag, integerBetween, switchFlag } from './flags';

/** How a command reaches a proxy's gRPC port. */
export interface ConnectionFlags {
  readonly host?: string;
  readonly port?: number;
  readonly dataDir: string;
  readonly user: string;
  readonly password?: string;
  readonly tls: boolean;
  readonly tlsCa?: string;
}

export function addConnectionFlags(command: Command): Command {
  return command
    .optionsGroup('Connection:')
    .addOption(flag('--data-dir <path>', 'without --host and --port, the cluster that runs here').default('.tidemark'))
    .option('--host <host>', 'of a proxy (default: 127.0.0.1)')
    .option('-P, --port <port>', "the proxy's gRPC port (default: 2884)", integerBetween(1, 65_535))
    .addOption(flag('-u, --user <name>', 'user, or user@tenant').default('root'))
    .addOption(flag('--password <text>', 'prefer the variable, which ps does not show'))
    .addOption(switchFlag('--tls', "connect with TLS, trusting the system's authorities"))
    .addOption(flag('--tls-ca <file>', 'connect with TLS, trusting this authority (PEM)'));
}
